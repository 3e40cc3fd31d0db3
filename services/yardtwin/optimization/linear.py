"""A linear program put together from blocks of variables and rows, for HiGHS."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from yardtwin.native import Ints


class Program:
    """Variables are at least zero. Blocks of variables and of rows are arrays of their indices."""

    def __init__(self) -> None:
        self.variable_count = self.row_count = 0
        self._variables: list[Any] = []
        self._rows: list[Any] = []
        self._terms: list[Any] = []

    def variables(
        self, shape: int | tuple[int, ...], *, cost: ArrayLike = 0, most: ArrayLike = np.inf, whole: bool = False
    ) -> Ints:
        block = self.variable_count + np.arange(np.prod(shape), dtype=np.int64).reshape(shape)
        self.variable_count += block.size
        self._variables.append(_flat(block, cost, most, whole)[1:])
        return block

    def rows(self, shape: int | tuple[int, ...], *, least: ArrayLike = -np.inf, most: ArrayLike = np.inf) -> Ints:
        block = self.row_count + np.arange(np.prod(shape), dtype=np.int64).reshape(shape)
        self.row_count += block.size
        self._rows.append(_flat(block, least, most)[1:])
        return block

    def add(self, rows: ArrayLike, variables: ArrayLike, factors: ArrayLike = 1) -> None:
        """Add a term to each row. The three are broadcast against each other."""
        self._terms.append(_flat(rows, variables, factors))

    def solve(self, *, fractions: bool = False, **options: Any) -> Any:
        """SciPy's account of the least cost. With `fractions`, no variable need be whole."""
        costs, most, whole = np.concatenate(self._variables, axis=1)
        rows, variables, factors = np.concatenate(self._terms, axis=1)
        places = rows.astype(np.int32), variables.astype(np.int32)
        matrix = csr_array((factors, places), shape=(self.row_count, self.variable_count))
        limits = LinearConstraint(matrix, *np.concatenate(self._rows, axis=1))
        integrality = whole * (not fractions)
        return milp(costs, integrality=integrality, bounds=Bounds(0, most), constraints=limits, options=options)


def _flat(*columns: ArrayLike) -> Any:
    return np.array(np.broadcast_arrays(*columns), float).reshape(len(columns), -1)

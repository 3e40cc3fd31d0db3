"""Arrays whose indices are never negative.

Numba lets -1 mean the last item, at the price of a test on every access. Here -1 means "none" and is never an index.
"""

import operator
from typing import Any

from numba import types
from numba.core.imputils import lower_builtin
from numba.extending import models, register_model
from numba.np import arrayobj


class ForwardArray(types.Array):
    def __init__(self, dtype: Any, ndim: int) -> None:
        super().__init__(dtype, ndim, "C", name=f"forward({dtype}, {ndim}d)")

    def copy(self, dtype: Any = None, ndim: int | None = None, layout: str | None = None, readonly: Any = None) -> Any:
        if layout in (None, "C") and not readonly:
            return ForwardArray(dtype or self.dtype, self.ndim if ndim is None else ndim)
        return super().copy(dtype, ndim, layout, readonly)


register_model(ForwardArray)(models.ArrayModel)


def _with_unsigned_index(access: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, index, *value = signature.args
        unsigned = types.UniTuple(types.uint64, len(index)) if isinstance(index, types.BaseTuple) else types.uint64
        arguments = [arguments[0], context.cast(builder, arguments[1], index, unsigned), *arguments[2:]]
        return access(context, builder, signature.return_type(array, unsigned, *value), arguments)

    return lower


lower_builtin(operator.getitem, ForwardArray, types.Integer)(_with_unsigned_index(arrayobj.getitem_arraynd_intp))
lower_builtin(operator.getitem, ForwardArray, types.BaseTuple)(_with_unsigned_index(arrayobj.getitem_array_tuple))
lower_builtin(operator.setitem, ForwardArray, types.Any, types.Any)(_with_unsigned_index(arrayobj.setitem_array))

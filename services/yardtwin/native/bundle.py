"""Named state that Python and compiled code share.

A Bundle holds arrays, integers and other bundles. Compiled code gets it as one pointer to a table of their addresses,
so a call costs the same however much state there is. A named tuple would be copied at each call, and a StructRef
would have its references counted.
"""

import ctypes
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, unbox
from numba.np.arrayobj import make_array, populate_array
from numpy.typing import NDArray

from yardtwin.native.arrays import ForwardArray

Ints = NDArray[np.int64]
Records = Any
"""An array of records, whose fields compiled code reads as attributes."""

_WORD = ir.IntType(64)


def ints(shape: int | tuple[int, ...], fill: int = 0) -> Ints:
    return np.full(shape, fill, np.int64)


def records(count: int, **fields: Any) -> Records:
    """`count` records of integers. Each field is filled from one number or from a sequence."""
    array = np.empty(count, np.dtype([(name, np.int64) for name in fields], align=True))
    for name, values in fields.items():
        array[name] = values
    return array


def as_objects(array: Records) -> Any:
    """A view of records whose fields Python too can read and write as attributes."""
    fields = [(name, ctypes.c_int64) for name in array.dtype.names]
    row: Any = type("Row", (ctypes.Structure,), {"_fields_": fields})
    return (row * len(array)).from_buffer(array)


class Bundle:
    """Subclasses name their fields as annotations. Arrays are changed in place and never replaced."""

    changing: ClassVar[bool] = True
    """Whether a run changes it in a way that must be undone before the next."""

    _types: ClassVar[dict[tuple[Any, ...], "_BundleType"]] = {}

    def __init__(self, **fields: Any) -> None:
        if fields.keys() != type(self).__annotations__.keys() - {"changing"}:
            raise TypeError(f"{type(self).__name__} was given the fields {sorted(fields)}")
        key = (type(self), *((name, _describe(value)) for name, value in fields.items()))
        if key not in self._types:
            self._types[key] = _BundleType(type(self).__name__, {n: _type_of(v) for n, v in fields.items()})
        table = np.array([word for value in fields.values() for word in _words(value)], np.int64)
        held = {name: value for name, value in fields.items() if isinstance(value, np.ndarray | Bundle)}
        self.__dict__.update(held, _numba_type_=self._types[key], _table=table, _address=table.ctypes.data)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> int:
            if name not in self._numba_type_.offsets:
                raise AttributeError(name)
            return int(self._table[self._numba_type_.offsets[name]])

        def __setattr__(self, name: str, value: int) -> None:
            if self._numba_type_.kinds[name] != types.int64:
                raise AttributeError(f"{name} can only be changed in place")
            self._table[self._numba_type_.offsets[name]] = value

    def changing_arrays(self) -> Iterator[NDArray[Any]]:
        """The memory that holds the state of this bundle and of those within it."""
        if self.changing:
            for value in self.__dict__.values():
                if isinstance(value, Bundle):
                    yield from value.changing_arrays()
                elif isinstance(value, np.ndarray):
                    yield value


def _describe(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim
    return value.__dict__["_numba_type_"] if isinstance(value, Bundle) else int


def _type_of(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return ForwardArray(from_dtype(value.dtype), value.ndim)
    return _describe(value) if isinstance(value, Bundle) else types.int64


def _words(value: Any) -> tuple[int, ...]:
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise TypeError("a bundle's arrays must be contiguous")
        return value.ctypes.data, *value.shape
    return (value.__dict__["_address"] if isinstance(value, Bundle) else int(value),)


class _BundleType(types.Type):
    def __init__(self, name: str, kinds: dict[str, Any]) -> None:
        self.kinds = kinds
        sizes = [1 + getattr(kind, "ndim", 0) for kind in kinds.values()]
        self.offsets = {field: sum(sizes[:index]) for index, field in enumerate(kinds)}
        super().__init__(name)

    @property
    def key(self) -> Any:
        return self.name, tuple(self.kinds.items())

    @property
    def mangling_args(self) -> Any:
        return self.name, ()


@register_model(_BundleType)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _BundleType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(_BundleType)
def _unbox(kind: _BundleType, bundle: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(bundle, "_address")
    pointer = c.builder.inttoptr(c.pyapi.long_as_longlong(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _BundleType

    def generic_resolve(self, kind: _BundleType, name: str) -> Any:
        return kind.kinds.get(name)


@lower_getattr_generic(_BundleType)
def _get(context: Any, builder: Any, kind: _BundleType, table: Any, name: str) -> Any:
    field, offset = kind.kinds[name], kind.offsets[name]
    if field == types.int64:
        return builder.load(cgutils.gep_inbounds(builder, table, offset))

    def fixed(index: int) -> Any:
        word = builder.load(cgutils.gep_inbounds(builder, table, offset + index))
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word

    if isinstance(field, _BundleType):
        return builder.inttoptr(fixed(0), _WORD.as_pointer())
    array = make_array(field)(context, builder)
    item_size = _WORD(context.get_abi_sizeof(context.get_data_type(field.dtype)))
    shape = [fixed(1 + axis) for axis in range(field.ndim)]
    strides = [item_size]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    populate_array(array, builder.inttoptr(fixed(0), array.data.type), shape, strides, item_size, meminfo=None)
    return array._getvalue()


@lower_setattr_generic(_BundleType)
def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (kind, value_kind), (table, value) = signature.args, arguments
    word = context.cast(builder, value, value_kind, types.int64)
    builder.store(word, cgutils.gep_inbounds(builder, table, kind.offsets[name]))

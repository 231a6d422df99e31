"""Teaches Numba the structs of `packing`: by pointer, with no reference counts.

Every element reads as int64, and no index may be negative. NUMBA_BOUNDSCHECK=1 checks each access.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
)

from wabnd_kernels.cpu.packing import ELEMENT_BITS, layout

WORD = ir.IntType(64)


class StructType(types.Type):
    def __init__(self, struct: type) -> None:
        self.struct = struct
        super().__init__(f"Struct({struct.__name__})")


class TableType(types.Type):
    """A pointer to the three words of an array."""

    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(f"Table(int{bits})")


@register_model(StructType)
@register_model(TableType)
class WordPointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, WORD.as_pointer())


@infer_getattr
class StructAttributes(AttributeTemplate):
    key = StructType

    def generic_resolve(self, owner: StructType, name: str) -> Any:
        annotation = layout(owner.struct)[name][1]
        if annotation in ELEMENT_BITS:
            return TableType(ELEMENT_BITS[annotation])
        return types.int64 if annotation is int else StructType(annotation)


def load_constant(builder: Any, words: Any, offset: int) -> Any:
    """Load a word that does not change during a call, so that LLVM may keep it in a register across stores."""
    value = builder.load(builder.gep(words, [WORD(offset)]))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_getattr_generic(StructType)
def _get_field(context: Any, builder: Any, owner: StructType, words: Any, name: str) -> Any:
    word, annotation = layout(owner.struct)[name]
    if annotation in ELEMENT_BITS:
        return builder.gep(words, [WORD(word)])
    if annotation is int and not owner.struct.__dataclass_params__.frozen:  # type: ignore[attr-defined]
        return builder.load(builder.gep(words, [WORD(word)]))
    value = load_constant(builder, words, word)
    return value if annotation is int else builder.inttoptr(value, WORD.as_pointer())


@lower_setattr_generic(StructType)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    word = layout(signature.args[0].struct)[name][0]
    value = context.cast(builder, arguments[1], signature.args[1], types.int64)
    builder.store(value, builder.gep(arguments[0], [WORD(word)]))


def element_pointer(context: Any, builder: Any, bits: int, table: Any, indices: list[Any], span: int = 1) -> Any:
    """The address of `span` elements from [place], counted through the whole array, or from [row, column]."""
    offset = indices[-1]
    if len(indices) == 2:
        offset = builder.add(builder.mul(indices[0], load_constant(builder, table, 1)), offset)
    if config.BOUNDSCHECK:
        for index, word in ((offset, 2), (indices[-1], 1))[: len(indices)]:
            last = builder.sub(load_constant(builder, table, word), WORD(span))
            with cgutils.if_unlikely(builder, builder.icmp_unsigned(">", index, last)):
                context.call_conv.return_user_exc(builder, IndexError, ("index is out of bounds",))
    data = builder.inttoptr(load_constant(builder, table, 0), ir.IntType(bits).as_pointer())
    return builder.gep(data, [offset], inbounds=True)


def _subscript(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table_type, index_type = signature.args[:2]
    if isinstance(index_type, types.BaseTuple):
        parts = list(zip(cgutils.unpack_tuple(builder, arguments[1]), index_type, strict=True))
    else:
        parts = [(arguments[1], index_type)]
    indices = [context.cast(builder, value, kind, types.int64) for value, kind in parts]
    return element_pointer(context, builder, table_type.bits, arguments[0], indices)


@type_callable(operator.getitem)
def _type_get_element(context: Any) -> Any:
    return lambda table, index: types.int64 if isinstance(table, TableType) else None


@type_callable(operator.setitem)
def _type_set_element(context: Any) -> Any:
    return lambda table, index, value: types.none if isinstance(table, TableType) else None


@lower_builtin(operator.getitem, TableType, types.Any)
def _get_element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.sext(builder.load(_subscript(context, builder, signature, arguments)), WORD)


@lower_builtin(operator.setitem, TableType, types.Any, types.Any)
def _set_element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    value = context.cast(builder, arguments[2], signature.args[2], types.Integer(f"int{signature.args[0].bits}"))
    builder.store(value, _subscript(context, builder, signature, arguments))
    return context.get_dummy_value()

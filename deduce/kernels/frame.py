"""The one argument of a generated kernel: named arrays, numbers and containers.

Compiled code gets the address of a list of machine words, so a call costs the same however many
members a frame has. An array among them is a bare pointer that LLVM knows to overlap no other,
which lets it keep values in registers and vectorise. Python gets the members themselves.
"""

import ctypes
import hashlib
import operator
import struct
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

from deduce.kernels.internals import cgutils, populate_array, templates
from deduce.kernels.native import VectorType, with_alias_class
from deduce.kernels.vector import Vector

_WORD = ir.IntType(64)
_NO_BYTES = ctypes.c_char * 0


def address_of(array: np.ndarray) -> int:
    """Return where a contiguous array starts."""
    try:  # several times as fast as `array.ctypes.data`
        return ctypes.addressof(_NO_BYTES.from_buffer(array))  # type: ignore[arg-type]
    except TypeError:  # it is read-only
        return array.ctypes.data


def words_of(members: Iterable[Any], is_nested: bool = False) -> list[int]:
    """Return members as compiled code reads them. They must outlive its call."""
    words: list[int] = []
    for member in members:
        if type(member) is int:
            words.append(member)
        elif isinstance(member, np.ndarray):
            words += address_of(member), *(member.shape if is_nested else (member.size,))
        elif isinstance(member, Vector):
            words.append(member.address)
        elif isinstance(member, tuple):
            words += words_of(member, True)
        else:
            words += struct.unpack("q", struct.pack("d", member))
    return words


class _Buffer(types.Type):
    """A flat array. Integers are read as int64, and an index is never negative."""

    def __init__(self, dtype: Any, member: str) -> None:
        self.dtype, self.member = dtype, member
        is_narrow = isinstance(dtype, types.Integer) and dtype.bitwidth < 64
        self.read_as = types.int64 if is_narrow else dtype
        super().__init__(f"Buffer[{dtype}, {member}]")


class FrameType(types.Type):
    """The type of the frames whose members are like these."""

    def __init__(self, members: Mapping[str, Any]) -> None:
        self.members, offset = {}, 0
        for name, member in members.items():
            is_array = isinstance(member, np.ndarray)
            kind = (
                _Buffer(numba.from_dtype(member.dtype), name) if is_array else numba.typeof(member)
            )
            self.members[name] = kind, offset
            offset += len(words_of([member]))
        described = repr([(name, *_described(kind)) for name, (kind, _) in self.members.items()])
        super().__init__(f"Frame[{hashlib.sha256(described.encode()).hexdigest()[:24]}]")


def _described(kind: Any) -> Iterator[str]:
    yield f"{kind}{getattr(kind, 'fields', '')}"
    for member in kind if isinstance(kind, types.BaseTuple) else ():
        yield from _described(member)


@register_model(FrameType)
class _FrameModel(models.PrimitiveModel):
    def __init__(self, manager: Any, frame: FrameType) -> None:
        super().__init__(manager, frame, _WORD.as_pointer())


@register_model(_Buffer)
class _BufferModel(models.StructModel):
    def __init__(self, manager: Any, buffer: _Buffer) -> None:
        members = [("data", types.CPointer(buffer.dtype)), ("size", types.int64)]
        super().__init__(manager, buffer, members)


@unbox(FrameType)
def _unbox(frame: FrameType, address: Any, c: Any) -> Any:
    return NativeValue(c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer()))


@templates.infer_getattr
class _Members(templates.AttributeTemplate):
    key = FrameType

    def generic_resolve(self, frame: FrameType, name: str) -> Any:
        return frame.members[name][0] if name in frame.members else None


@lower_getattr_generic(FrameType)
def _member(context: Any, builder: Any, frame: FrameType, words: Any, name: str) -> Any:
    kind, offset = frame.members[name]

    def word() -> Any:
        nonlocal offset
        offset += 1
        return builder.load(builder.gep(words, [_WORD(offset - 1)]))

    def read(kind: Any) -> Any:
        own = context.get_value_type(kind)
        if isinstance(kind, _Buffer):
            return cgutils.pack_struct(builder, [builder.inttoptr(word(), own.elements[0]), word()])
        if isinstance(kind, VectorType):
            return builder.inttoptr(word(), own)
        if isinstance(kind, types.BaseTuple):
            return context.make_tuple(builder, kind, [read(member) for member in kind])
        if isinstance(kind, types.Array):
            element = context.get_data_type(kind.dtype)
            data, shape = (
                builder.inttoptr(word(), element.as_pointer()),
                [word() for _ in range(kind.ndim)],
            )
            strides = [_WORD(context.get_abi_sizeof(element))]
            for extent in reversed(shape):
                strides.insert(0, builder.mul(strides[0], extent))
            array = context.make_array(kind)(context, builder)
            return populate_array(array, data, shape, strides[1:], strides[-1], None)._getvalue()
        return builder.bitcast(word(), own)

    return read(kind)


@templates.infer_global(operator.getitem)
class _Get(templates.AbstractTemplate):
    def generic(self, args: Any, keywords: Any) -> Any:
        is_ours = isinstance(args[0], _Buffer)
        return templates.signature(args[0].read_as, args[0], types.int64) if is_ours else None


@templates.infer_global(operator.setitem)
class _Set(templates.AbstractTemplate):
    def generic(self, args: Any, keywords: Any) -> Any:
        is_ours = isinstance(args[0], _Buffer)
        return (
            templates.signature(types.none, args[0], types.int64, args[0].dtype)
            if is_ours
            else None
        )


def _address(context: Any, builder: Any, buffer: Any, index: Any) -> Any:
    if numba.config.BOUNDSCHECK:
        is_outside = builder.icmp_unsigned(">=", index, builder.extract_value(buffer, 1))
        with builder.if_then(is_outside, likely=False):
            context.call_conv.return_user_exc(builder, BufferError, ("index out of range",))
    return builder.gep(builder.extract_value(buffer, 0), [index], inbounds=True)


@lower_builtin(operator.getitem, _Buffer, types.int64)
def _load(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    buffer = sig.args[0]
    stored = with_alias_class(
        builder, builder.load(_address(context, builder, *args)), buffer.member
    )
    value = context.data_model_manager[buffer.dtype].from_data(builder, stored)
    return context.cast(builder, value, buffer.dtype, buffer.read_as)


@lower_builtin(operator.setitem, _Buffer, types.int64, types.Any)
def _store(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    buffer = sig.args[0]
    stored = context.data_model_manager[buffer.dtype].as_data(builder, args[2])
    address = _address(context, builder, *args[:2])
    with_alias_class(builder, builder.store(stored, address), buffer.member)
    return context.get_dummy_value()

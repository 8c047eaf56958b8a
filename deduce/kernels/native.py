"""What numba is taught: `Vector`, views of rows and of text, and what hashing needs.

In compiled code a vector is one pointer, to a header of (data, size, capacity). Its operations are
emitted as LLVM instructions in place, so they cost no call and next to no compile time.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.extending import NativeValue, lower_builtin, models, register_model, type_callable, unbox

from deduce.kernels.internals import cgutils, populate_array, templates

_WORD = ir.IntType(64)
_BYTES = ir.IntType(8).as_pointer()
_HEADER = ir.LiteralStructType([_BYTES, _WORD, _WORD]).as_pointer()
_DATA, _SIZE, _CAPACITY = range(3)
_LOW_63 = (1 << 63) - 1


class VectorType(types.Type):
    """The numba type of a `Vector`. Integers are read as int64, whatever their stored width."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.read_as = types.int64 if isinstance(dtype, types.Integer) else dtype
        super().__init__(f"Vector[{dtype}]")


@register_model(VectorType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector_type: VectorType) -> None:
        super().__init__(manager, vector_type, _HEADER)


@unbox(VectorType)
def _unbox(vector_type: VectorType, vector: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(vector, "address")
    header = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _HEADER)
    c.pyapi.decref(address)
    return NativeValue(header)


def _declare(operation: Any, typer: Callable[[VectorType], Any]) -> None:
    class Template(templates.AbstractTemplate):
        key = operation

        def generic(self, args: Any, keywords: Any) -> Any:
            if isinstance(args[0], VectorType) and all(
                isinstance(index, types.Integer) for index in args[1:2]
            ):
                return typer(args[0])
            return None

    templates.infer_global(operation)(Template)


_declare(len, lambda v: templates.signature(types.int64, v))
_declare(operator.getitem, lambda v: templates.signature(v.read_as, v, types.int64))
_declare(operator.setitem, lambda v: templates.signature(types.none, v, types.int64, v.dtype))


@templates.infer_getattr
class _Methods(templates.AttributeTemplate):
    key = VectorType

    @templates.bound_function("vector.append")
    def resolve_append(self, vector: VectorType, args: Any, keywords: Any) -> Any:
        return templates.signature(types.none, vector.dtype)

    @templates.bound_function("vector.pop")
    def resolve_pop(self, vector: VectorType, args: Any, keywords: Any) -> Any:
        return templates.signature(vector.read_as)

    @templates.bound_function("vector.resize")
    def resolve_resize(self, vector: VectorType, args: Any, keywords: Any) -> Any:
        return templates.signature(types.none, types.int64)

    @templates.bound_function("vector.part")
    def resolve_part(self, vector: VectorType, args: Any, keywords: Any) -> Any:
        return templates.signature(types.Array(vector.dtype, 1, "C"), types.int64, types.int64)


def with_alias_class(builder: Any, instruction: Any, name: str) -> Any:
    """Return a load or a store, which LLVM now takes to overlap none of another class."""
    node = builder.module.add_metadata
    group = node([name, node(["deduce"]), _WORD(0)])
    instruction.set_metadata("tbaa", node([group, group, _WORD(0)]))
    return instruction


class _Emitter:
    """Instructions on one vector.

    Accesses to headers and to elements are tagged as never overlapping, which lets LLVM keep a
    vector's data pointer in a register while a loop writes to other vectors.
    """

    def __init__(self, context: Any, builder: Any, vector_type: VectorType, header: Any) -> None:
        self.context, self.builder, self.type, self.header = context, builder, vector_type, header
        self.element = context.get_data_type(vector_type.dtype)
        self.width = _WORD(context.get_abi_sizeof(self.element))

    def tagged(self, instruction: Any, kind: object) -> Any:
        return with_alias_class(self.builder, instruction, f"vector {kind}")

    def get(self, field: int) -> Any:
        address = cgutils.gep_inbounds(self.builder, self.header, 0, field)
        return self.tagged(self.builder.load(address), field)

    def set(self, field: int, value: Any) -> None:
        address = cgutils.gep_inbounds(self.builder, self.header, 0, field)
        self.tagged(self.builder.store(value, address), field)

    def address(self, index: Any) -> Any:
        data = self.builder.bitcast(self.get(_DATA), self.element.as_pointer())
        return self.builder.gep(data, [index], inbounds=True)

    def fail_if(self, condition: Any, error: type[Exception], message: str) -> None:
        with self.builder.if_then(condition, likely=False):
            self.context.call_conv.return_user_exc(self.builder, error, (message,))

    def check(self, index: Any, relation: str, limit: Any) -> None:
        if numba.config.BOUNDSCHECK:
            inside = self.builder.icmp_unsigned(relation, index, limit)
            self.fail_if(self.builder.not_(inside), IndexError, "vector index out of range")

    def load(self, index: Any) -> Any:
        self.check(index, "<", self.get(_SIZE))
        value = self.tagged(self.builder.load(self.address(index)), self.type.dtype)
        return self.context.cast(self.builder, value, self.type.dtype, self.type.read_as)

    def store(self, index: Any, value: Any) -> None:
        self.check(index, "<", self.get(_SIZE))
        self.tagged(self.builder.store(value, self.address(index)), self.type.dtype)

    def set_size(self, size: Any) -> None:
        builder = self.builder
        with builder.if_then(builder.icmp_signed(">", size, self.get(_CAPACITY)), likely=False):
            capacity = builder.add(builder.add(size, self.get(_CAPACITY)), _WORD(16))
            reallocate = cgutils.get_or_insert_function(
                builder.module, ir.FunctionType(_BYTES, [_BYTES, _WORD]), "PyMem_RawRealloc"
            )
            data = builder.call(reallocate, [self.get(_DATA), builder.mul(capacity, self.width)])
            self.fail_if(cgutils.is_null(builder, data), MemoryError, "out of memory")
            self.set(_DATA, data)
            self.set(_CAPACITY, capacity)
        self.set(_SIZE, size)


def _lower(operation: Any, *argument_types: Any) -> Callable[[Any], Any]:
    def register(emit: Callable[..., Any]) -> Any:
        @lower_builtin(operation, VectorType, *argument_types)
        def implementation(context: Any, builder: Any, sig: Any, args: Any) -> Any:
            result = emit(_Emitter(context, builder, sig.args[0], args[0]), *args[1:])
            return context.get_dummy_value() if result is None else result

        return emit

    return register


_lower(len)(lambda vector: vector.get(_SIZE))
_lower(operator.getitem, types.int64)(_Emitter.load)
_lower(operator.setitem, types.int64, types.Any)(_Emitter.store)


@_lower("vector.append", types.Any)
def _append(vector: _Emitter, value: Any) -> None:
    size = vector.get(_SIZE)
    vector.set_size(vector.builder.add(size, _WORD(1)))
    vector.store(size, value)


@_lower("vector.pop")
def _pop(vector: _Emitter) -> Any:
    last = vector.builder.sub(vector.get(_SIZE), _WORD(1))
    value = vector.load(last)
    vector.set(_SIZE, last)
    return value


@_lower("vector.resize", types.int64)
def _resize(vector: _Emitter, size: Any) -> None:
    builder, old = vector.builder, vector.get(_SIZE)
    vector.set_size(size)
    with builder.if_then(builder.icmp_signed(">", size, old)):
        added = builder.mul(builder.sub(size, old), vector.width)
        cgutils.memset(builder, vector.address(old), added, 0)


@_lower("vector.part", types.int64, types.int64)
def _part(vector: _Emitter, start: Any, stop: Any) -> Any:
    vector.check(stop, "<=", vector.get(_SIZE))
    vector.check(start, "<=", stop)
    length = vector.builder.sub(stop, start)
    return _borrow(vector.context, vector.builder, vector.type.dtype, vector.address(start), length)


def _borrow(context: Any, builder: Any, dtype: Any, data: Any, length: Any) -> Any:
    """Return an array over memory that something else owns."""
    array = context.make_array(types.Array(dtype, 1, "C"))(context, builder)
    width = _WORD(context.get_abi_sizeof(context.get_data_type(dtype)))
    populate_array(array, data, [length], [width], width, None)
    return array._getvalue()


def row(rows: Any, number: int) -> Any:
    """Return `rows.values[rows.starts[number] : rows.starts[number + 1]]` as a view."""
    return rows.values[rows.starts[number] : rows.starts[number + 1]]


@type_callable(row)
def _type_row(context: Any) -> Callable[[Any, Any], Any]:
    return lambda rows, number: types.Array(rows[rows.fields.index("values")].dtype, 1, "C")


@lower_builtin(row, types.BaseNamedTuple, types.Integer)
def _lower_row(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    def member(name: str) -> tuple[Any, Any]:
        place = sig.args[0].fields.index(name)
        return sig.args[0][place], builder.extract_value(args[0], place)

    def start_of(number: Any) -> Any:
        starts_type, starts = member("starts")
        read = context.get_function(
            operator.getitem, templates.signature(starts_type.dtype, starts_type, types.int64)
        )
        return context.cast(
            builder, read(builder, (starts, number)), starts_type.dtype, types.int64
        )

    number = context.cast(builder, args[1], sig.args[1], types.int64)
    start, stop = start_of(number), start_of(builder.add(number, _WORD(1)))
    values_type, values = member("values")
    if isinstance(values_type, VectorType):
        return _part(_Emitter(context, builder, values_type, values), start, stop)
    data = builder.gep(context.make_array(values_type)(context, builder, values).data, [start])
    return _borrow(context, builder, values_type.dtype, data, builder.sub(stop, start))


def uniform(key: Any) -> Any:
    """Return a tuple of integers with all of them int64, so that it can be looped over.

    An array is returned as it is.
    """
    return key


@type_callable(uniform)
def _type_uniform(context: Any) -> Callable[[Any], Any]:
    return lambda key: (
        types.UniTuple(types.int64, len(key)) if isinstance(key, types.BaseTuple) else key
    )


@lower_builtin(uniform, types.Any)
def _lower_uniform(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return context.cast(builder, args[0], sig.args[0], sig.return_type)


def wrapping_product(left: int, right: int) -> int:
    """Return the low 63 bits of a product. With `*`, LLVM may assume that nothing overflows."""
    return (int(left) * int(right)) & _LOW_63


@type_callable(wrapping_product)
def _type_wrapping_product(context: Any) -> Callable[[Any, Any], Any]:
    return lambda left, right: templates.signature(types.int64, types.int64, types.int64)


@lower_builtin(wrapping_product, types.int64, types.int64)
def _lower_wrapping_product(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return builder.and_(builder.mul(*args), _WORD(_LOW_63))


def as_text(code_points: Any) -> str:
    """Return the string of a uint32 array, which in compiled code shares its memory."""
    return "".join(map(chr, code_points))


@type_callable(as_text)
def _type_as_text(context: Any) -> Callable[[Any], Any]:
    return lambda code_points: types.unicode_type if code_points.dtype == types.uint32 else None


@lower_builtin(as_text, types.Array)
def _lower_as_text(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    array = context.make_array(sig.args[0])(context, builder, args[0])
    text = cgutils.create_struct_proxy(types.unicode_type)(context, builder)
    text.data, text.length = builder.bitcast(array.data, _BYTES), array.nitems
    text.kind, text.hash = text.kind.type(4), text.hash.type(-1)  # four bytes a letter; no hash yet
    return text._getvalue()

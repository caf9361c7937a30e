"""Asks the processor to fetch memory that compiled code is about to need. It changes no result."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

_LINE_BYTES = 64


def prefetch(table: Any, row: int) -> None:
    """A row of a table or an array. It need not exist. Outside compiled code this does nothing."""


def _type_of_call(_context: Any) -> Any:
    return lambda table, row: types.none


def _compile_call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table_type, row_type = signature.args
    table = context.make_array(table_type)(context, builder, arguments[0])
    row = context.cast(builder, arguments[1], row_type, types.intp)
    address = ir.IntType(8).as_pointer()
    word = ir.IntType(32)
    start = builder.bitcast(builder.gep(table.data, [row]), address)
    fetch = builder.module.declare_intrinsic(
        "llvm.prefetch", [address], ir.FunctionType(ir.VoidType(), [address, word, word, word])
    )
    row_bytes = context.get_abi_sizeof(context.get_data_type(table_type.dtype))
    for offset in *range(0, row_bytes, _LINE_BYTES), row_bytes - 1:
        # For reading, into every level of the cache, as data.
        builder.call(fetch, [builder.gep(start, [word(offset)]), word(0), word(3), word(1)])
    return context.get_dummy_value()


type_callable(prefetch)(_type_of_call)
lower_builtin(prefetch, types.Array, types.Integer)(_compile_call)

"""Making many calls of a kernel with one release of the GIL.

Threads that each want the GIL back after every short kernel spend their time waking each other.
Here each call's arguments are first copied to a row of memory, and one kernel then makes them all.
"""

from collections.abc import Sequence
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from fluidstaff.compiled import kernel
from fluidstaff.support.arrays import Ints

# A row holds the addresses of a caller and of the kernel, the kernel's result, and its arguments.
_CALLER, _KERNEL, _RESULT, _ARGUMENTS = range(4)
_ROW_WORDS = 512
_WORD = ir.IntType(64)
_CALLER_TYPE = ir.FunctionType(ir.IntType(1), [_WORD.as_pointer()])

_addresses: dict[tuple[Any, int], int] = {}


def call_each(function: Any, calls: Sequence[tuple[Any, ...]], returns: Any = None) -> list[Any]:
    """Call a kernel that allocates nothing on each tuple of arguments, and return the results.

    `returns` is a value of the kind that the kernel returns: None, a bool, an int or a float.
    """
    rows = np.empty((len(calls), _ROW_WORDS), np.int64)
    for place, arguments in enumerate(calls):
        key = function, _store(rows, place, arguments, returns)
        if key not in _addresses:
            _addresses[key] = _address_of(function, arguments, returns)
        rows[place, _KERNEL] = _addresses[key]
    if _call_rows(rows):
        raise RuntimeError(f"{function.__name__} failed.")
    results = rows[:, _RESULT]
    return list((results.view(np.float64) if isinstance(returns, float) else results).tolist())


def _address_of(function: Any, arguments: tuple[Any, ...], returns: Any) -> int:
    kinds = tuple(map(numba.typeof, arguments))
    function.compile(kinds)
    compiled = function.overloads[kinds]
    if compiled.signature.return_type != numba.typeof(returns):
        raise TypeError(f"{function.__name__} returns {compiled.signature.return_type}.")
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


@kernel(_nrt=False, nogil=False, short_loops=True)
def _store(rows: Ints, place: int, arguments: tuple[Any, ...], returns: Any) -> int:
    """Fill in a row, and return its caller, which is the same for arguments of the same types."""
    rows[place, _CALLER] = _store_arguments(rows, place, arguments, returns)
    return int(rows[place, _CALLER])


@kernel(_nrt=False, short_loops=True)
def _call_rows(rows: Ints) -> bool:
    has_failed = False
    for place in range(len(rows)):
        has_failed |= _call_row(rows, place)
    return has_failed


def _word(builder: Any, row: Any, index: int, kind: Any = _WORD) -> Any:
    """Return a pointer to a value of some kind in a row."""
    return builder.bitcast(builder.gep(row, [_WORD(index)]), kind.as_pointer())


def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    rows = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.gep(rows.data, [builder.mul(values[1], _WORD(_ROW_WORDS))])


def _define_caller(context: Any, module: Any, arguments: Any, returns: Any) -> Any:
    """Return a function that calls a row's kernel on its arguments, and says if that failed."""
    caller = ir.Function(module, _CALLER_TYPE, module.get_unique_name("call_row"))
    caller.linkage = "internal"
    builder, (row,) = ir.IRBuilder(caller.append_basic_block()), caller.args
    stored = builder.load(_word(builder, row, _ARGUMENTS, context.get_value_type(arguments)))
    values = [builder.extract_value(stored, index) for index in range(len(arguments))]
    kind = context.call_conv.get_function_type(returns, list(arguments)).as_pointer()
    callee = builder.load(_word(builder, row, _KERNEL, kind))
    status, result = context.call_conv.call_function(
        builder, callee, returns, list(arguments), values
    )
    if returns == types.boolean:
        result = builder.zext(result, _WORD)
    builder.store(result, _word(builder, row, _RESULT, result.type))
    builder.ret(status.is_error)
    return caller


@intrinsic  # type: ignore[untyped-decorator]
def _store_arguments(_: Any, rows: Any, place: Any, arguments: Any, returns: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, row = values[2].type, _row(context, builder, signature, values)
        assert context.get_abi_sizeof(kind) <= 8 * (_ROW_WORDS - _ARGUMENTS)
        builder.store(values[2], _word(builder, row, _ARGUMENTS, kind))
        return builder.ptrtoint(_define_caller(context, builder.module, arguments, returns), _WORD)

    return types.int64(rows, place, arguments, returns), generate


@intrinsic  # type: ignore[untyped-decorator]
def _call_row(_: Any, rows: Any, place: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row = _row(context, builder, signature, values)
        caller = builder.load(_word(builder, row, _CALLER, _CALLER_TYPE.as_pointer()))
        return builder.call(caller, [row])

    return types.boolean(rows, place), generate

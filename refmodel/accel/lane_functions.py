"""What kernels need of lanes beyond arithmetic. A shift multiplies by a power of two."""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from refmodel.accel import lanes
from refmodel.accel.jit import INLINED, in_lanes
from refmodel.accel.lane_type import REAL, VECTOR, define, pack, vectors
from refmodel.accel.lanes import LANES

_WORDS = ir.VectorType(ir.IntType(64), LANES)
# Added to an integer, this leaves it in the last bits of a float64, with an exponent's bias.
_BIASED = 2.0**52 + 1023


def _llvm(name: str) -> Callable[[Any, Any], Any]:
    def emit(builder: Any, x: Any) -> Any:
        kind, full_name = ir.FunctionType(VECTOR, [VECTOR]), f"llvm.{name}.v{LANES}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), [x])

    return emit


def _shift_left(builder: Any, x: Any, count: Any) -> Any:
    """Exact, for a negative count too."""
    biased = builder.bitcast(builder.fadd(count, VECTOR([_BIASED] * LANES)), _WORDS)
    return builder.fmul(x, builder.bitcast(builder.shl(biased, _WORDS([52] * LANES)), VECTOR))


def _shift_right(builder: Any, x: Any, count: Any) -> Any:
    return _llvm("floor")(builder, _shift_left(builder, x, builder.fneg(count)))


def _octave(builder: Any, x: Any) -> Any:
    biased = builder.lshr(builder.bitcast(x, _WORDS), _WORDS([52] * LANES))
    placed = builder.or_(biased, builder.bitcast(VECTOR([2.0**52] * LANES), _WORDS))
    return builder.fsub(builder.bitcast(placed, VECTOR), VECTOR([_BIASED] * LANES))


define(lanes.octave, 1, _octave)
define(operator.lshift, 2, _shift_left)
define(operator.rshift, 2, _shift_right)
_ELEMENTARY: dict[str, Any] = {
    "fabs": abs,
    "exp": math.exp,
    "log": math.log,
    "floor": math.floor,
    "trunc": math.trunc,
    "rint": round,
}
for _name, _function in _ELEMENTARY.items():
    define(_function, 1, _llvm(_name))


@intrinsic
def _if_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b, then, otherwise = vectors(context, builder, signature, values)
        return pack(builder, builder.select(builder.fcmp_ordered("<", a, b), then, otherwise))

    return REAL(a, b, then, otherwise), lower


@intrinsic
def _any_less(_: Any, a: Any, b: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        less = builder.fcmp_ordered("<", *vectors(context, builder, signature, values))
        return cgutils.is_not_null(builder, builder.bitcast(less, ir.IntType(LANES)))

    return types.boolean(a, b), lower


@intrinsic
def _look_up(_: Any, table: Any, index: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start, found = context.make_array(table)(context, builder, values[0]).data, VECTOR(None)
        indices = builder.extract_value(values[1], 0)
        indices = builder.fptosi(indices, ir.VectorType(ir.IntType(32), LANES))
        for lane in map(ir.IntType(32), range(LANES)):
            entry = builder.load(builder.gep(start, [builder.extract_element(indices, lane)]))
            found = builder.insert_element(found, entry, lane)
        return pack(builder, found)

    return (REAL(table, index), lower) if table == types.float64[::1] else None


@intrinsic
def _tally(_: Any, counts: Any, events: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = context.make_array(counts)(context, builder, values[0]).data
        place = builder.bitcast(start, VECTOR.as_pointer())
        total = builder.fadd(builder.load(place, align=8), builder.extract_value(values[1], 0))
        builder.store(total, place, align=8)

    return (types.none(counts, events), lower) if counts.dtype == types.float64 else None


@intrinsic
def _rarely(_: Any) -> Any:
    def lower(context: Any, builder: Any, *_: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [])
        call = builder.call(
            cgutils.get_or_insert_function(builder.module, kind, "llvm.sideeffect"), []
        )
        set.add(call.attributes, "cold")  # llvmlite's own `add` does not know this one

    return types.none(), lower


overload(lanes.rarely, jit_options=INLINED)(lambda: lambda: _rarely())
in_lanes(lanes.if_less, lambda a, b, then, otherwise: _if_less(a, b, then, otherwise))
in_lanes(lanes.any_less, lambda a, b: _any_less(a, b))
in_lanes(lanes.look_up, lambda table, index: _look_up(table, index))
in_lanes(lanes.tally, lambda counts, events: _tally(counts, events))

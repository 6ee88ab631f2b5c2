"""Lanes as a type of Numba's, with its arithmetic."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_cast,
    models,
    overload,
    overload_attribute,
    overload_method,
    register_model,
    type_callable,
)

from refmodel.accel.jit import INLINED, LanesType
from refmodel.accel.lanes import LANES

VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _Lanes(LanesType):
    def __init__(self, parts: int) -> None:
        self.parts = parts
        super().__init__(f"Lanes({parts} x {LANES})")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if self.unify(context, other) == self else None

    def unify(self, _: Any, other: Any) -> Any:
        if isinstance(other, _Lanes | types.Number | types.Boolean):
            return COMPLEX if _is_complex(self) or _is_complex(other) else REAL
        return None


REAL, COMPLEX = _Lanes(1), _Lanes(2)


def _is_complex(kind: Any) -> bool:
    return kind == COMPLEX or isinstance(kind, types.Complex)


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        # Packed, so that an array of them needs no alignment.
        super().__init__(manager, kind, ir.LiteralStructType([VECTOR] * kind.parts, packed=True))


def pack(builder: Any, *vectors: Any) -> Any:
    value = ir.LiteralStructType([VECTOR] * len(vectors), packed=True)(ir.Undefined)
    for part, vector in enumerate(vectors):
        value = builder.insert_value(value, vector, part)
    return value


def vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """Real arguments as LLVM's vectors. A plain number goes to every lane."""
    pairs = zip(values, signature.args, strict=True)
    return [builder.extract_value(context.cast(builder, *pair, REAL), 0) for pair in pairs]


@lower_cast(types.Number, _Lanes)
@lower_cast(types.Boolean, _Lanes)
def _spread(context: Any, builder: Any, given: Any, wanted: _Lanes, value: Any) -> Any:
    if isinstance(given, types.Complex):
        parts = cgutils.unpack_tuple(builder, value, 2)
    else:
        parts = [context.cast(builder, value, given, types.float64), ir.DoubleType()(0)]
    first = ir.VectorType(ir.IntType(32), LANES)(None)
    lone = [builder.insert_element(VECTOR(None), part, ir.IntType(32)(0)) for part in parts]
    return pack(builder, *(builder.shuffle_vector(v, v, first) for v in lone[: wanted.parts]))


@lower_cast(_Lanes, _Lanes)
def _widen(_: Any, builder: Any, given: _Lanes, wanted: _Lanes, value: Any) -> Any:
    return pack(builder, builder.extract_value(value, 0), VECTOR(None))


def define(function: Callable[..., Any], count: int, emit: Callable[..., Any]) -> None:
    """For real lanes, `function` of `count` arguments is `emit(builder, *their vectors)`."""

    def typer(*kinds: Any) -> Any:
        numbers = all(REAL.unify(None, kind) == REAL for kind in kinds)
        return REAL if numbers and REAL in kinds else None

    typers = {1: lambda a: typer(a), 2: lambda a, b: typer(a, b)}
    type_callable(function)(lambda _: typers[count])

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return pack(builder, emit(builder, *vectors(context, builder, signature, values)))

    for kinds in _MIXES[count]:
        lower_builtin(function, *kinds)(lower)


# By the number of operands: the kinds that they may have, of which one at least is lanes.
_MIXES: dict[int, list[tuple[Any, ...]]] = {
    1: [(_Lanes,)],
    2: [(_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)],
}

for _name in ("add", "sub", "mul", "truediv"):
    for _function in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _op = f"f{_name.removeprefix('true')}"
        define(_function, 2, lambda b, x, y, op=_op: getattr(b, op)(x, y))
define(operator.neg, 1, lambda b, x: b.fneg(x))
define(max, 2, lambda b, x, y: b.select(b.fcmp_ordered(">", y, x), y, x))
define(min, 2, lambda b, x, y: b.select(b.fcmp_ordered("<", y, x), y, x))


@intrinsic
def _complex(_: Any, re: Any, im: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return pack(builder, *vectors(context, builder, signature, values))

    return COMPLEX(re, im), lower


def _part(place: int) -> Any:
    @intrinsic
    def part(_: Any, z: Any) -> Any:
        def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
            whole = context.cast(builder, values[0], z, COMPLEX)
            return pack(builder, builder.extract_value(whole, place))

        return REAL(z), lower

    return lambda z: lambda z: part(z)


overload_attribute(_Lanes, "real", jit_options=INLINED)(_part(0))
overload_attribute(_Lanes, "imag", jit_options=INLINED)(_part(1))
overload_method(_Lanes, "conjugate", jit_options=INLINED)(
    lambda z: lambda z: _complex(z.real, -z.imag)
)


def _define_complex(name: str, rule: Callable[[Any, Any], Any]) -> None:
    def choose(a: Any, b: Any) -> Any:
        lanes = isinstance(a, _Lanes) or isinstance(b, _Lanes)
        return rule if lanes and (_is_complex(a) or _is_complex(b)) else None

    for function in (getattr(operator, name), getattr(operator, f"i{name}")):
        overload(function, jit_options=INLINED, strict=False)(choose)


_define_complex("add", lambda a, b: _complex(a.real + b.real, a.imag + b.imag))
_define_complex("sub", lambda a, b: _complex(a.real - b.real, a.imag - b.imag))
_define_complex(
    "mul",
    lambda a, b: _complex(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real),
)

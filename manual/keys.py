"""The reference of a scenario's keys, from the models that check them.

A key's meaning is the docstring under its field. Its default and its limits are the field's own.
"""

import ast
import inspect
import itertools
import json
import math
import typing
from collections.abc import Iterator

from pydantic import AfterValidator
from pydantic.fields import FieldInfo

from refmodel.config.build import Build
from refmodel.config.channel_keys import ChannelKeys, _FtnKeys
from refmodel.config.code_keys import CodeKeys, CodingKeys, CrcKeys
from refmodel.config.link_keys import LinkKeys
from refmodel.config.measured_keys import MeasuredKeys
from refmodel.config.noise_keys import NoiseKeys
from refmodel.config.receiver_keys import ReceiverKeys
from refmodel.config.scenario import Radio, Recording
from refmodel.config.scrambler_keys import ScramblerKeys
from refmodel.config.stream_keys import StreamKeys
from refmodel.config.study import Study
from refmodel.config.taps_key import _ProfileKeys
from refmodel.kit.models.scenario import ModelKeys
from refmodel.studies.multiuser.uplink import _OfdmKeys
from refmodel.support.schema import Keys

SECTIONS: dict[str, type[Keys]] = {
    "The link": LinkKeys,
    "The channel": ChannelKeys,
    "Coding": CodingKeys,
    "The receiver": ReceiverKeys,
    "The build": Build,
    "Runs and budgets": Study,
    "A recorded frame": Recording,
    "Raw recordings": Radio,
    "`[taps]` as a profile": _ProfileKeys,
    "`[taps]` as measured": MeasuredKeys,
    "`[noise]`": NoiseKeys,
    "`[ftn]`": _FtnKeys,
    "`[code]`": CodeKeys,
    "`[crc]`": CrcKeys,
    "`[scrambler]`": ScramblerKeys,
    "`[stream]`": StreamKeys,
    "`[ofdm]`": _OfdmKeys,
    "Your own block": ModelKeys,
}


def reference() -> str:
    return "\n\n".join(_section(title, model) for title, model in SECTIONS.items())


def meanings(model: type[Keys]) -> dict[str, str]:
    """Those of the keys that have one, inherited keys too."""
    found = {}
    for base in reversed(model.__mro__[: model.__mro__.index(Keys)]):
        (definition,) = ast.parse(inspect.getsource(base)).body
        assert isinstance(definition, ast.ClassDef)
        for pair in itertools.pairwise(definition.body):
            match pair:
                case ast.AnnAssign(ast.Name(key)), ast.Expr(ast.Constant(str(text))):
                    found[key] = " ".join(text.split())
    return found


def _section(title: str, model: type[Keys]) -> str:
    described = meanings(model)
    rows = ["| Key | Default | Meaning |", "|---|---|---|"]
    for key, field in model.model_fields.items():
        meaning = " ".join([described[key], *_limits(field)])
        rows.append(f"| `{key}` | {_default(field)} | {meaning} |")
    return "\n\n".join([f"## {title}", inspect.getdoc(model) or "", "\n".join(rows)])


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.default
    if isinstance(value, tuple) and len(value) == 1:
        (value,) = value
    return "" if value in (None, (), {}, "") else f"`{json.dumps(value)}`"


def _limits(field: FieldInfo) -> Iterator[str]:
    """`within` and `among` keep their arguments in the closure of their check."""
    if typing.get_origin(field.annotation) is dict:
        return
    for rule in _rules(*field.metadata, field.annotation):
        match inspect.getclosurevars(rule.func).nonlocals:
            case {"least": least, "most": math.inf}:
                yield f"*At least {_number(least)}.*"
            case {"least": least, "most": most} if least < most:
                yield f"*From {_number(least)} to {_number(most)}.*"
            case {"known": names}:
                yield f"*One of {', '.join(f'`{name}`' for name in names)}.*"


def _rules(*hints: object) -> Iterator[AfterValidator]:
    for hint in hints:
        if isinstance(hint, AfterValidator):
            yield hint
        yield from _rules(*typing.get_args(hint))


def _number(value: float) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:,g}"

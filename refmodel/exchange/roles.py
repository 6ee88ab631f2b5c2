"""What each column of a trace is for. A column that could change the verdict is never guessed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from refmodel.io.dumps.traces import Column, find_named
from refmodel.support.errors import InputError, listed

_FLAGS = {
    "valid": "valid|vld",
    "ready": "ready|rdy",
    "last": "last",
    "user": "user",
    "keep": "keep|strb",
}
_SUFFIX = r"(_(o|i|out|in|q|r|reg))?(_\d+|\[\d+\])?$"
_LANE = r"(_\d+|\[\d+\]|[._](re|im))*"
_OWN_FLAG = "(_valid|_ready|_last)?"
_BYSTANDER = re.compile(
    r"^(sample in (buffer|window)|trigger|gap|(time|cycle|index)\b.*)$|(^|[./_])a?(clk|clock)$"
    r"|(^|[./_])a?(rst|reset)_?n?$|s_axil_|s_axis_"
)
_REFERENCE = re.compile(r"(^|[./_])(exp|expect|expected|ref|reference|gold|golden|model)([./_]|$)")


@dataclass(frozen=True)
class Choices:
    """The user's. With `valid` of None, the names of the columns decide."""

    columns: Sequence[str]
    valid: Sequence[str] | None
    ignore: Sequence[str]
    radix: str | None
    span: slice  # of the rows
    clock: str | None


@dataclass(frozen=True)
class Names:
    """How a block's signal is known in a dump."""

    signal: str
    likely: Sequence[str]  # in a waveform of many scopes, the likeliest first
    port: str | None = None  # a column of this name holds it, whatever else is there
    others: Sequence[str] = ()  # the block's other signals, whose flags say nothing of this one

    def is_port(self, column: Column) -> bool:
        """An AXI port is known anywhere in a name, since tools wrap those in their own words."""
        if self.port and self.port.endswith("_tdata"):
            return self.port in column.name
        return self.port is not None and _is_called(column, self.port, _LANE)

    def is_another(self, column: Column) -> bool:
        ending = _LANE + _OWN_FLAG
        return any(_is_called(column, other, ending) for other in self.others)


@dataclass(frozen=True)
class Roles:
    data: list[Column]
    flags: dict[str, list[Column]]  # by a key of _FLAGS
    unused: list[Column]


def assign_roles(columns: list[Column], names: Names, chosen: Choices) -> Roles:
    def named(wanted: Sequence[str]) -> list[Column]:
        titles = [column.title for column in columns]
        return [columns[index] for name in wanted for index in find_named(titles, name)]

    gates, data = named(chosen.valid or ()), named(chosen.columns)
    taken = [*named(chosen.ignore), *gates, *data]
    free = [each for each in columns if each not in taken and _may_matter(each, names)]
    data = data or _data(free, names, columns)
    free = [each for each in free if each not in data]
    flags = {"valid": gates, "ready": []} if chosen.valid is not None else {}
    for kind in _FLAGS.keys() - flags.keys():
        flags[kind] = _of_stream([each for each in free if _flag(each) == kind], data[0], kind)
    used = [*data, *(each for group in flags.values() for each in group)]
    strangers = [each.title for each in free if each not in used]
    if strangers and not chosen.columns and not names.is_port(data[0]):
        raise InputError(
            f"say which column holds {names.signal} with --columns, or leave out "
            f"{listed(strangers)} with --ignore; the likeliest is {data[0].title}"
        )
    return Roles(
        data, {kind: flags[kind] for kind in _FLAGS}, [c for c in columns if c not in used]
    )


def stem(column: Column) -> str:
    """The name that the lanes or the slices of one bus share."""
    return re.sub(r"(_\d+\[\d+|[\W_]*\d+|[\W_]+(re|im))\W*$", "", column.name)


def _is_called(column: Column, name: str, ending: str) -> bool:
    return bool(re.search(rf"(^|[./]){name.lower()}{ending}$", column.name))


def _may_matter(column: Column, names: Names) -> bool:
    if _is_called(column, names.signal, _OWN_FLAG):
        return True
    return not names.is_another(column) and not _BYSTANDER.search(column.name)


def _flag(column: Column) -> str | None:
    found = (kind for kind, ends in _FLAGS.items() if re.search(f"({ends}){_SUFFIX}", column.name))
    return next(found, None)


def _data(free: list[Column], names: Names, every: list[Column]) -> list[Column]:
    plain = [each for each in free if not _flag(each)]
    groups = (
        [each for each in free if names.is_port(each)],
        [each for each in plain if re.search(rf"(?<!prior_){names.signal.lower()}", each.name)],
        [each for each in plain if "tdata" in each.name],
        plain,
    )
    found = next((group for group in groups if group), [])
    if len(set(map(stem, found))) != 1 or _REFERENCE.search(found[0].name):
        titles = listed(each.title for each in plain or every)
        raise InputError(f"say which column holds {names.signal} with --columns, of {titles}")
    return found


def _of_stream(found: list[Column], data: Column, kind: str) -> list[Column]:
    """Those named after the data, or else the only one that there is."""
    prefix = data.name.rpartition("tdata")[0] or stem(data)
    own = [each for each in found if each.name in (f"{data.name}_{kind}", f"{prefix}_{kind}")]
    own = own or [each for each in found if each.name.startswith(prefix)] or found
    if len(set(map(stem, own))) > 1 or (len(own) > 1 and kind in ("valid", "ready", "last")):
        cure = "--valid" if kind in ("valid", "ready") else "--ignore"
        names = listed(each.title for each in own)
        raise InputError(f"say which columns mark {kind} with {cure}, of {names}")
    return own

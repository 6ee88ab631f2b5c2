"""The reference of the public names, as instructions to mkdocstrings."""

from types import ModuleType

import refmodel
import refmodel.kit

# Members of public classes that serve our own modules. They are not shown, and so not promised.
INTERNAL = (
    *("array_attributes", "indices", "number", "reading", "size", "warn_if_stale"),  # of readers
    *("forbid_unknown", "handshake", "in_reset", "is_ready", "port_name"),  # of Stream
    *("add", "first_due"),  # of Scoreboard
)
_OPTIONS = f"    options:\n      filters: ['!^_', '!^({'|'.join(INTERNAL)})$']"


def reference() -> str:
    classes = [name for name in refmodel.__all__ if name[0].isupper()]
    functions = [name for name in refmodel.__all__ if name not in classes]
    return "\n\n".join(
        [
            _section("Functions", refmodel, functions),
            _section("Classes", refmodel, classes),
            _section("For cocotb tests", refmodel.kit, refmodel.kit.__all__),
        ]
    )


def _section(title: str, package: ModuleType, names: list[str]) -> str:
    entries = (f"::: {package.__name__}.{name}\n{_OPTIONS}" for name in names)
    return "\n\n".join([f"## {title}", *entries])

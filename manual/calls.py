"""The reference of the public names, as instructions to mkdocstrings."""

from types import ModuleType

import refmodel
import refmodel.kit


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
    return "\n\n".join([f"## {title}", *(f"::: {package.__name__}.{name}" for name in names)])

"""A digest of all that a kernel can reach, as it is in memory and not as its files now are."""

import hashlib
import inspect
import pickle
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types
from numba.core.dispatcher import Dispatcher

_OURS = __name__.partition(".")[0]


def reach_digest(kernel: Dispatcher, argument_types: Any) -> str:
    """Numba compiles callees and constants into a kernel, wherever they are defined."""
    facts = _Reach(kernel.py_func.__module__).facts([kernel, *argument_types])
    return hashlib.sha256("\n".join(facts).encode()).hexdigest()


class _Reach:
    def __init__(self, home: str) -> None:
        self._packages = {_OURS, home.partition(".")[0]}
        self._seen: dict[object, int] = {}

    def facts(self, value: Any) -> Iterator[str]:
        if isinstance(value, Dispatcher):
            yield from self.facts([value.targetoptions, value.py_func])
        elif isinstance(value, types.Type):
            yield str(value)
            if isinstance(value, types.BaseTuple):
                members: Any = value
                yield from self.facts([getattr(value, "instance_class", None), *members])
        elif isinstance(value, FunctionType | type):
            yield from self._definition(value)
        elif isinstance(value, CodeType):
            yield value.co_code.hex()
            yield from self.facts([value.co_names, value.co_varnames, value.co_consts])
        elif isinstance(value, dict):
            yield from self.facts(list(value.items()))
        elif isinstance(value, set | frozenset):
            yield repr(sorted(map(repr, value)))
        elif isinstance(value, list | tuple):
            yield from self.facts(type(value))
            yield str(len(value))
            for item in value:
                yield from self.facts(item)
        elif isinstance(value, np.ndarray):
            yield hashlib.sha256(pickle.dumps(value)).hexdigest()
        elif isinstance(value, ModuleType) or callable(value):
            yield getattr(value, "__name__", type(value).__name__)
        else:
            yield repr(value)

    def _definition(self, value: FunctionType | type) -> Iterator[str]:
        yield f"{value.__module__}.{value.__qualname__}"
        if not self._is_ours(value.__module__):
            return
        if value in self._seen:
            yield str(self._seen[value])
            return
        self._seen[value] = len(self._seen)
        if isinstance(value, type):
            methods = [each for each in vars(value).values() if inspect.isfunction(each)]
            members = list(getattr(value, "__members__", {}).values())
            yield from self.facts([getattr(value, "_fields", ()), methods, members])
            return
        enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
        names = list(_names(value.__code__))
        yield from self.facts([value.__code__, value.__defaults__, vars(value), enclosed])
        yield from self._named(value.__globals__, names)

    def _named(self, namespace: dict[str, Any], names: list[str]) -> Iterator[str]:
        for name in names:
            if name in namespace:
                found = namespace[name]
                yield from self.facts(found)
                if isinstance(found, ModuleType) and self._is_ours(found.__name__):
                    yield from self._named(vars(found), [each for each in names if each != name])

    def _is_ours(self, module: str) -> bool:
        """A library's code is covered by its version."""
        return module.partition(".")[0] in self._packages


def _names(code: CodeType) -> Iterator[str]:
    """The globals and attributes that it uses, in inner functions too."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)

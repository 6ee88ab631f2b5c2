"""What any fixed-point block needs, from its formats to its regression. It knows no equalizer.

The names in `__all__` are public, and are for a cocotb test of your own.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from refmodel.kit.format import Format as Format
    from refmodel.kit.models.vectors import ModelVectors as ModelVectors
    from refmodel.kit.simulation.drivers import Sink as Sink
    from refmodel.kit.simulation.drivers import Source as Source
    from refmodel.kit.simulation.scoreboard import Scoreboard as Scoreboard
    from refmodel.kit.simulation.streams import Mismatch as Mismatch
    from refmodel.kit.simulation.streams import Stream as Stream
    from refmodel.kit.vector_files import VectorReader as VectorReader

# Imported on first use, since they load Numba or cocotb.
_HOMES = {
    "Format": "format",
    "Mismatch": "simulation.streams",
    "ModelVectors": "models.vectors",
    "Scoreboard": "simulation.scoreboard",
    "Sink": "simulation.drivers",
    "Source": "simulation.drivers",
    "Stream": "simulation.streams",
    "VectorReader": "vector_files",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'refmodel.kit' has no attribute {name!r}")
    return getattr(importlib.import_module(f"refmodel.kit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

"""Results on stdout, as text or as JSON."""

import dataclasses
import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any


def print_result(result: object, as_json: bool, **more: Any) -> None:
    """`more` is for the JSON alone."""
    if as_json:
        print_json(result, **more)
    else:
        print(result)


def print_json(result: Any, **more: Any) -> None:
    print(json.dumps(_plain(result) | _plain(more), indent=2, allow_nan=False))


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.repr]
        if hasattr(value, "passed"):
            names.insert(0, "passed")
        return {name: _plain(getattr(value, name)) for name in names}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


def print_written(path: Path, as_json: bool) -> None:
    if as_json:
        print_json({"file": path})
    else:
        print(f"wrote {path}")


def print_folder(folder: Path, files: Sequence[Path], as_json: bool) -> None:
    if as_json:
        print_json({"folder": folder, "files": files})
        return
    others = [str(file.relative_to(folder)) for file in files if file.parent != folder / "rtl"]
    sources = [f"rtl/ ({count} files)"] if (count := len(files) - len(others)) else []
    print(f"wrote in {folder}:", *sources, *others, sep="\n  ")

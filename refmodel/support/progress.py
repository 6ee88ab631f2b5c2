"""Progress bars, on a terminal's stderr only."""

from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")


def progress(items: Iterable[Item], total: int, unit: str) -> Iterable[Item]:
    return tqdm(items, total=total, unit=unit, disable=None, leave=False, delay=1)

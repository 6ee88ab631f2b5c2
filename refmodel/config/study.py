"""The keys of a scenario that say how much of it is run, and what it is judged by."""

from typing import Annotated

from pydantic import BeforeValidator

from refmodel.link.corners import CORNERS
from refmodel.receivers.llr_loss import ERROR_RATE
from refmodel.support.schema import Keys, OneOrMore, Text, among, within

MAX_FRAMES = 1_000_000
_Corners = Annotated[
    OneOrMore[Annotated[str, among("corner", CORNERS)]] | None,
    BeforeValidator(lambda value: CORNERS if value is True else None if value is False else value),
]


class Stopping(Keys):
    """When an error-rate run has seen enough of one noise level, and of the whole curve."""

    frame_errors: Annotated[int, within(1, MAX_FRAMES)] = 100
    max_frames: Annotated[int, within(1, 100 * MAX_FRAMES)] = 10_000
    min_ber: Annotated[float, within(0, 1)] = 0.0


class Aims(Keys):
    """Those of a word-length study, which checks the target and the pinned formats."""

    budget_db: Annotated[float, within(0)] | None = None
    error_rate: Annotated[float, within(1e-9, 0.1)] = ERROR_RATE  # down to which the budget holds
    target: Text | None = None
    part: Text | None = None
    pinned: dict[str, object] = {}  # noqa: RUF012


class Study(Stopping, Aims):
    frames: Annotated[int, within(1, MAX_FRAMES)] | None = None  # in a vector file
    corners: _Corners = None
    budget_bits: Annotated[float, within(0)] | None = None

    def unbudgeted(self) -> "Study":
        return self.changed(budget_db=None, budget_bits=None)

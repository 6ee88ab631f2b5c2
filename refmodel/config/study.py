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
    """A level ends when every equalizer has this many frame errors at its last iteration."""
    max_frames: Annotated[int, within(1, 100 * MAX_FRAMES)] = 10_000
    """A level ends after this many frames at the latest."""
    min_ber: Annotated[float, within(0, 1)] = 0.0
    """Leave out the higher levels once every equalizer is surely below this bit error rate."""


class Aims(Keys):
    """Those of a word-length study, which checks the target and the pinned formats."""

    budget_db: Annotated[float, within(0)] | None = None
    """The greatest [loss](vectors.md#the-loss) in dB. `explore` searches within it, and `compare`
    and `regress` fail past it.
    """
    error_rate: Annotated[float, within(1e-9, 0.1)] = ERROR_RATE
    """A word-length study holds the budget down to this bit error rate."""
    target: Text | None = None
    """The family for which a study counts the cost: `xc7`, the default, or `ecp5`."""
    part: Text | None = None
    """Or the [part](sizing.md#parts), as a name or a file."""
    pinned: dict[str, object] = {}  # noqa: RUF012
    """A table of signals and options, as in a formats file, that a study leaves as they are."""


class Study(Stopping, Aims):
    """How much of the link is run, and what it is judged by."""

    frames: Annotated[int, within(1, MAX_FRAMES)] | None = None
    """The random frames in a vector file, with up to 100 million symbols in all. By default there
    are as many as the longest list has elements.
    """
    corners: _Corners = None
    """`true` for all the [directed frames](scenarios.md#directed-frames), or a list of them."""
    budget_bits: Annotated[float, within(0)] | None = None
    """`compare` and `regress` fail past this loss of information."""

    def unbudgeted(self) -> "Study":
        return self.changed(budget_db=None, budget_bits=None)

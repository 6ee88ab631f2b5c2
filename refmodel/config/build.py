"""The keys of a scenario that say which hardware receives it."""

from typing import Annotated

from refmodel.config.link_keys import Length
from refmodel.support.schema import Keys, Text, among, within

BUILD_NAMES = ("general", "fast", "compact", "serial")
BLOCK_NAMES = ("equalizer", "receiver", "receiver+ep")


class Build(Keys):
    """The hardware that receives the link."""

    formats: Text = "default"
    """A preset or a [formats file](formats.md)."""
    block: Annotated[str, among("block", BLOCK_NAMES)] = "equalizer"
    """The core alone, or [the whole receiver](receiver.md) without or with expectation propagation.
    """
    build: Annotated[str, among("build", BUILD_NAMES)] | None = None
    """The [build](core.md#parameters-and-builds) that `regress`, `ber` and `explore` use. `regress`
    takes `general` if none is named.
    """
    # The RTL's. Their names and limits are checked when it is built.
    parameters: dict[str, Annotated[int, within(0, 1 << 31)]] = {}  # noqa: RUF012
    """Values in place of that build's, as in `{ FOLD = 3 }`."""
    max_symbols: Length | None = None
    """The RTL's `MAX_SYMBOLS`; by default a power of two, 256 or more."""

    @property
    def whole_loop(self) -> bool:
        return self.block != "equalizer"

    @property
    def propagates(self) -> bool:
        return self.block.endswith("+ep")

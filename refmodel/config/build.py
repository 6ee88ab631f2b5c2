"""The keys of a scenario that say which hardware receives it."""

from typing import Annotated

from refmodel.config.link_keys import Length
from refmodel.support.schema import Keys, Text, among, within

BUILD_NAMES = ("general", "fast", "compact", "serial")
BLOCK_NAMES = ("equalizer", "receiver", "receiver+ep")


class Build(Keys):
    formats: Text = "default"
    block: Annotated[str, among("block", BLOCK_NAMES)] = "equalizer"
    build: Annotated[str, among("build", BUILD_NAMES)] | None = None
    # The RTL's. Their names and limits are checked when it is built.
    parameters: dict[str, Annotated[int, within(0, 1 << 31)]] = {}  # noqa: RUF012
    max_symbols: Length | None = None

    @property
    def block_name(self) -> str:
        return self.block.removesuffix("+ep")

    @property
    def whole_loop(self) -> bool:
        return self.block != "equalizer"

    @property
    def propagates(self) -> bool:
        return self.block.endswith("+ep")

"""The keys of a scenario that say which hardware receives it."""

from typing import Annotated

from refmodel.config.link_keys import Length
from refmodel.support.schema import Keys, Text, among, within

BUILD_NAMES = ("general", "fast", "compact", "serial")


class Build(Keys):
    formats: Text = "default"
    build: Annotated[str, among("build", BUILD_NAMES)] | None = None
    # The RTL's. Their names and limits are checked when it is built.
    parameters: dict[str, Annotated[int, within(0, 1 << 31)]] = {}  # noqa: RUF012
    max_symbols: Length | None = None

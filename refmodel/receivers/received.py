"""A received frame as a user's arrays, in the shapes that `equalize` takes."""

from dataclasses import dataclass
from typing import Any, Self

from refmodel.link.channel.channels import ChannelOutput
from refmodel.support.arrays import Complexes
from refmodel.support.text_tables import Printable


@dataclass(frozen=True, eq=False)
class ReceivedFrame(Printable):
    """The samples, and what a receiver is told of the channel."""

    samples: Complexes
    taps: Complexes
    noise_variance: float
    options: dict[str, Any]
    """Those of `noise_ar`, `samples_per_symbol` and `cyclic_prefix` that apply, for `equalize`."""

    @classmethod
    def of(cls, output: ChannelOutput, phases: int, cyclic: bool) -> Self:
        """It shares no memory with `output`, where each phase of an antenna is a column."""
        times, (sets, _, columns, tx) = len(output.samples), output.taps.shape
        rx = columns // phases
        samples = output.samples.reshape(times, rx, phases).swapaxes(1, 2).reshape(-1, rx)
        grid = output.taps.reshape(sets, -1, rx, phases, tx).swapaxes(2, 3)
        taps = plain_taps(grid.reshape(sets, -1, rx, tx))
        options: dict[str, Any] = {}
        if len(output.noise_ar):
            options["noise_ar"] = output.noise_ar.copy()
        if phases > 1:
            options["samples_per_symbol"] = phases
        if cyclic:
            options["cyclic_prefix"] = True
        return cls(
            (samples if rx * tx > 1 else samples[:, 0]).copy(),
            (taps if sets > 1 else taps[0]).copy(),
            float(output.noise_variance),
            options,
        )


def plain_taps(grid: Complexes) -> Complexes:
    """With one antenna at each end, they have no axes for those."""
    return grid[:, :, 0, 0] if grid.shape[2:] == (1, 1) else grid

"""Draws our channels' taps, and sends symbols through them."""

from typing import Any

from numpy.typing import ArrayLike

from refmodel.config.scenario import ScenarioLike, load_scenario, read_document
from refmodel.config.sequences import MAX_SYMBOLS
from refmodel.link.channel.grids import at_times
from refmodel.link.randomness import SeedUse, stream
from refmodel.receivers.received import ReceivedFrame, plain_taps
from refmodel.support.arrays import Complexes
from refmodel.support.checks import finite_array
from refmodel.support.errors import InputError
from refmodel.support.schema import checked, parse_toml, refuse_unknown, within

_KEYS_OF_TAPS = (
    *("symbol_rate_hz", "samples_per_symbol", "roll_off", "skirt"),
    *("doppler", "doppler_hz", "antennas", "seed"),
)
_FRAME_NUMBERS = within(0, 2**63 - 1)


def draw_taps(taps: object, times: int | None = None, *, frame: int = 0, **keys: Any) -> Complexes:
    """Draw a channel's taps, as (L,) or with antennas (L, rx, tx).

    Args:
        taps: As in a scenario: a name such as "eva" or "rayleigh-4", or a profile's dictionary.
        times: Follow them for this many symbol periods, which become the first axis.
        frame: Each number gives an independent draw, and always the same one.
        keys: A scenario's `symbol_rate_hz`, `samples_per_symbol`, `roll_off`, `skirt`, `doppler`,
            `doppler_hz`, `antennas` and `seed`.

    >>> draw_taps("proakis-b").real
    array([0.407, 0.815, 0.407])
    >>> draw_taps("rayleigh-4", 1000, doppler=0.001).shape
    (1000, 4)
    """
    refuse_unknown(keys, _KEYS_OF_TAPS)
    count = 1 if times is None else checked(int, times, within(1, MAX_SYMBOLS), name="times")
    link = load_scenario({"modulation": "bpsk", "esn0_db": 0, "taps": taps, **keys}).link
    channel = link.conditions(checked(int, frame, _FRAME_NUMBERS, name="frame")).channel
    grid = channel.draw(stream(link.seed, SeedUse.FRAMES, frame), count)
    drawn = plain_taps(at_times(grid, count))
    return drawn[0] if times is None else drawn


def apply_channel(
    scenario: ScenarioLike, symbols: ArrayLike, *, frame: int = 0, **changes: Any
) -> ReceivedFrame:
    """Send symbols through a scenario's channel, and add its noise.

    Args:
        scenario: A scenario file, or a dictionary with its keys. It needs no modulation.
        symbols: (N,), or with several transmit antennas (N, tx). Es/N0 takes their mean energy
            to be 1.
        frame: Each number gives its own taps and noise, and takes its element of any list.
        changes: Keys in place of the scenario's, such as `esn0_db` or `seed`.

    >>> heard = apply_channel({"taps": [1, 0.5], "esn0_db": 80}, [1, -1, 1])
    >>> heard.samples.real.round(2)
    array([ 1. , -0.5,  0.5,  0.5])
    """
    document, where, _ = read_document(scenario, **changes)
    if not parse_toml(document, where).keys() & {"modulation", "points", "ebn0_db"}:
        changes["modulation"] = "qpsk"
    loaded = load_scenario(scenario, **changes)
    if loaded.recording:
        raise InputError(f"{where}: this needs a simulated channel, not a recording")
    conditions = loaded.link.conditions(checked(int, frame, _FRAME_NUMBERS, name="frame"))
    channel, sent = conditions.channel, finite_array(symbols, "symbols")
    by_time = sent[:, None] if sent.ndim == 1 else sent
    if not sent.size or by_time.shape[1:] != (channel.tx,):
        wanted = "(N,)" if channel.tx == 1 else f"(N, {channel.tx})"
        raise InputError(f"symbols must have the shape {wanted}, not {sent.shape}")
    random = stream(loaded.link.seed, SeedUse.FRAMES, frame)
    output = channel.send(by_time, conditions.esn0_db, random)
    return ReceivedFrame.of(output, channel.samples_per_symbol, channel.cyclic)

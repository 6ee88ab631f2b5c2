"""A scenario with an [ofdm] table, as plain data."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np

from refmodel.config.code_keys import CodeKeys, CodingKeys
from refmodel.config.link_keys import CurveKeys
from refmodel.config.study import Stopping
from refmodel.link.coding.coding import Coding
from refmodel.link.link import symbol_over_bit_db
from refmodel.link.modulation.constellations import Constellation
from refmodel.link.randomness import SeedUse, stream
from refmodel.receivers.receiver import Decoding
from refmodel.studies.multiuser.fading import PROFILES, Fading
from refmodel.support.arrays import Flags, Integers
from refmodel.support.errors import InputError, located
from refmodel.support.inputs import digests_of, files_read
from refmodel.support.schema import Keys, OneOrMore, Text, among, checked, parse_toml, within

MAX_COEFFICIENTS = 1 << 22  # in a frame; the receiver holds about 150 bytes for each
_Side = Annotated[int, within(1, 2048)]


class _OfdmKeys(Keys):
    """A multiuser uplink. Its users, antennas and cells may make 2²² gains a frame."""

    users: Annotated[int, within(1, 256)]
    """Each has one antenna."""
    antennas: Annotated[int, within(1, 256)]
    """Those of the receiver."""
    symbols: _Side = 32
    """The grid's length in time."""
    subcarriers: _Side = 32
    """Its width in frequency."""
    pilot_spacing: OneOrMore[_Side] = (4,)
    """One number, or one in time and one in frequency."""
    repetition: Annotated[int, within(1, 64)] = 4
    """The cells over which each symbol is scattered."""
    profile: Annotated[str, among("profile", PROFILES)] = PROFILES[0]
    """That of delay and Doppler."""
    delay: Annotated[float, within(0, 0.25)] = 0.01
    """The greatest delay, or the exponential's mean, times the subcarriers' spacing."""
    doppler: Annotated[float, within(0, 0.25)] = 0.01
    """The greatest shift, in cycles an OFDM symbol."""
    damping: Annotated[float, within(0, 0.9)] = 0.0
    """The share of each symbol's last estimate that an iteration keeps. 64-QAM at 8x8 can diverge
    without 0.2."""


class _UplinkKeys(CurveKeys, Stopping):
    ofdm: _OfdmKeys
    code: CodeKeys | None = None
    iterations: Annotated[int, within(1, 100)] = 10
    equalizers: OneOrMore[Text] = ("gsir", "pcsi")


@dataclass(frozen=True, eq=False)
class Uplink:
    """A cell is one subcarrier of one OFDM symbol. Cells are numbered by time, then by tone."""

    where: str
    document: str
    constellation: Constellation
    antennas: int
    fading: Fading
    pilots: Flags  # (times, tones); every user sends one there
    cells: Integers  # (users, data symbols, copies): where each is sent
    coding: Coding | None
    code_digests: tuple[str, ...]  # of the files that were read to make it
    decoding: Decoding
    iterations: int
    damping: float  # the share of a symbol's mean and variance that outlasts an iteration
    seed: int
    esn0_db: tuple[float, ...]  # of one user at one antenna
    symbol_over_bit_db: float
    stated_as_ebn0: bool
    equalizers: tuple[str, ...]
    stopping: Stopping

    @property
    def users(self) -> int:
        return len(self.cells)

    @property
    def own_cells(self) -> tuple[Integers, Integers]:
        """Picks from an array by cell and user, in the shape of `cells`."""
        return self.cells, np.arange(self.users)[:, None, None]

    @property
    def words(self) -> int:
        """A user's codewords in a frame. Bits that are left over are random, and not counted."""
        room = self.cells.shape[1] * self.constellation.bits_per_symbol
        return room // self.coding.code.coded_bits if self.coding else room


def parse_uplink(document: str, where: str, path: Path | None) -> Uplink:
    entries = parse_toml(document, where)
    with located(where):
        return _uplink(
            checked(_UplinkKeys, entries), document, where, path.parent if path else Path()
        )


def _uplink(keys: _UplinkKeys, document: str, where: str, folder: Path) -> Uplink:
    ofdm, copies, (points, *others) = keys.ofdm, keys.ofdm.repetition, keys.constellations()
    if others:
        raise InputError("a curve has one modulation, not a list of them")
    with located("[ofdm]"):
        pilots = _pilots(ofdm)
    free = np.flatnonzero(~pilots)
    streams = (stream(keys.seed, SeedUse.INTERLEAVER, user) for user in range(ofdm.users))
    count, coded = len(free) // copies, CodingKeys().changed(code=keys.code)
    cells = [
        random.permutation(free)[: count * copies].reshape(count, copies) for random in streams
    ]
    with files_read() as read:
        coding = coded.make(folder, keys.seed, points.bits_per_symbol)
    if coding and coding.code.coded_bits > (room := count * points.bits_per_symbol):
        raise InputError(f"a codeword has {coding.code.coded_bits} bits, but a user sends {room}")
    offset_db = symbol_over_bit_db(points, coding, copies)
    return Uplink(
        where=where,
        document=document,
        constellation=points,
        antennas=ofdm.antennas,
        fading=Fading(ofdm.profile, ofdm.delay, ofdm.doppler),
        pilots=pilots,
        cells=np.array(cells),
        coding=coding,
        code_digests=digests_of(read),
        decoding=keys.code.decoding if keys.code else Decoding(),
        iterations=keys.iterations,
        damping=ofdm.damping,
        seed=keys.seed,
        esn0_db=keys.levels(offset_db),
        symbol_over_bit_db=offset_db,
        stated_as_ebn0=bool(keys.ebn0_db),
        equalizers=keys.equalizers,
        stopping=keys,
    )


def _pilots(ofdm: _OfdmKeys) -> Flags:
    times, tones, spacing = ofdm.symbols, ofdm.subcarriers, ofdm.pilot_spacing
    if (size := ofdm.users * ofdm.antennas * times * tones) > MAX_COEFFICIENTS:
        raise InputError(
            f"{size:,} coefficients a frame are past the limit of {MAX_COEFFICIENTS:,}"
        )
    if len(spacing) > 2:
        raise InputError("pilot_spacing: give one number, or two: in time and in frequency")
    pilots = np.zeros((times, tones), dtype=bool)
    in_time, in_frequency = min(spacing[0], times), min(spacing[-1], tones)
    pilots[in_time // 2 :: in_time, in_frequency // 2 :: in_frequency] = True
    if (free := np.count_nonzero(~pilots)) < ofdm.repetition:
        raise InputError(
            f"the pilots leave {free} cells, too few for {ofdm.repetition} repetitions"
        )
    return pilots

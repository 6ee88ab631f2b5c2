"""A multiuser uplink with the receivers that are compared on it."""

from collections.abc import Iterable, Iterator

import numpy as np

from refmodel.kit.running.journal import fingerprint
from refmodel.kit.running.statistics import Estimate, bootstrap
from refmodel.link.randomness import SeedUse, level_key, stream
from refmodel.studies.bench import Equalizers, frame_keys, labelled
from refmodel.studies.multiuser.frames import UplinkFrame, send
from refmodel.studies.multiuser.gsir import iterate
from refmodel.studies.multiuser.receivers import RECEIVERS, bit_errors
from refmodel.studies.multiuser.uplink import Uplink
from refmodel.support.arrays import Integers
from refmodel.support.schema import one_of

_WORK = 1 << 22  # gains times iterations, in one task


class UplinkBench:
    """It gives `ber` what a `LinkBench` does."""

    def __init__(self, scenario: Uplink, equalizers: Equalizers | None = None) -> None:
        named = labelled(scenario.equalizers if equalizers is None else equalizers)
        self.scenario = scenario
        self._receivers = [
            one_of("receiver for [ofdm]", name, RECEIVERS) for name in named.values()
        ]
        self.link, self.stopping = scenario, scenario.stopping
        self.formats = dict.fromkeys(named, "")
        self.event_bits = (0,) * len(named)  # a fade can take a whole frame
        first = send(scenario, 0, stream(0))
        self.message_bits = first.messages.size
        self.block = max(_WORK // (first.gains.size * scenario.iterations * len(named)), 1)

    def close(self) -> None:
        """It holds nothing."""

    def errors(self, esn0_db: float, frames: range) -> Integers:
        link, sent = self.scenario, _frames(self.scenario, esn0_db, frames)
        return np.array([[bit_errors(link, one, name) for name in self._receivers] for one in sent])

    def fingerprint(self) -> str:
        keys = frame_keys(self.scenario.document)
        return fingerprint(keys, self.scenario.code_digests, self._receivers)


def gain_error_db(link: Uplink, iteration: int, over: int) -> Estimate:
    """The ratio of the gains' mean squared errors (4.5) after two iterations, counted from 1."""
    errors = np.array(
        [
            [np.mean(abs(each.gains.mean - frame.gains) ** 2) for each in iterate(link, frame)]
            for frame in _frames(link, link.esn0_db[0], range(link.stopping.max_frames))
        ]
    )
    return bootstrap(errors[:, [iteration - 1, over - 1]], lambda a, b: 10 * np.log10(a / b))


def _frames(link: Uplink, esn0_db: float, numbers: Iterable[int]) -> Iterator[UplinkFrame]:
    for number in numbers:
        yield send(
            link, esn0_db, stream(link.seed, SeedUse.ERROR_RATES, level_key(esn0_db), number)
        )

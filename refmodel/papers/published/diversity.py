"""How many codewords lack full block diversity (Güvensen, tables 3.1 and 3.2)."""

import math

import numpy as np

from refmodel.config.scenario import Scenario
from refmodel.kit.running.statistics import Estimate, frame_error_rate
from refmodel.link.coded import send_message
from refmodel.link.randomness import SeedUse, stream

_ROUNDING = 1e-9


def deficient_share_db(scenario: Scenario, codewords: int) -> Estimate:
    """The share of random codewords that some fading block cannot tell from the zero codeword."""
    conditions, random = (
        scenario.link.conditions(0),
        stream(scenario.link.seed, SeedUse.ERROR_RATES),
    )
    zero, deficient = conditions.constellation.points[0], 0
    for _ in range(codewords):
        frame = send_message(conditions, scenario.link.coding, random).sent.frame
        assert frame.genie is not None
        seen = (frame.genie - zero).reshape(frame.times, -1) @ frame.taps[0, 0].T
        deficient += bool(np.abs(seen).max(axis=0).min() < _ROUNDING)
    share = frame_error_rate(deficient, codewords)
    ends = share.value, share.low, share.high
    return Estimate(*(10 * math.log10(end) if end else -math.inf for end in ends))

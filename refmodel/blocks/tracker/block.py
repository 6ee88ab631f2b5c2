"""The tracker as one value. Its vectors are those of the receiver that holds it."""

from refmodel.blocks.block import Bench, Block
from refmodel.blocks.tracker.signals import TRACKER_SIGNALS

_TOP = "lmmse_tracker"
_PARAMETERS = ("TAPS", "TX", "RX", "FRAME_SYMBOLS", "TRACKED_SETS", "DSP_BITS")
_INPUTS = (
    *("settings", "tracking", "heard*", "clear", "symbol_valid", "prior_*"),
    *("look", "first", "replay", "taps_ready", "samples_ready", "wanted_tap"),
)
TRACKER = Block(
    name="tracker",
    top=_TOP,
    signals=TRACKER_SIGNALS,
    benches=(Bench("tracker", _TOP, stage_parameters=_PARAMETERS, inputs=_INPUTS),),
)

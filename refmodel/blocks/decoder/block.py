"""The decoder as one value. Its vectors are the whole receiver's, of which it is a part."""

from refmodel.blocks.block import Bench, Block
from refmodel.blocks.decoder.signals import DECODER_SIGNALS

_TOP = "lmmse_decoder"
_PARAMETERS = ("G0", "G1", "G2", "FEEDBACK", "MAX_STEPS", "DECODER_LANES")
DECODER = Block(
    name="decoder",
    top=_TOP,
    signals=DECODER_SIGNALS,
    benches=(Bench("decoder", _TOP, stage_parameters=_PARAMETERS),),
)

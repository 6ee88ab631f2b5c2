"""The decoder's signals."""

from refmodel.blocks.signals import TABLE_FRACTION, Axes, Rate, signal
from refmodel.kit.format import Format
from refmodel.kit.signals import SignalTable

# fmt: off
DECODER_SIGNALS = SignalTable(
    signal("decoder.channel_llr", Rate.STEP, Axes.BITS, saturates=True,
           most_fraction=TABLE_FRACTION, default=Format(True, 9, 4)),
    signal("decoder.path_metric", Rate.STEP, Axes.VECTOR, saturates=True,
           most_fraction=TABLE_FRACTION, default=Format(True, 12, 4)),
    signal("decoder.extrinsic_llr", Rate.STEP, Axes.BITS, saturates=True,
           default=Format(True, 11, 4)),
    signal("decoder.message_llr", Rate.STEP, saturates=True, default=Format(True, 10, 4)),
)
# fmt: on

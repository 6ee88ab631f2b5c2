"""The whole receiver's signals: those of its blocks, and of what passes between them."""

from refmodel.blocks.decoder.signals import DECODER_SIGNALS
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.signals import Rate, signal
from refmodel.blocks.tracker.signals import TRACKER_SIGNALS
from refmodel.kit.format import Format
from refmodel.kit.signals import SignalTable

# fmt: off
RECEIVER_SIGNALS = SignalTable(
    *EQUALIZER_SIGNALS.values(),
    signal("propagation.discount", Rate.SYMBOL, signed=False, clamped=True, holds=1,
           default=Format(False, 24, 23)),
    signal("propagation.discount_inverse", Rate.SYMBOL, signed=False,
           default=Format(False, 17, 16)),
    signal("propagation.offset", Rate.SYMBOL, complex=True, default=Format(True, 25, 22)),
    signal("decoder.loop_scale", Rate.FRAME, signed=False, holds=1, default=Format(False, 8, 7)),
    *DECODER_SIGNALS.values(),
    *TRACKER_SIGNALS.values(),
)
# fmt: on

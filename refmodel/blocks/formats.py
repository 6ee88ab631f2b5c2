"""The formats file that our blocks share, and its presets."""

from pathlib import Path

from refmodel.blocks.equalizer.fixed.limits import check_usual_state
from refmodel.blocks.receiver.signals import RECEIVER_SIGNALS
from refmodel.kit.formats import FormatRules, Formats, FormatsLike
from refmodel.support.files import PathLike

PRESETS = {path.stem: path for path in sorted(Path(__file__).with_name("presets").glob("*.toml"))}
_OPTIONS = {
    "max_noise_exponent": (0, 24),  # noise under 2**-this of the taps' energy is taken as that much
    "reciprocal_bits": (2, 12),  # the reciprocal's table has 2**this segments
}
FORMAT_RULES = FormatRules(RECEIVER_SIGNALS, _OPTIONS, PRESETS, check_usual_state)


def load_formats(source: FormatsLike, folder: PathLike = "") -> Formats:
    """Load a preset by its name, or a formats file by its path from `folder`."""
    return FORMAT_RULES.load(source, folder)

"""The widths of the serial engine, and the numbers that its logic grows with."""

from refmodel.blocks.equalizer.cost.words import Word, words_of
from refmodel.blocks.equalizer.fixed.limits import score_fraction
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.blocks.equalizer.rtl.registers import COUNTED
from refmodel.blocks.equalizer.rtl.serial_program import b_operands
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.signals import Axes
from refmodel.kit.formats import Formats

LANES = 8
_RESULTS = tuple(name for name in COUNTED if name != "llr")
_OF_ROWS = tuple(
    name for name in _RESULTS if EQUALIZER_SIGNALS[name].axes in (Axes.VECTOR, Axes.HERMITIAN)
)
_SHORTER_INPUT = 18  # bits, in both families


def operand_words(formats: Formats) -> tuple[Word, Word]:
    """The multipliers' two, as serial_widths finds them. The reciprocal's segment passes there."""
    f, segment = words_of(formats), formats.options["reciprocal_bits"]
    a = max(2 * segment + 4, *(f[name].signed_bits for name in _RESULTS))
    b = max(segment + 3, *(f[name].signed_bits for name in b_operands()))
    return Word(a, 0), Word(b, 0)


def score_bits(formats: Formats) -> int:
    fraction, metric, prior = score_fraction(formats), formats["metric"], formats["prior_llr"]
    priors = max(prior.word + fraction - prior.fraction, fraction + 1) + 3
    return 3 + max(metric.word + fraction - metric.fraction, priors)


def point_bits(formats: Formats) -> int:
    return 2 * formats["point"].word + formats["point_energy"].word + formats["metric_energy"].word


def features(core: Core) -> list[float]:
    """For what a narrow engine has, which a wide one has with one general lane."""
    f, general = words_of(core.formats), 1 if core.wide else core.macs
    a, b = (word.bits for word in operand_words(core.formats))
    # The evidence has about the widest sum: its product, shifted by both exponents.
    total = a + b + f["shrinkage"].bits + core.formats.options["max_noise_exponent"]
    banks = general * (general - 1) * (a + b)
    period = core.rx * f["sample"].bits + core.tx * (f["prior_mean"].bits + 4 * f["prior_llr"].bits)
    return [1, general * core.parts * total, banks, period, -(-point_bits(core.formats) // 36)]


def row_features(core: Core) -> list[float]:
    """For the rest of a wide engine, which grows with its row lanes and with its slots."""
    a, b = (word.bits for word in operand_words(core.formats))
    parts = core.macs * core.parts
    # Past a DSP slice's shorter input, each product has more pieces, which logic must add.
    pieces = parts * core.parts * a if b > _SHORTER_INPUT else 0
    # A lane whose results differ in their modes must choose among them at run time.
    modes = {(core.formats[name].rounding, core.formats[name].overflow) for name in _OF_ROWS}
    choosing = parts * a if len(modes) > 1 else 0
    return [parts * (a + b), core.slots, pieces, choosing]

"""The equalizer's signals. docs/formats.md gives the equation of each."""

from refmodel.blocks.signals import TABLE_FRACTION, Axes, Rate, signal
from refmodel.kit.signals import SignalTable

FRAME, SAMPLE, STEP, SYMBOL = Rate
SCALAR, VECTOR, HERMITIAN, BITS, POINTS = Axes

# fmt: off
EQUALIZER_SIGNALS = SignalTable(
    signal("input.sample", SAMPLE, complex=True),
    signal("input.tap", FRAME, VECTOR, complex=True),
    signal("input.noise", FRAME, signed=False, clamped=True, holds=1),
    signal("input.prior_llr", SYMBOL, BITS, saturates=True, most_fraction=TABLE_FRACTION),
    signal("soft_mapper.point", FRAME, POINTS, complex=True, tabulated=True, holds=1.2),
    signal("soft_mapper.point_energy", FRAME, POINTS, signed=False, tabulated=True, holds=1.4),
    signal("soft_mapper.bit_probability", SYMBOL, BITS, signed=False, tabulated=True, holds=0.5),
    signal("soft_mapper.point_probability", SYMBOL, POINTS, counter=0, signed=False, holds=1),
    signal("soft_mapper.prior_mean", SYMBOL, counter=1, complex=True),
    signal("soft_mapper.prior_variance", SYMBOL, counter=2, signed=False, clamped=True),
    signal("forward.coupling", STEP, VECTOR, counter=3, complex=True),
    signal("forward.error", STEP, counter=4, complex=True),
    signal("forward.innovation_variance", STEP, counter=5, signed=False, clamped=True),
    signal("forward.variance_inverse", STEP, counter=6, signed=False),
    signal("forward.precision", STEP, counter=7, signed=False, noise_scaled=True),
    signal("forward.gain", STEP, VECTOR, counter=8, complex=True),
    signal("forward.state_mean", STEP, VECTOR, counter=9, complex=True),
    signal("forward.covariance", STEP, HERMITIAN, counter=10, complex=True, clamped=True),
    signal("backward.projection", STEP, VECTOR, counter=11, complex=True, noise_scaled=True),
    signal("backward.residual", STEP, counter=12, complex=True, noise_scaled=True),
    signal("backward.curvature", STEP, counter=13, noise_scaled=True),
    signal("backward.correction", STEP, VECTOR, counter=14, complex=True, noise_scaled=True),
    signal("backward.dual_mean", STEP, VECTOR, counter=15, complex=True, noise_scaled=True),
    signal("backward.dual_precision", STEP, HERMITIAN, counter=16, complex=True, clamped=True,
           noise_scaled=True),
    signal("extrinsic.pull", SYMBOL, counter=17, complex=True, noise_scaled=True),
    signal("extrinsic.shrinkage", SYMBOL, counter=18, signed=False, clamped=True),
    signal("extrinsic.shrinkage_inverse", SYMBOL, counter=19, signed=False),
    signal("extrinsic.weight", SYMBOL, counter=20, signed=False),
    signal("extrinsic.evidence", SYMBOL, counter=21, complex=True),
    signal("llr_mapper.metric_energy", FRAME, POINTS, signed=False, tabulated=True, holds=1.4),
    signal("llr_mapper.metric", SYMBOL, POINTS, counter=22, saturates=True,
           most_fraction=TABLE_FRACTION),
    signal("llr_mapper.llr", SYMBOL, BITS, counter=23, saturates=True),
)
# fmt: on

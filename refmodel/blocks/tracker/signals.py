"""The tracker's signals. docs/tracker.md says what each is."""

from typing import Any

from refmodel.blocks.signals import Rate, TracedSignal, signal
from refmodel.kit.format import Format, parse_size
from refmodel.kit.signals import SignalTable


def _signal(name: str, size: str, **traits: Any) -> TracedSignal:
    default = Format(*parse_size(size))
    traits |= {"signed": default.signed, "default": default, "default_group": "tracker"}
    return signal(f"tracker.{name}", Rate.STEP, **traits)


# The defaults are those of examples/blocks/tracker/formats.toml.
TRACKER_SIGNALS = SignalTable(
    _signal("soft_mean", "s11.8", complex=True),
    _signal("soft_variance", "u13.12"),
    _signal("input_gain", "u21.14"),
    _signal("remainder", "s18.14", complex=True),
    _signal("stray", "u22.18"),
    _signal("spread", "u22.18"),
    _signal("spread_inverse", "u5.4"),
    _signal("trust", "u14.13"),
    _signal("weighted", "s15.11", complex=True),
    _signal("excitation", "u22.20"),
    _signal("match", "s25.22", complex=True),
    _signal("left_energy", "u32.27"),
    _signal("trust_total", "u21.20"),
    _signal("how_many", "u13.0"),
    _signal("divisor", "u32.22"),
    _signal("divisor_inverse", "u17.16"),
    _signal("tracked_noise", "u24.22"),
    _signal("bandwidth", "u17.17"),
    _signal("damping", "s18.16"),
    _signal("noise_ratio", "u31.22"),
    _signal("tap_state", "s22.18", complex=True),
    _signal("tap_covariance", "s25.22"),
    _signal("block_error", "s26.22", complex=True),
    _signal("cross_term", "s26.23"),
    _signal("smoother_gain", "s26.17"),
    _signal("tap_dual", "s26.16", complex=True),
    _signal("tracked_tap", "s13.11", complex=True),
    _signal("tap_change", "s13.11", complex=True),
    _signal("power_total", "u32.20"),
    _signal("doubt_total", "u24.12"),
    _signal("movement", "u32.27"),
    _signal("tap_power", "u24.22"),
    _signal("level", "u30.29"),
    _signal("newton_step", "u17.16"),
    _signal("rescaling", "u26.16"),
)

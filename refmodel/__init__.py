"""A factor-graph LMMSE turbo equalizer for FPGAs, with the models and testbench that prove it.

The names in `__all__` are the public interface. The packages beneath are not.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from refmodel.blocks.formats import load_formats as load_formats
    from refmodel.exchange.capture import Capture as Capture
    from refmodel.exchange.capture import equalize_capture as equalize_capture
    from refmodel.exchange.check import DumpCheck as DumpCheck
    from refmodel.exchange.check import check as check
    from refmodel.exchange.export import export as export
    from refmodel.exchange.parameters import write_rtl_parameters as write_rtl_parameters
    from refmodel.hardware.board.bitstream import Bitstream as Bitstream
    from refmodel.hardware.board.bitstream import bitstream as bitstream
    from refmodel.hardware.board.port import SerialBoard as SerialBoard
    from refmodel.hardware.board.virtual import VirtualBoard as VirtualBoard
    from refmodel.hardware.cost.options import Sizing as Sizing
    from refmodel.hardware.cost.sizing import size as size
    from refmodel.hardware.driver.channel import FoundChannel as FoundChannel
    from refmodel.hardware.driver.channel import read_channel as read_channel
    from refmodel.hardware.driver.driver import Driver as Driver
    from refmodel.hardware.driver.transport import Packet as Packet
    from refmodel.hardware.driver.transport import Transport as Transport
    from refmodel.hardware.interface.delivery import package as package
    from refmodel.hardware.simulation.regression import regress as regress
    from refmodel.hardware.synthesis.dut import DutSynthesis as DutSynthesis
    from refmodel.hardware.synthesis.dut import synth_dut as synth_dut
    from refmodel.hardware.synthesis.synthesis import Synthesis as Synthesis
    from refmodel.hardware.synthesis.synthesis import synth as synth
    from refmodel.kit.comparison import Comparison as Comparison
    from refmodel.kit.formats import Formats as Formats
    from refmodel.kit.models.fitting import fit as fit
    from refmodel.kit.project import new as new
    from refmodel.kit.running.statistics import Estimate as Estimate
    from refmodel.kit.search.result import Findings as Findings
    from refmodel.kit.search.sweep import Sweep as Sweep
    from refmodel.kit.simulation.results import Regression as Regression
    from refmodel.library.channels import apply_channel as apply_channel
    from refmodel.library.channels import draw_taps as draw_taps
    from refmodel.library.estimators import TapEstimate as TapEstimate
    from refmodel.library.estimators import estimate_taps as estimate_taps
    from refmodel.library.estimators import track_taps as track_taps
    from refmodel.link.channel.noise import NoiseModel as NoiseModel
    from refmodel.link.channel.noise import fit_noise as fit_noise
    from refmodel.papers.published.reproduce import Reproduction as Reproduction
    from refmodel.papers.published.reproduce import experiments as experiments
    from refmodel.papers.published.reproduce import reproduce as reproduce
    from refmodel.radio.modem import Decision as Decision
    from refmodel.radio.modem import Modem as Modem
    from refmodel.radio.receive import receive as receive
    from refmodel.radio.reception import Reception as Reception
    from refmodel.radio.streams.message import Heard as Heard
    from refmodel.radio.transmit import Transmitted as Transmitted
    from refmodel.radio.transmit import through_channel as through_channel
    from refmodel.radio.transmit import transmit as transmit
    from refmodel.receivers.equalize import equalize as equalize
    from refmodel.receivers.equalize import equalize_batch as equalize_batch
    from refmodel.receivers.interface import Equalized as Equalized
    from refmodel.receivers.received import ReceivedFrame as ReceivedFrame
    from refmodel.studies.ber import ber as ber
    from refmodel.studies.capacity import Capacities as Capacities
    from refmodel.studies.capacity import capacity as capacity
    from refmodel.studies.error_rates import ErrorRates as ErrorRates
    from refmodel.studies.error_rates import load_error_rates as load_error_rates
    from refmodel.studies.exit_chart import ExitChart as ExitChart
    from refmodel.studies.exit_chart import exit_chart as exit_chart
    from refmodel.studies.rank import Ranking as Ranking
    from refmodel.studies.rank import rank as rank
    from refmodel.studies.word_lengths.explore import explore as explore
    from refmodel.studies.word_lengths.result import Exploration as Exploration
    from refmodel.studies.word_lengths.sweep import sweep as sweep
    from refmodel.support.errors import InputError as InputError
    from refmodel.support.errors import MismatchError as MismatchError
    from refmodel.support.errors import ToolError as ToolError
    from refmodel.vectors.compare import compare as compare
    from refmodel.vectors.generate import write_vectors as write_vectors

# Imported on first use, so that `refmodel --help` does not wait for Numba.
_HOMES = {
    "Formats": "kit.formats",
    "fit": "kit.models.fitting",
    "new": "kit.project",
    "draw_taps": "library.channels",
    "apply_channel": "library.channels",
    "estimate_taps": "library.estimators",
    "track_taps": "library.estimators",
    "TapEstimate": "library.estimators",
    "ReceivedFrame": "receivers.received",
    "Equalized": "receivers.interface",
    "Capture": "exchange.capture",
    "DumpCheck": "exchange.check",
    "Comparison": "kit.comparison",
    "ErrorRates": "studies.error_rates",
    "ExitChart": "studies.exit_chart",
    "Ranking": "studies.rank",
    "Capacities": "studies.capacity",
    "Reproduction": "papers.published.reproduce",
    "Sizing": "hardware.cost.options",
    "Synthesis": "hardware.synthesis.synthesis",
    "Bitstream": "hardware.board.bitstream",
    "Regression": "kit.simulation.results",
    "Reception": "radio.reception",
    "Heard": "radio.streams.message",
    "Decision": "radio.modem",
    "NoiseModel": "link.channel.noise",
    "Findings": "kit.search.result",
    "Exploration": "studies.word_lengths.result",
    "Sweep": "kit.search.sweep",
    "Estimate": "kit.running.statistics",
    "InputError": "support.errors",
    "ToolError": "support.errors",
    "compare": "vectors.compare",
    "equalize": "receivers.equalize",
    "equalize_batch": "receivers.equalize",
    "receive": "radio.receive",
    "transmit": "radio.transmit",
    "through_channel": "radio.transmit",
    "Transmitted": "radio.transmit",
    "Modem": "radio.modem",
    "check": "exchange.check",
    "equalize_capture": "exchange.capture",
    "export": "exchange.export",
    "fit_noise": "link.channel.noise",
    "load_formats": "blocks.formats",
    "regress": "hardware.simulation.regression",
    "write_rtl_parameters": "exchange.parameters",
    "write_vectors": "vectors.generate",
    "MismatchError": "support.errors",
    "ber": "studies.ber",
    "exit_chart": "studies.exit_chart",
    "capacity": "studies.capacity",
    "rank": "studies.rank",
    "experiments": "papers.published.reproduce",
    "reproduce": "papers.published.reproduce",
    "load_error_rates": "studies.error_rates",
    "explore": "studies.word_lengths.explore",
    "bitstream": "hardware.board.bitstream",
    "SerialBoard": "hardware.board.port",
    "VirtualBoard": "hardware.board.virtual",
    "Driver": "hardware.driver.driver",
    "FoundChannel": "hardware.driver.channel",
    "read_channel": "hardware.driver.channel",
    "Transport": "hardware.driver.transport",
    "Packet": "hardware.driver.transport",
    "size": "hardware.cost.sizing",
    "synth_dut": "hardware.synthesis.dut",
    "DutSynthesis": "hardware.synthesis.dut",
    "synth": "hardware.synthesis.synthesis",
    "package": "hardware.interface.delivery",
    "sweep": "studies.word_lengths.sweep",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'refmodel' has no attribute {name!r}")
    return getattr(importlib.import_module(f"refmodel.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

"""Print a vector file's loss against the golden model, and each signal's error."""

from argparse import ArgumentParser, Namespace

import refmodel
from refmodel.cli.printing import figure, print_json, print_table


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.h5")
    parser.add_argument(
        "--budget-db", type=float, help="fail past this loss of the means or the LLRs"
    )
    parser.add_argument("--budget-bits", type=float, help="fail past this loss of information")


def run(chosen: Namespace) -> bool:
    result = refmodel.compare(
        chosen.file, budget_db=chosen.budget_db, budget_bits=chosen.budget_bits
    )
    if chosen.json:
        print_json(result)
        return result.passed
    print(f"{result.file}: {result.frames} frames, {result.symbols} symbols, {result.formats}\n")
    print_table(
        ["signal", "format", "RMS error, LSB", "signal/error, dB", "saturated", "clamped"],
        (
            [
                *(row.signal, row.format),
                *(figure(row.rms_error_lsb, ".1f"), figure(row.signal_to_error_db, ".1f")),
                *(row.overflows, row.clamps),
            ]
            for row in result.signals
        ),
        text_columns=2,
    )
    print()
    print_table(
        ["condition", "symbols", "golden SNR, dB", "means lose, dB", "LLRs lose, dB", "and bit"],
        (
            [
                f"{row.label} (estimated)" if row.estimated else row.label,
                row.symbols,
                figure(row.golden_snr_db, ".2f"),
                *(figure(each, ".4f") for each in (row.means_loss_db, row.llrs_loss_db)),
                figure(row.loss_bits, ".5f"),
            ]
            for row in result.conditions
        ),
    )
    print(f"\nworst loss: {result.loss_db:z.4f} dB, {result.loss_bits:z.5f} bit a bit")
    for failure in result.failures:
        print(f"FAILED: {failure}")
    return result.passed

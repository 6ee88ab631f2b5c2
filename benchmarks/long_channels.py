"""Draws docs/long-channels.png: the fastest build that `size` finds for each length of channel."""

from pathlib import Path

from refmodel import size
from refmodel.hardware.cost.options import Option
from refmodel.support.outputs import image_of, new_chart

PARTS = ("xc7k325t", "xc7z020", "lfe5u-85f")
TAPS = (2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 40, 48, 64, 96, 128)
_MORE_THAN_ANY = 1e12


def fastest(part: str, taps: int) -> tuple[str, Option]:
    link = {"modulation": "16qam", "taps": f"random-{taps}", "symbols": 256, "esn0_db": 14}
    found = size(link, part, _MORE_THAN_ANY)
    assert found.fastest, f"nothing fits the {found.part} at {taps} taps"
    return found.part, found.fastest


def main() -> None:
    figure, axes = new_chart("Taps", "Symbols a second")
    for part in PARTS:
        titles, options = zip(*(fastest(part, taps) for taps in TAPS), strict=True)
        for taps, option in zip(TAPS, options, strict=True):
            share = option.sustained_hz / option.limit_hz
            print(f"{part} {taps}: {option.name}, {option.sustained_hz:,.0f} Bd, {share:.0%}")
        rates = [option.sustained_hz for option in options]
        clocks = [round(option.clock_mhz) for option in options]
        label = f"{titles[0]} at {' to '.join(map(str, sorted({min(clocks), max(clocks)})))} MHz"
        (line,) = axes.loglog(TAPS, rates, marker="o", markersize=4, label=label)
        limits = [option.limit_hz for option in options]
        axes.loglog(TAPS, limits, linestyle="--", linewidth=1, color=line.get_color())
    axes.plot([], [], linestyle="--", linewidth=1, color="grey", label="What its multipliers allow")
    ticks = [1 << n for n in range(1, 8)]
    axes.set_xticks(ticks, [str(tick) for tick in ticks])
    axes.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    axes.legend(fontsize="small")
    Path("docs", "long-channels.png").write_bytes(image_of(figure))


if __name__ == "__main__":
    main()

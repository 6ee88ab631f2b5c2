"""`make bench`: the models' speed, as ratios to peers that are timed in the same run."""

import argparse

from benchmarks import footprint, loop, recursion, released
from refmodel.accel.lanes import LANES

_PARTS = ("footprint", "recursion", "loop", "cores", "released")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=_PARTS)
    parser.add_argument("--frames", type=int, default=64, help=f"a multiple of {LANES}")
    parser.add_argument("--symbols", type=int, default=512)
    parser.add_argument("--against", default="a1d6831", help="a commit, for the part `released`")
    chosen = parser.parse_args()
    parts = [chosen.only] if chosen.only else _PARTS
    if "footprint" in parts:
        print(f"refmodel --help: {footprint.help_seconds():.2f} s")
        for command, peak in footprint.peak_megabytes(10_000, 1000).items():
            print(f"refmodel {command}, 10 million symbols: {peak:.0f} MB")
    if "recursion" in parts:
        for taps in (5, 16):
            frames = recursion.frames_of(taps, chosen.frames, chosen.symbols)
            for model, measure in [
                ("bit-true", recursion.bit_true_seconds),
                ("golden", recursion.golden_seconds),
            ]:
                print(f"{model} recursion, {taps} taps: ns a symbol, and times ours")
                for name, seconds in (found := measure(frames)).items():
                    each = 1e9 * seconds / chosen.frames / chosen.symbols
                    print(
                        f"  {name:<26}{each:>12,.0f}{seconds / found['ours']:>10,.1f}", flush=True
                    )
    if "loop" in parts:
        for equalizer in ("default", "golden"):
            print(f"turbo loop with {equalizer}: ns a symbol and iteration, and share")
            for name, seconds in (found := loop.stage_seconds(equalizer)).items():
                print(f"  {name:<26}{1e9 * seconds:>12,.0f}{seconds / found['all']:>10.0%}")
        for name, ratio in loop.growth().items():
            print(f"ten times the {name} takes {ratio:.1f} times as long")
    if "cores" in parts:
        print(f"two cores are {loop.two_core_speedup():.2f} times as fast as one")
    if "released" in parts:
        for equalizer in ("default", "golden"):
            ratio = released.speed_up(chosen.against, equalizer)
            print(f"the {equalizer} turbo loop is {ratio:.2f} times as fast as {chosen.against}'s")


if __name__ == "__main__":
    main()

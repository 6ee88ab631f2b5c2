"""Legal formats drawn at random, for tests that must hold on any."""

from dataclasses import replace

from refmodel import InputError, load_formats
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.kit.format import OVERFLOWS
from refmodel.kit.rounding import ROUNDINGS


def random_formats(random, words=(-6, 4), changes=120):
    """Walk from a preset by random legal changes, each moving a word by a number in `words`."""
    formats = load_formats(random.choice(["default", "narrow"])).changed(
        max_noise_exponent=random.randint(0, 14), reciprocal_bits=random.randint(2, 9)
    )
    for _ in range(changes):
        name, more = random.choice(list(EQUALIZER_SIGNALS)), random.randint(*words)
        try:
            changed = replace(
                formats[name],
                word=formats[name].word + more,
                fraction=formats[name].fraction + more + random.choice([-1, 0, 0, 1]),
                rounding=random.choice(ROUNDINGS),
                overflow=random.choices(OVERFLOWS, [4, 1])[0],
            )
            formats = formats.changed(**{name: changed})
        except InputError:
            continue
    return formats

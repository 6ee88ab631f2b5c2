"""A user's folder, with a model, its formats and its scenario."""

from pathlib import Path

from refmodel import write_vectors

HEAD = "import numba, numpy as np\nfrom refmodel import fit\n"
SMOOTHER = Path(__file__).with_name("smoother.py").read_text()
SMOOTHER_FORMATS = 'x = "s12.11"\nstep = "s12.13"\ny = "s13.13"\n'


def scenario_of(folder, model=SMOOTHER, formats=SMOOTHER_FORMATS, keys=""):
    (folder / "own.py").write_text(HEAD + model)
    (folder / "formats.toml").write_text(formats)
    (folder / "own.toml").write_text(f'model = "own.py"\nformats = "formats.toml"\n{keys}')
    return folder / "own.toml"


def vectors_of(folder, *project, trace=(), **named):
    return write_vectors(scenario_of(folder, *project, **named), folder / "own.h5", trace=trace)

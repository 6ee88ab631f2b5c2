import pickle
import random
import re

import pytest

from refmodel import InputError, load_formats
from tests.fixed.random_formats import random_formats


def written(tmp_path, text):
    (tmp_path / "f.toml").write_text(text)
    return tmp_path / "f.toml"


@pytest.mark.parametrize("seed", range(3))
def test_formats_come_back_from_their_file_and_from_a_pickle(tmp_path, seed):
    formats = random_formats(random.Random(seed))
    formats.save(tmp_path / "f.toml")
    assert load_formats(tmp_path / "f.toml") == formats == pickle.loads(pickle.dumps(formats))


def test_a_file_changes_only_what_it_names(tmp_path):
    path = written(
        tmp_path, 'base = "narrow"\n[llr_mapper]\nllr = "s9.2"\nmetric.overflow = "wrap"'
    )
    formats, narrow = load_formats(path), load_formats("narrow")
    assert (formats["llr"].word, formats["llr"].rounding) == (9, narrow["llr"].rounding)
    assert (formats["metric"].overflow, str(formats["metric"])) == ("wrap", str(narrow["metric"]))
    assert formats["gain"] == narrow["gain"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[forward]\ngian = "s9.2"', 'did you mean "gain"'),
        ('[backward]\ngain = "s9.2"', 'unknown key "gain"'),
        ('[forward]\ngain = "u9.2"', "forward.gain is signed"),
        ('[forward]\ngain = "Q1.15"', 'such as "s18.16"'),
        ('[forward]\ngain = "s64.32"', "word: 64 is outside the limits"),
        ('[forward]\ngain.rounding = "nearest"', 'unknown mode "nearest"'),
        ('[forward]\ngain = "s32.30"\ncoupling = "s32.29"', "the accumulators have 64"),
        ('[forward]\nstate_mean = "s16.48"\nerror = "s18.-10"', "the accumulators have 64"),
        ('[soft_mapper]\npoint = "s18.17"', "must reach 1.2"),
        ('[input]\nprior_llr = "s16.12"', "indexes a table"),
        ("reciprocal_bits = 20", "outside the limits"),
        ("version = 2", "needs a newer refmodel"),
        ('version = "1"', "version: expected a whole number"),
        ("[forward", "not valid TOML"),
    ],
)
def test_bad_formats_are_refused_with_their_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_formats(written(tmp_path, f'base = "default"\n{text}'))


def test_nan_has_no_code():
    with pytest.raises(InputError, match="NaN has no code"):
        load_formats("default")["sample"].quantise([0.5, float("nan")])


def test_a_file_without_a_base_must_be_whole(tmp_path):
    with pytest.raises(InputError, match=r"input\.tap has no format"):
        load_formats(written(tmp_path, '[input]\nsample = "s12.8"'))


@pytest.mark.parametrize(("preset", "ports"), [("default", (18, 25)), ("narrow", (18, 18))])
def test_every_product_of_a_preset_fits_one_dsp_slice(preset, ports):
    formats = load_formats(preset)
    partners = {
        "point_probability": "bit_probability point point_energy",
        "prior_mean": "prior_mean dual_precision",
        "tap": "covariance coupling state_mean residual curvature correction",
        "gain": "error coupling dual_precision projection dual_mean",
        "variance_inverse": "coupling",
        "precision": "error",
        "dual_precision": "prior_variance noise shrinkage_inverse",
        "pull": "shrinkage_inverse",
        "evidence": "point",
        "weight": "metric_energy",
    }
    for one, others in partners.items():
        for other in others.split():
            short, long = sorted(
                formats[name].word + (not formats[name].signed) for name in (one, other)
            )
            assert short <= ports[0] and long <= ports[1], (one, other)

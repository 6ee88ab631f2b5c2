"""A package is tested as it is, and whatever contradicts it is refused."""

import shutil

import pytest

from refmodel import (
    InputError,
    ber,
    load_formats,
    package,
    regress,
    synth,
    write_rtl_parameters,
    write_vectors,
)
from refmodel.blocks.builds import named_core
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.cli.main import main
from refmodel.hardware.interface.sources import core_sources, shipped_core
from refmodel.hardware.simulation.plan import Plan
from refmodel.hardware.simulation.stock import stock_run
from refmodel.support.files import bundled
from tests.hardware.test_regression import broken, failures
from tests.marks import long_case

LINK = {"modulation": "qpsk", "taps": "random-3", "esn0_db": 8, "symbols": 4, "frames": 1}
BUILT = {"TAPS": 4, "MAX_SYMBOLS": 9, "SLOTS": 2}
FRAMES = "equalizer.back_to_back"


@pytest.fixture(scope="module")
def vectors(tmp_path_factory):
    return write_vectors(LINK, tmp_path_factory.mktemp("link") / "link.h5")


@pytest.fixture
def rtl(tmp_path):
    package("default", tmp_path / "core", parameters=BUILT)
    return tmp_path / "core" / "rtl"


def edit(path, right, wrong):
    assert right in path.read_text()
    path.write_text(path.read_text().replace(right, wrong, 1))


def run(vectors, hdl, tmp_path, only=FRAMES, **options):
    return regress(vectors, sim="icarus", out=tmp_path, hdl=hdl, only=only, **options)


def test_the_build_that_runs_is_the_packages_with_its_edits(vectors, rtl, tmp_path):
    edit(rtl / "lmmse_equalizer.sv", "TAPS = 4", "TAPS = /* not 4 */ 'h2 + 3")
    result = run(vectors, rtl, tmp_path, "equalizer.registers", parameters={"slots": 2})
    assert result.passed, failures(result)  # which reads the build from the core's registers
    assert (BUILT | {"TAPS": 5}).items() <= result.parameters[0].items()
    assert any("DMA wrapper" in each for each in result.unchecked)


@pytest.mark.parametrize("folder", ["core", "core/rtl"])
@pytest.mark.parametrize("flags", [[], ["--netlist", "ecp5"], ["--only", "dma32"]])
def test_a_file_that_the_package_cannot_serve_is_status_2(tmp_path, capsys, folder, flags):
    file = write_vectors(LINK | {"antennas": "1x2", "taps": "random-6"}, tmp_path / "a.h5")
    package("default", tmp_path / "core", build="serial", parameters={"TAPS": 4, "MACS": 4})
    flags = [*flags, "--hdl", str(tmp_path / folder), "--out", str(tmp_path)]
    assert main(["regress", str(file), *flags]) == 2
    assert "need TAPS=6 RX=2, and the build has TAPS=4 RX=1" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": {"TAPS": 3}}, "built with TAPS=4, not TAPS=3"),
        ({"parameters": {"MACS": 1}}, "built with MACS=0, not MACS=1"),
        ({"build": "compact", "parameters": BUILT}, "built with FOLD=1 .*, not FOLD=9"),
    ],
)
def test_a_build_that_contradicts_the_package_is_refused(vectors, rtl, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        run(vectors, rtl, tmp_path, **options)


def test_no_other_build_is_ever_made_of_a_packages_sources(rtl):
    """Every command that takes --hdl gets its sources here."""
    default = load_formats("default")
    own = named_core(default, "general", BUILT)
    assert shipped_core(rtl) == shipped_core(rtl, "default", "general", BUILT) == own
    assert core_sources(own, rtl) == {path.name: path.read_text() for path in rtl.glob("*.sv")}
    for other in (Core(default), named_core(load_formats("narrow"), "general", BUILT)):
        with pytest.raises(InputError):
            core_sources(other, rtl)


def test_synth_and_ber_refuse_what_contradicts_a_package(rtl, tmp_path):
    with pytest.raises(InputError, match="built with TAPS=4, not TAPS=3"):
        synth(hdl=rtl, parameters={"TAPS": 3})
    with pytest.raises(InputError, match="other formats than narrow"):
        synth(hdl=rtl, formats="narrow")
    with pytest.raises(InputError, match="TAPS=4"):
        ber(LINK | {"taps": "random-5"}, tmp_path, equalizers="rtl", sim="icarus", hdl=rtl, jobs=1)


@pytest.mark.parametrize("change", ["rewritten", "by hand", "deleted"])
def test_a_packages_formats_are_never_replaced(vectors, rtl, tmp_path, change):
    path, message = rtl / "eq_pkg.sv", "other formats than default, and differs in gain;"
    if change == "rewritten":
        write_rtl_parameters(load_formats("default").changed(gain="s14.12"), path)
    elif change == "by hand":  # which leaves the checksum as it was
        (line,) = (line for line in path.read_text().splitlines() if " GAIN = " in line)
        edit(path, line, line.replace("SATURATE", "WRAP"))
    else:
        path.unlink()
        message = "no eq_pkg.sv"
    with pytest.raises(InputError, match=message):
        run(vectors, rtl, tmp_path)


def test_a_receivers_package_is_that_receiver(vectors, tmp_path):
    formats = load_formats("default").changed(path_metric="s13.4")
    package(formats, tmp_path, build="serial", parameters={"G0": 5, "G1": 7, "MAX_STEPS": 40})
    own = shipped_core(tmp_path / "rtl")
    assert (own.formats, own.macs, own.g0, own.max_steps) == (formats, 1, 5, 40)
    coded = {"modulation": "qpsk", "taps": [1], "esn0_db": 8, "block": "receiver", "frames": 1}
    for keys, message in [
        (coded | {"code": {"generators": ["7", "5"], "message_bits": 8}}, "code needs G0=7"),
        (coded | {"code": {"generators": ["5", "7"], "message_bits": 48}}, "need MAX_STEPS=50"),
        (LINK, "are for lmmse_equalizer"),
    ]:
        file = write_vectors(keys, tmp_path / "a.h5", formats=formats)
        with pytest.raises(InputError, match=message):
            run(file, tmp_path / "rtl", tmp_path, None)
    edit(tmp_path / "rtl" / "loop_pkg.sv", "PATH_METRIC = {12'(13)", "PATH_METRIC = {12'(12)")
    with pytest.raises(InputError, match=r"loop_pkg\.sv.* differs in path_metric"):
        shipped_core(tmp_path / "rtl")


def test_a_package_leaves_no_top_of_the_one_before_it(tmp_path):
    package("default", tmp_path, parameters={"G0": 5, "G1": 7})
    package("default", tmp_path)
    assert shipped_core(tmp_path / "rtl") == Core(load_formats("default"))


@pytest.mark.parametrize("source", ["package", long_case("copy")])
def test_the_users_own_dma_wrapper_is_the_one_that_runs(vectors, rtl, tmp_path, source):
    hdl = rtl.parent if source == "package" else shutil.copytree(bundled("hdl"), tmp_path / "hdl")
    edit(hdl / "dma" / "lmmse_equalizer_dma.v", ".in_data(llrs)", ".in_data(~llrs)")
    result = run(vectors, rtl if source == "package" else hdl, tmp_path, "dma32")
    assert "byte 0 of its LLRs" in failures(result)[0]


def test_the_stock_run_of_a_package_takes_what_it_can_serve_and_names_the_rest(tmp_path):
    package("narrow", tmp_path / "core", parameters={"TAPS": 6})
    stock = stock_run(Plan.of("icarus", tmp_path / "core" / "rtl"), tmp_path, None, False)
    assert "ftn" in stock.unchecked[-1]  # 24 taps
    assert "turbo" in [path.stem for path in stock.paths]
    for path, plan in zip(stock.paths, stock.plans.values(), strict=True):
        job, *_ = plan.jobs(path, tmp_path)
        assert job.core == Core(load_formats("narrow"), taps=6)
        assert "registers" in job.bench.tests


def test_a_copy_of_hdl_keeps_the_defaults_and_the_formats_that_its_user_gave_it(vectors, tmp_path):
    hdl = broken(tmp_path / "a", "lmmse_equalizer", "TAPS = 5", "TAPS = 2")
    with pytest.raises(InputError, match="need TAPS=3, and the build has TAPS=2"):
        run(vectors, hdl, tmp_path)
    hdl = shutil.copytree(bundled("hdl"), tmp_path / "b")
    write_rtl_parameters("narrow", hdl / "pkg" / "eq_pkg.sv")
    with pytest.raises(InputError, match="other formats than default"):
        run(vectors, hdl, tmp_path)


@pytest.mark.parametrize(
    ("module", "name"), [("eq_pkg", "LOADED_TABLE"), ("lmmse_equalizer", "TAP_SETS")]
)
def test_a_copy_from_an_earlier_release_is_refused(vectors, tmp_path, module, name):
    hdl = broken(tmp_path, module, f"{name} = ", "OTHER = ")
    with pytest.raises(InputError, match=f"no .*{name}.* earlier release"):
        run(vectors, hdl, tmp_path)

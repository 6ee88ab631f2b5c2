"""On a real `dask scheduler` and `dask worker`s, on loopback."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import distributed
import pytest
import tomli_w

from refmodel import InputError, ToolError, ber, explore, sweep
from refmodel.cli.main import main
from refmodel.kit.running import cluster
from tests.studies.test_ber import TURBO, assert_same, journalled

DASK = Path(sys.executable).with_name("dask")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
STUDY = {"modulation": "qpsk", "taps": [1, 0.5], "esn0_db": 8, "budget_db": 0.2}


@contextmanager
def dask(*arguments):
    with subprocess.Popen([DASK, *arguments, *LOOPBACK], stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def worker(address):
    return dask("worker", address, "--nthreads", "1", "--no-nanny")


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    file = tmp_path_factory.mktemp("dask") / "scheduler.json"
    with dask("scheduler", "--port", "0", "--scheduler-file", file):
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        found = json.loads(file.read_text())["address"]
        with worker(found):
            yield found


@pytest.mark.long
def test_a_worker_killed_in_mid_run_loses_nothing(address, tmp_path):
    scenario = TURBO | {"frame_errors": 10_000, "max_frames": 800}
    with (
        worker(address) as doomed,
        distributed.Client(address) as client,
        ThreadPoolExecutor() as pool,
    ):
        client.wait_for_workers(2, timeout=300)
        pids = client.run(lambda: __import__("os").getpid())
        (name,) = (name for name, pid in pids.items() if pid == doomed.pid)
        running = pool.submit(ber, scenario, tmp_path, scheduler=address)
        wait_until(lambda: journalled(tmp_path) and client.processing()[name])
        doomed.kill()
        assert not running.done()
        assert_same(running.result(), ber(scenario, jobs=1))


def test_a_sweep_is_the_same_on_a_cluster(address, tmp_path, capsys):
    (tmp_path / "s.toml").write_text(tomli_w.dumps(STUDY))
    command = ["sweep", str(tmp_path / "s.toml"), "--signals", "gain", "-o", str(tmp_path)]
    assert main([*command, "--scheduler", address, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["rows"] == sweep(STUDY, "gain", jobs=1).rows


@pytest.mark.long
def test_so_is_a_study(address):
    assert explore(STUDY, scheduler=address).formats == explore(STUDY, jobs=1).formats


def test_a_worker_with_other_code_is_refused(address, monkeypatch):
    monkeypatch.setattr(cluster, "fingerprint", lambda: "another release")
    with pytest.raises(ToolError, match="another refmodel"):
        ber(TURBO, scheduler=address)


def test_a_bad_address_is_named():
    with pytest.raises(InputError, match=r'no Dask scheduler answers at "tcp:.*:port"'):
        ber(TURBO, scheduler="tcp://127.0.0.1:port")
    with pytest.raises(InputError, match="not both"):
        ber(TURBO, scheduler="tcp://127.0.0.1:port", jobs=2)


def test_without_a_scheduler_dask_is_not_needed(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert len(ber(TURBO, max_frames=3, jobs=1).errors[0]) == 3
    with pytest.raises(ToolError, match=r"refmodel\[dask\]"):
        ber(TURBO, scheduler="tcp://127.0.0.1:port")

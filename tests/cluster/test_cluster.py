"""A real scheduler and real worker processes, all on loopback."""

import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pytest
from distributed import Client

from dunes_cli import InputError, evaluate, recover, simulate
from dunes_cli.api.recovery import RecoveryJob
from dunes_cli.cluster import connection
from dunes_cli.core.model import families
from dunes_cli.core.search.options import SearchOptions
from dunes_cli.io.data import write_trajectory
from dunes_cli.io.data.options import ReadingOptions
from tests.conftest import ROOT

PRECISION = families.regular(24)


def unused_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def dask(*arguments, folder):
    command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
    command += ["--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def cluster_of(count, folder, *scheduler_flags):
    """The scheduler's address, and the workers' processes."""
    port = unused_port()
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:
        stack.enter_context(dask("scheduler", "--port", str(port), *scheduler_flags, folder=folder))
        worker = ("worker", address, "--nthreads", "1", "--no-nanny")
        workers = [stack.enter_context(dask(*worker, folder=folder)) for _ in range(count)]
        with Client(address, timeout=120, set_as_default=False) as client:
            while len(client.nthreads()) < count:
                assert all(process.poll() is None for process in workers)
                time.sleep(0.1)
        yield address, workers


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with cluster_of(2, tmp_path_factory.mktemp("dask")) as (address, _):
        yield address


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("shared") / "traj.parquet"
    write_trajectory(simulate(PRECISION, 800_000, seed=1), str(path))
    return path


@pytest.mark.parametrize("method", ["ls", "au"])
def test_a_cluster_gives_the_result_of_one_machine(address, path, method):
    alone = recover(path, method)  # first, so that the workers find the kernels compiled
    recovery = recover(path, method, scheduler=address)
    assert recovery.edges.equals(alone.edges)
    assert evaluate(recovery, PRECISION).exact


@pytest.mark.parametrize("name", ["lamps.csv", "plant.csv"])
def test_a_cluster_gives_the_same_result_for_on_off_nodes(address, name):
    path = ROOT / "sample_data" / name
    assert recover(path, scheduler=address).edges.equals(recover(path).edges)


def test_workers_read_a_users_file_with_the_same_flags(address, dunes):
    call = ("recover", ROOT / "sample_data" / "lab_sweeps.csv", "--sweeps")
    result = dunes(*call, "--scheduler", address)
    assert result.exit_code == 0
    assert result.stdout == dunes(*call).stdout


@pytest.mark.parametrize("thin", [None, 40], ids=["updates", "samples"])
def test_workers_pool_several_files_with_the_same_flags(address, dunes, thin):
    for seed in (1, 2):
        call = ("--precision", ROOT / "sample_data" / "lab.csv", "--steps", 20_000, "--seed", seed)
        dunes("simulate", *call, *(("--thin", thin) if thin else ()), "-o", f"{seed}.parquet")
    flags = ("--burn-in", 50, "--drop", "fan", "--transform", "rank")
    result = dunes("recover", "1.parquet", "2.parquet", *flags, "--scheduler", address)
    assert result.exit_code == 0, result.stderr
    assert result.stdout == dunes("recover", "1.parquet", "2.parquet", *flags).stdout


def test_an_order_too_long_for_a_files_name_reaches_the_workers(address, dunes, tmp_path):
    sample = ROOT / "sample_data" / "lab_sweeps.csv"
    header, rows = sample.read_text().split("\n", 1)
    order = ",".join(name + 40 * "x" for name in header.split(","))
    (tmp_path / "long.csv").write_text(f"{order}\n{rows}")
    call = ("recover", "long.csv", "--sweeps", "--order", order)
    result = dunes(*call, "--scheduler", address)
    assert result.exit_code == 0, result.stderr
    assert result.stdout == dunes(*call).stdout


def test_a_sweep_gives_the_table_of_one_machine(address, dunes):
    call = ("sweep", "--precision", ROOT / "sample_data" / "theta.npy", "--steps", "3e3,6e3")
    call += ("--trials", 4)
    result = dunes(*call, "--seed", 1, "--scheduler", address)
    assert result.exit_code == 0
    assert result.stdout == dunes(*call, "--seed", 1).stdout


def test_a_worker_that_is_killed_mid_run_changes_nothing(path, tmp_path):
    with cluster_of(2, tmp_path) as (address, (victim, _)):

        def kill_once_its_task_is_sent(stage, *_):
            if stage == "Screening":
                victim.kill()

        job = RecoveryJob(path, ReadingOptions(), SearchOptions(), None, address)
        recovery = job.run(job.read(), kill_once_its_task_is_sent)
        assert victim.poll() is not None
    assert recovery.edges.equals(recover(path).edges)


def test_a_path_that_workers_cannot_see_is_refused(address, path, dunes, tmp_path):
    # Each process has its own /proc/self, as each machine has its own /tmp.
    if not sys.platform.startswith("linux"):
        pytest.skip("needs /proc")
    (tmp_path / "private.parquet").write_bytes(path.read_bytes())
    result = dunes("recover", "/proc/self/cwd/private.parquet", "--scheduler", address)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "file system that all workers share" in result.stderr


@pytest.mark.parametrize("template", ["tcp://127.0.0.1:{}", "bogus://127.0.0.1:{}"])
def test_an_unreachable_scheduler_is_one_message(shell, path, template):
    hurry = "from dunes_cli.cluster import connection; connection._CONNECT_SECONDS = 0.3"
    command = f"python -c '{hurry}; from dunes_cli.__main__ import main; main()'"
    result = shell(f"{command} recover {path} --scheduler {template.format(unused_port())}")
    assert (result.returncode, result.stdout) == (2, "")
    assert "No Dask scheduler answers" in result.stderr
    assert "Traceback" not in result.stderr


def test_a_scheduler_without_workers_is_given_up(path, tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "_PATIENCE_SECONDS", 0.5)
    with cluster_of(0, tmp_path) as (address, _), pytest.raises(InputError, match="dask worker"):
        recover(path, scheduler=address)


def test_a_pipe_cannot_be_shared(dunes):
    result = dunes("recover", "-", "--scheduler", f"tcp://127.0.0.1:{unused_port()}")
    assert result.exit_code == 2
    assert "Save them as a file" in result.stderr


# Dask runs each of these in the scheduler as it starts.
WITHOUT_DUNES = "import sys; sys.modules['dunes_cli'] = None"
DYING = """
import os
from distributed import SchedulerPlugin
class Dying(SchedulerPlugin):
    def transition(self, key, start, finish, *args, **keywords):
        if finish == "{}":
            os._exit(1)
def dask_setup(scheduler):
    scheduler.add_plugin(Dying())
"""


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        pytest.param(WITHOUT_DUNES, "has no dunes", id="without dunes"),
        pytest.param(DYING.format("processing"), "broke off", id="dies as a task starts"),
        pytest.param(DYING.format("forgotten"), "broke off", id="dies between passes"),
    ],
)
def test_a_failing_scheduler_is_one_message(shell, tmp_path, fault, message):
    (tmp_path / "fault.py").write_text(fault)
    sample = ROOT / "sample_data" / "lab.parquet"
    with cluster_of(int(fault != WITHOUT_DUNES), tmp_path, "--preload", "fault.py") as (address, _):
        result = shell(f"dunes recover {sample} --scheduler {address}")
    assert (result.returncode, result.stdout) == (2, ""), result.stderr
    [line] = result.stderr.splitlines()
    assert address in line
    assert message in line


@pytest.mark.parametrize("settings", ["", "DASK_DISTRIBUTED__COMM__TLS__CA_FILE=absent.pem"])
def test_tls_without_its_settings_is_one_message(shell, address, path, settings):
    result = shell(f"{settings} dunes recover {path} --scheduler {address.replace('tcp', 'tls')}")
    [line] = result.stderr.splitlines()
    assert (result.returncode, "needs Dask's TLS settings" in line) == (2, True)

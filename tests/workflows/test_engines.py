"""Every scheduler gives the same answer, and survives what can go wrong. All on loopback."""

import os
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import dask
import numpy as np
import psutil
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from helpers import vortex_field, write_campaign

from groundeffect.data import open_results
from groundeffect.model import evaluate_grid
from groundeffect.workflows import open_campaign, run_campaign
from groundeffect.workflows.cli import main
from groundeffect.workflows.execution.engine import Engine

pytestmark = pytest.mark.usefixtures("default_scheduler")
PROGRAM = str(Path(sys.executable).with_name("groundeffect"))


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    folder = tmp_path_factory.mktemp("campaign")
    path = write_campaign(folder, angles=(0, 2), frames=3, contour="")
    for case in folder.glob("a*"):
        for i in range(4, 121):
            os.link(case / f"B{i % 3 + 1}.dat", case / f"B{i}.dat")
    return path, run_campaign(path, folder / "out", figures=False, workers=1)


@pytest.fixture(scope="module")
def cluster():
    options = {"n_workers": 2, "threads_per_worker": 2, "host": "127.0.0.1", "scheduler_port": 0}
    with LocalCluster(**options, dashboard_address=None, silence_logs=50) as running:
        yield running


def wait_for_an_entry(folder):
    deadline = time.monotonic() + 120
    while not list(folder.glob("cache/average-*")) and time.monotonic() < deadline:
        time.sleep(0.005)


@pytest.mark.slow
def test_serial_threaded_process_and_distributed_runs_agree(campaign, cluster, tmp_path):
    path, serial = campaign
    with dask.config.set(scheduler="threads"):
        xr.testing.assert_identical(run_campaign(path, tmp_path / "t", figures=False), serial)
    xr.testing.assert_identical(
        run_campaign(path, tmp_path / "p", figures=False, workers=2), serial
    )
    address = ["--scheduler", cluster.scheduler_address]
    assert main(["run", str(path), "-o", str(tmp_path / "d"), "-q", *address]) == 0
    xr.testing.assert_equal(open_results(tmp_path / "d"), serial)
    assert (tmp_path / "d" / "figures" / "difference_alpha2_D2.pdf").exists()


@pytest.mark.slow
def test_an_active_client_is_used_and_losing_a_worker_loses_no_case(campaign, cluster, tmp_path):
    path, serial = campaign
    with Client(cluster) as client:
        before = set(client.run(os.getpid).values())

        def kill_one():
            wait_for_an_entry(tmp_path)
            psutil.Process(min(before)).kill()

        killer = threading.Thread(target=kill_one)
        killer.start()
        results = run_campaign(path, tmp_path, figures=False)
        killer.join()
        client.wait_for_workers(2, timeout=60)
        assert set(Engine().compute([dask.delayed(os.getpid)()], "")) <= set(
            client.run(os.getpid).values()
        )
    xr.testing.assert_identical(results, serial)


@pytest.mark.slow
def test_a_local_worker_that_dies_is_replaced_and_a_fatal_task_fails_alone(tmp_path):
    def die_once(marker):
        if not marker.exists():
            marker.touch()
            os._exit(1)
        return "done"

    tasks = [
        dask.delayed(die_once)(tmp_path / "died"),
        dask.delayed(os._exit)(1),
        dask.delayed(abs)(-2),
    ]
    assert Engine(2).compute(tasks, "", if_lost="lost") == ["done", "lost", 2]


@pytest.mark.slow
def test_a_killed_run_resumes_to_the_same_result(campaign, tmp_path):
    path, serial = campaign
    command = [PROGRAM, "run", path, "-o", tmp_path, "-q", "--no-figures", "--workers", "2"]
    process = psutil.Popen(command, stderr=subprocess.DEVNULL)
    wait_for_an_entry(tmp_path)
    workers = process.children(recursive=True)
    process.kill()
    process.wait()
    psutil.wait_procs(workers, timeout=3)
    assert not (tmp_path / "results.nc").exists()
    kept = {entry: entry.stat().st_ino for entry in tmp_path.glob("cache/average-*")}
    subprocess.run(command, check=True)
    xr.testing.assert_equal(open_results(tmp_path), serial)
    assert kept and all(entry.stat().st_ino == then for entry, then in kept.items())
    assert not list(tmp_path.rglob("*partial*"))


def test_unreachable_scheduler_and_unwritable_folder(campaign, capsys, monkeypatch):
    path, _ = campaign
    earlier = path.parent / "out" / "results.nc"
    before = earlier.read_bytes()
    monkeypatch.setattr("groundeffect.workflows.execution.engine.CONNECT_SECONDS", 1)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert main(["run", str(path), "-o", str(earlier.parent), "--scheduler", address]) == 2
    assert f"cannot reach a dask scheduler at {address}" in capsys.readouterr().err
    assert main(["run", str(path), "-o", str(earlier / "inside")]) == 2
    assert "cannot write to" in capsys.readouterr().err
    assert earlier.read_bytes() == before


@pytest.mark.slow
@pytest.mark.parametrize("name", ["grid.nc", "grid.zarr"])
def test_model_grids_stream_locally_and_from_a_cluster(tmp_path, cluster, name):
    expected = evaluate_grid(np.linspace(-3, 3, 601), np.linspace(0.3, 3, 1001))
    command = ["model", "--alpha", "-3:3:601", "--d-star", "0.3:3:1001", "-o", str(tmp_path / name)]
    for where in (["--workers", "2"], ["--scheduler", cluster.scheduler_address]):
        assert main(command + where) == 0
        np.testing.assert_allclose(xr.load_dataset(tmp_path / name).gamma, expected.gamma, 0, 1e-12)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_help_imports_nothing_heavy():
    script = (
        "import sys, groundeffect.workflows.cli as cli\n"
        "cli.arguments.build_parser()\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "argparse" in loaded.split() and "numpy" not in loaded.split()


@pytest.mark.slow
def test_an_opened_campaign_is_the_same_on_every_scheduler(cluster, tmp_path):
    path = write_campaign(tmp_path, angles=(0, 2), heights=[1])
    stack = xr.concat([vortex_field(0.1), vortex_field(0.2)], "frame")
    stack = stack.assign_coords(x=1e3 * stack.x, y=1e3 * stack.y).drop_attrs()  # in mm
    stack.to_netcdf(tmp_path / "stack.nc")
    cases = {(0, 1): sorted(tmp_path.glob("a0*/*")), (2, 1): tmp_path / "stack.nc", (4, 1): stack}
    serial = open_campaign(path, cases=cases).compute(scheduler="synchronous")
    assert serial["count"].max(["x", "y"]).values.ravel().tolist() == [2, 2, 2]
    for scheduler in ("threads", "processes"):
        fields = open_campaign(path, cases=cases).compute(scheduler=scheduler, num_workers=2)
        xr.testing.assert_identical(fields, serial)
    with Client(cluster):
        xr.testing.assert_identical(open_campaign(path, cases=cases).compute(), serial)

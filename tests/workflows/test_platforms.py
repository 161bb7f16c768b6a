"""Outputs on other people's machines: held files, odd drives, old consoles and no compiler."""

import io
import itertools
import os
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from helpers import ROOT, write_campaign

from groundeffect.data import DataError, open_results
from groundeffect.workflows import compare_results, run_campaign
from groundeffect.workflows.cli import main
from groundeffect.workflows.cli.spelling import spell_out_on_console
from groundeffect.workflows.execution import staging

OLD = ["results.nc", "results.csv", "figures/a.png", "figures/old.png"]
NEW = ["results.nc", "results.csv", "figures/a.png", "fields/new.nc"]
PACKAGES = ["model", "data", "pipeline", "workflows"]
MODEL = ["model", "--alpha", "2", "--d-star", "0.5", "-o"]


def publish(folder, names, text, inputs=()):
    with staging.staged(folder, inputs) as scratch:
        for name in names:
            (scratch / name).parent.mkdir(exist_ok=True)
            (scratch / name).write_text(text)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.name != ".groundeffect-lock")
    return {path: path.read_bytes() for path in files if path.is_file()}


def hold_open(monkeypatch, held):
    for name, real in {"replace": os.replace, "unlink": os.unlink}.items():

        def refusing(*paths, real=real, **options):
            if held in map(Path, paths):
                raise PermissionError(13, "The file is being used by another process")
            return real(*paths, **options)

        monkeypatch.setattr(os, name, refusing)


@pytest.mark.parametrize("held", OLD)
def test_a_file_held_open_leaves_the_old_set(tmp_path, monkeypatch, held):
    publish(tmp_path, OLD, "old")
    before = contents(tmp_path)
    hold_open(monkeypatch, tmp_path / held)
    with pytest.raises(DataError, match=f"{Path(held).name}.*close it"):
        publish(tmp_path, NEW, "new")
    assert contents(tmp_path) == before


@pytest.mark.parametrize("killed", [False, True])
@pytest.mark.parametrize("moved", [False, True])
@pytest.mark.parametrize("failure", [KeyboardInterrupt, PermissionError])
def test_a_failure_at_any_step_leaves_the_old_set(tmp_path, monkeypatch, failure, moved, killed):
    publish(tmp_path, OLD, "old")
    before, real = contents(tmp_path), os.replace
    for position in range(len(OLD) + len(NEW) + 2):  # the list of outputs also leaves and arrives

        def failing(source, target, calls=itertools.count(), position=position):  # noqa: B008
            fails = next(calls) == position
            if moved or not fails:
                real(source, target)
            if fails:
                raise failure

        with monkeypatch.context() as patch, pytest.raises((KeyboardInterrupt, DataError)):
            patch.setattr(os, "replace", failing)
            if killed:
                patch.setattr(staging, "_settle", lambda folder: None)
            publish(tmp_path, NEW, "new")
        if killed:
            with pytest.raises(ZeroDivisionError), staging.staged(tmp_path):
                raise ZeroDivisionError
        assert contents(tmp_path) == before
    publish(tmp_path, NEW, "new")
    assert set(contents(tmp_path)) == {tmp_path / n for n in [*NEW, ".groundeffect-results"]}


@pytest.mark.parametrize("name", ["grid.nc", "grid.zarr"])
def test_a_held_model_grid_is_kept(tmp_path, monkeypatch, capsys, name):
    for _ in range(2):
        assert main([*MODEL, str(tmp_path / name)]) == 0
    before = contents(tmp_path)
    hold_open(monkeypatch, tmp_path / name)
    assert main([*MODEL, str(tmp_path / name)]) == 2
    assert "close it" in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_a_drive_that_numbers_no_file(tmp_path, monkeypatch):
    def stat(*arguments, real=os.stat, **options):
        mode, _, *rest = real(*arguments, **options)
        return os.stat_result((mode, 0, *rest))

    monkeypatch.setattr(os, "stat", stat)
    (tmp_path / "table.csv").write_text("input")
    assert (tmp_path / "table.csv").stat().st_ino == 0
    for text in ("old", "new"):
        publish(tmp_path, OLD, text, [tmp_path / "table.csv"])
    with pytest.raises(DataError, match="is an input"):
        publish(tmp_path, NEW, "newer", [tmp_path / "figures" / ".." / "results.csv"])
    assert (tmp_path / "results.csv").read_text() == "new"


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437"])
def test_every_symbol_in_the_source_is_spelled_out(monkeypatch, encoding):
    def printed(text):
        console = io.TextIOWrapper(io.BytesIO(), encoding)
        monkeypatch.setattr(sys, "stdout", console)
        spell_out_on_console()
        print(text, end="", flush=True)
        return console.buffer.getvalue().decode(encoding)

    files = [file for package in PACKAGES for file in (ROOT / package).rglob("*.py")]
    symbols = {c for file in files for c in file.read_text("utf-8") if not c.isascii()}
    assert "α" in symbols
    assert not {c for c in symbols if set(printed(c)) & set("?\\")}
    if encoding != "cp437":  # which has these
        assert printed("α ≤ −2, Γ₀ 10⁻⁶") == "alpha <= -2, Gamma_0 10^-6"


@pytest.mark.slow
def test_outputs_follow_cf(tmp_path):
    campaign = write_campaign(tmp_path, angles=(0, 2), heights=(0.5,))
    run_campaign(campaign, tmp_path / "a", workers=1, figures=False)
    compare_results([tmp_path / "a", tmp_path / "a" / "results.nc"], tmp_path / "b", figures=False)
    assert main([*MODEL, str(tmp_path / "grid.nc")]) == 0
    for name in ("a/results.nc", "b/comparison.nc", "grid.nc"):
        with netCDF4.Dataset(tmp_path / name) as file:
            assert file.Conventions.startswith("CF-")
            for key, variable in file.variables.items():
                assert ("units" in variable.ncattrs()) == (variable.dtype is not str), key
                assert not (key in file.dimensions and "_FillValue" in variable.ncattrs()), key


@pytest.mark.slow
def test_a_run_without_the_compiler(tmp_path):
    campaign = write_campaign(tmp_path, angles=(0, 2), heights=(0.5,))
    expected = run_campaign(campaign, tmp_path / "a", workers=1, figures=False)
    script = (
        "import sys, groundeffect.data.text.plain_numbers as plain\n"
        "from groundeffect.workflows import run_campaign\n"
        "assert plain.read_plain(b'1 2\\n', 0, ' ', 2) is None\n"
        "run_campaign(*sys.argv[1:], workers=1, figures=False)"
    )
    command = [sys.executable, "-c", script, campaign, tmp_path / "b"]
    subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, check=True, timeout=300)
    for name in ("gamma", "gamma_model"):
        np.testing.assert_allclose(open_results(tmp_path / "b")[name], expected[name], atol=1e-10)


def test_a_second_job_in_a_busy_folder_is_refused_and_harms_nothing(tmp_path, capsys):
    campaign, out = write_campaign(tmp_path, angles=(0, 2), heights=(0.5,)), tmp_path / "out"
    with staging.staged(out) as scratch:
        (scratch / "results.csv").write_text("the first job's")
        assert main(["run", str(campaign), "-o", str(out)]) == 2
        assert main(["demo", "-o", str(out)]) == 2
        assert capsys.readouterr().err.count(f"{out} is in use by another job") == 2
    assert (out / "results.csv").read_text() == "the first job's"
    assert not (out / "campaign").exists()
    assert main(["run", str(campaign), "-o", str(out), "--no-figures", "--workers", "1"]) == 0


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on the size of a file")
@pytest.mark.parametrize("job", ["run", "compare"])
def test_a_full_disk_is_a_plain_error(tmp_path, job):
    """For the run, Numba's cache is empty and on that disk too."""
    write_campaign(tmp_path, angles=(0, 2), heights=(0.5,))
    (tmp_path / "table.csv").write_text("alpha,d_star,gamma\n0,1,0\n3,1,0.2\n")
    script = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)); "
        "from groundeffect.workflows.cli import main; sys.exit(main(sys.argv[1:]))"
    )
    given = ["campaign.toml", "--workers", "1"] if job == "run" else ["table.csv"]
    done = subprocess.run(
        [sys.executable, "-B", "-c", script, job, *given, "--no-figures", "-q"],
        cwd=tmp_path,
        env=os.environ | ({"NUMBA_CACHE_DIR": str(tmp_path / "numba")} if job == "run" else {}),
        capture_output=True,
        text=True,
    )
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2 and "cannot write to" in line and "disk is full" in line
    assert not (tmp_path / "out" / "results.nc").exists()

import cProfile
import os
import pickle
import shutil
import zlib
from pathlib import Path

import msgpack
import numpy as np
import pytest
import xarray as xr
from helpers import vortex_field, write_campaign, write_settings, write_tecplot

from groundeffect.data.cases import frames
from groundeffect.pipeline.outer_flow import classified_field, fit
from groundeffect.pipeline.preparation import orientation
from groundeffect.workflows import run_campaign
from groundeffect.workflows.execution.store import Store, code_digest
from groundeffect.workflows.report.figures import overview


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run in this process, and also return the cases whose frames were parsed."""
    opened, original = set(), frames.read_vectors

    def spy(source, options):
        opened.add(source.path.parent.name)
        return original(source, options)

    def once():
        opened.clear()
        results = run_campaign(tmp_path, tmp_path / "out", figures=False, workers=1)
        return results, set(opened)

    monkeypatch.setattr(frames, "read_vectors", spy)
    write_campaign(tmp_path, angles=(0, 2), heights=[1])
    return once


@pytest.mark.slow
def test_a_new_contour_rig_or_model_reads_no_frames(tmp_path, run):
    assert len(run()[1]) == 2
    write_settings(tmp_path, contour="", rig='reference = "mid_chord"\norigin = ["50 mm", "0 mm"]')
    reused, opened = run()
    assert not opened
    shutil.rmtree(tmp_path / "out" / "cache")
    xr.testing.assert_identical(run()[0], reused)


@pytest.mark.slow
def test_a_new_changed_or_lost_file_redoes_only_its_case(tmp_path, run):
    first, frame = run()[0], tmp_path / "a2_D1" / "B3.dat"
    write_tecplot(vortex_field(0.5), frame)
    added, opened = run()
    assert opened == {"a2_D1"} and added.gamma[1] > first.gamma[1] + 0.1

    state = frame.stat()  # the same size and the same time of modification
    frame.write_bytes(frame.read_bytes().replace(b" 1.8", b" 1.7"))
    os.utime(frame, ns=(state.st_atime_ns, state.st_mtime_ns))
    changed, opened = run()
    assert opened == {"a2_D1"} and changed.gamma[1] != added.gamma[1]

    frame.unlink()
    xr.testing.assert_identical(run()[0], first)
    os.utime(tmp_path / "a0_D1" / "B1.dat")
    assert not run()[1]


@pytest.mark.slow
@pytest.mark.parametrize("module", ["harmonics.py", "cycles.py", "decoding.py"])
def test_a_change_anywhere_in_the_code_redoes_the_means(run, monkeypatch, module):
    run()
    read = Path.read_bytes
    with monkeypatch.context() as patch:
        patch.setattr(Path, "read_bytes", lambda path: read(path) + b"#" * (path.name == module))
        code_digest.cache_clear()
        try:
            assert len(run()[1]) == 2
        finally:
            code_digest.cache_clear()


@pytest.mark.slow
def test_settings_that_affect_the_mean_redo_it(tmp_path, run):
    run()
    write_settings(tmp_path, extra="[outliers]\nmedian_test = true")
    assert len(run()[1]) == 2
    campaign = write_settings(tmp_path)
    campaign.write_text(campaign.read_text().replace("[rig]", "flip_v = true\n[rig]"))
    results, opened = run()
    assert len(opened) == 2 and "flip_v" in results.warnings[1].item()


@pytest.mark.slow
@pytest.mark.parametrize(
    "harm", [lambda b: b[: len(b) // 2], lambda b: b[:9999] + b"xx" + b[10001:]]
)
def test_a_damaged_entry_is_never_used(tmp_path, run, harm):
    first = run()[0]
    entry, _ = (tmp_path / "out" / "cache").glob("average-*")
    entry.write_bytes(harm(entry.read_bytes()))
    write_settings(tmp_path, **EDITS["origin"])  # which needs the means again
    again, opened = run()
    assert len(opened) == 1 and not again.equals(first)
    xr.testing.assert_identical(again, afresh(tmp_path))


def forbid_work(monkeypatch, *names):
    def refuse(*_, **__):
        raise AssertionError("this work was done before")

    for name in names:
        monkeypatch.setattr(f"groundeffect.{name}", refuse)


def afresh(folder):
    shutil.rmtree(folder / "fresh", ignore_errors=True)
    return run_campaign(folder, folder / "fresh", figures=False, workers=1)


EDITS = {
    "title": {"top": 'title = "Another"'},
    "box": {"contour": "box = [-0.25, 1.3, -0.3, 0.3]"},
    "automatic contours": {"contour": ""},
    "origin": {"rig": 'origin = ["2 mm", "1 mm"]'},
    "tolerance": {"extra": '[uncertainty]\nangle = "0.3 deg"'},
    "section": {"extra": '[model]\nsection = "NACA 0006"'},
    "no baseline": {"extra": "[baseline]\nsubtract = false"},
    "viscosity": {"extra": '[model]\nsection = "NACA 0006"\nreynolds = 1e4'},
    "another viscosity": {"extra": '[model]\nsection = "NACA 0006"\nreynolds = 2e4'},
}


@pytest.mark.slow
def test_after_any_edit_the_numbers_are_those_of_a_fresh_run(tmp_path, run):
    before = run()[0]
    for name, edit in EDITS.items():
        write_settings(tmp_path, **edit)
        after = run()[0]
        xr.testing.assert_identical(after, afresh(tmp_path))
        assert name == "title" or not after.equals(before), name
        before = after


@pytest.mark.slow
@pytest.mark.parametrize(("old", "new"), [('"2 m/s"', '"2.1 m/s"'), ('"100 mm"', '"102 mm"')])
def test_a_new_speed_or_chord_leaves_no_stale_number(tmp_path, run, old, new):
    before, campaign = run()[0], tmp_path / "campaign.toml"
    campaign.write_text(campaign.read_text().replace(old, new))
    after = run()[0]
    xr.testing.assert_identical(after, afresh(tmp_path))
    assert abs(after.gamma[1] / before.gamma[1] - 1) > 0.01


@pytest.mark.slow
def test_an_edited_coordinate_file_leaves_no_stale_number(tmp_path, run):
    write_settings(tmp_path, extra='[model]\nsection = "wing.dat"')
    turn, predicted = np.linspace(0, 2 * np.pi, 81), []
    x = (1 + np.cos(turn)) / 2
    for thickness in (0.03, 0.06):
        np.savetxt(tmp_path / "wing.dat", np.column_stack([x, thickness * np.sin(turn) * (1 - x)]))
        results = run()[0]
        predicted.append(results.gamma_model[1].item())
    xr.testing.assert_identical(results, afresh(tmp_path))
    assert predicted[1] > 1.01 * predicted[0]


@pytest.mark.slow
def test_an_edit_redoes_only_what_it_touches(tmp_path, run, monkeypatch):
    run()
    forbid_work(monkeypatch, "pipeline.outer_flow.flow_field.classify_field")
    write_settings(tmp_path, **EDITS["box"])
    run()
    forbid_work(monkeypatch, "pipeline.measurement.steady_wing.choose_shared_contours")
    write_settings(tmp_path, **EDITS["box"], **EDITS["tolerance"])
    assert run()[0].uncertainty_angle[1] > 0
    forbid_work(monkeypatch, "pipeline.analysis.steady_results")
    write_settings(tmp_path, **EDITS["box"], **EDITS["tolerance"], **EDITS["title"])
    assert run()[0].title == "Another"


@pytest.mark.slow
def test_no_worker_starts_when_nothing_changed(tmp_path, monkeypatch, one_overview):
    write_campaign(tmp_path, angles=(0, 2), heights=(2,))
    first = run_campaign(tmp_path, tmp_path / "out", workers=1)
    forbid_work(monkeypatch, "workflows.execution.engine.Engine._pool")
    xr.testing.assert_identical(run_campaign(tmp_path, tmp_path / "out", workers=2), first)
    assert (tmp_path / "out" / "report.html").is_file()


@pytest.mark.slow
def test_the_cache_does_not_grow_with_each_setting(tmp_path, run):
    folder, sizes = tmp_path / "out" / "cache", []
    for threshold in range(2, 8):
        write_settings(tmp_path, extra=f"[outliers]\nmedian_test = true\nthreshold = {threshold}")
        run()
        for entry in folder.iterdir():  # as if a minute passed between the runs
            os.utime(entry, (entry.stat().st_mtime - 60,) * 2)
        sizes.append(sum(entry.stat().st_size for entry in folder.iterdir()))
    assert max(sizes) < 2.1 * sizes[0]
    assert not run()[1]


@pytest.mark.slow
def test_a_damaged_step_is_done_again(tmp_path, run):
    first = run()[0]
    steps = list((tmp_path / "out" / "cache").glob("*.kept"))
    for step in steps:
        content = bytearray(step.read_bytes())
        content[len(content) // 2] ^= 1
        step.write_bytes(content)
    assert steps
    xr.testing.assert_identical(run()[0], first)


def test_a_crafted_entry_makes_nothing_but_our_own_records(tmp_path):
    class Call:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    store, array = Store(tmp_path), {"__kind__": "ndarray", "parts": ["O", [1], b"12345678"]}
    for body in (
        pickle.dumps(Call()),
        msgpack.packb({"__kind__": "Model", "parts": [{}]}),
        msgpack.packb({"__kind__": "os.mkdir", "parts": [str(tmp_path / "made")]}),
        msgpack.packb(array),
    ):
        (tmp_path / "step.kept").write_bytes(zlib.crc32(body).to_bytes(4) + body)
        assert store.step("step", lambda: "made again").value() == "made again"
    assert not (tmp_path / "made").exists()
    with pytest.raises(TypeError, match="cannot be cached"):
        store.put("step", Call())


@pytest.mark.slow
def test_a_case_is_oriented_surveyed_and_fitted_once(tmp_path, monkeypatch):
    """Even for its figures, and with a speed that comes from the fit."""
    campaign = write_campaign(
        tmp_path, angles=[2], heights=[1], extra="[baseline]\nsubtract = false"
    )
    campaign.write_text(campaign.read_text().replace('"2 m/s"', '"measured"'))
    monkeypatch.setattr(overview, "chosen", lambda results: [])
    steps = (orientation.turn, classified_field.classify_field, fit.fit_outer_flow)
    with cProfile.Profile() as profile:
        run_campaign(campaign, tmp_path / "out", workers=1)
    calls = {entry.code: entry.callcount for entry in profile.getstats()}
    assert [calls[step.__code__] for step in steps] == [1, 1, 1]
    assert (tmp_path / "out" / "fields" / "alpha2_D1.nc").is_file()

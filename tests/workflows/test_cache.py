import os
import shutil

import pytest
import xarray as xr
from helpers import vortex_field, write_campaign, write_settings, write_tecplot

from groundeffect.data.cases import frames
from groundeffect.workflows import run_campaign


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run in this process, and also return the cases whose frames were parsed."""
    opened, original = set(), frames.read_field

    def spy(source, options):
        opened.add(source.path.parent.name)
        return original(source, options)

    def once():
        opened.clear()
        results = run_campaign(tmp_path, tmp_path / "out", figures=False, workers=1)
        return results, set(opened)

    monkeypatch.setattr(frames, "read_field", spy)
    write_campaign(tmp_path, angles=(0, 2), heights=[1])
    return once


def test_a_new_contour_rig_or_model_reads_no_frames(tmp_path, run):
    assert len(run()[1]) == 2
    write_settings(tmp_path, contour="", rig='reference = "mid_chord"\norigin = ["50 mm", "0 mm"]')
    reused, opened = run()
    assert not opened
    shutil.rmtree(tmp_path / "out" / "cache")
    xr.testing.assert_identical(run()[0], reused)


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


def test_settings_that_affect_the_mean_redo_it(tmp_path, run):
    run()
    write_settings(tmp_path, extra="[outliers]\nmedian_test = true")
    assert len(run()[1]) == 2
    campaign = write_settings(tmp_path)
    campaign.write_text(campaign.read_text().replace("[rig]", "flip_v = true\n[rig]"))
    results, opened = run()
    assert len(opened) == 2 and "flip_v" in results.warnings[1].item()


@pytest.mark.parametrize(
    "harm", [lambda b: b[: len(b) // 2], lambda b: b[:9999] + b"xx" + b[10001:]]
)
def test_a_damaged_entry_is_never_used(tmp_path, run, harm):
    first = run()[0]
    (entry,) = (tmp_path / "out" / "cache").glob("alpha2*")
    entry.write_bytes(harm(entry.read_bytes()))
    again, opened = run()
    assert opened == {"a2_D1"}
    xr.testing.assert_identical(again, first)

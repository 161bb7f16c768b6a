"""Which frames and vectors enter a case's mean."""

from copy import deepcopy

import numpy as np
import pytest
import scipy.io
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from groundeffect.data import DataError, open_field
from groundeffect.data.cases.frame_range import chosen_pieces
from groundeffect.data.cases.frames import Piece
from groundeffect.data.fields.options import ReadOptions
from groundeffect.pipeline import CaseError
from groundeffect.pipeline.averaging.frame_sums import without_statistics
from groundeffect.pipeline.averaging.time_average import MAX_BLOCKS, batches, mean_field
from groundeffect.pipeline.averaging.time_average import average as mean_of
from groundeffect.workflows import open_campaign, run_campaign

X, Y = np.meshgrid(np.linspace(-0.05, 0.15, 41), np.linspace(-0.05, 0.05, 30))
SI = {"length_unit": "m", "velocity_unit": "m/s"}
HEADINGS = "x [m],y [m],u [m/s],v [m/s],Vector type [-]"
CAMPAIGN = {"chord": "0.1 m", "speed": "2 m/s", "rig": {"origin": ["0 m", "0 m"]}}
CAMPAIGN["contour"] = {"box": [-0.2, 1.2, -0.3, 0.3]}


def stream(count, noise=0.02, seed=0):
    u, v = np.random.default_rng(seed).normal(0, 2 * noise, (2, count, *X.shape))
    return 2 + u + 1j * v


def statistics(w):
    spread = w.real.std(0, ddof=1) + 1j * w.imag.std(0, ddof=1)
    energy = (spread.real**2 + 1j * spread.imag**2) / 2
    return {"STDEV": spread, "MEAN": w.mean(0), "SUM": w.sum(0), "TKE": energy}


def header(name, speed_factor=0.02):
    return (
        f"PIVlab, ASCII chart output\nFRAME: 1, filenames: {name} & {name}, conversion factor xy "
        f"(px -> m): 0.0001, conversion factor uv (px/frame -> m/s): {speed_factor}\n{HEADINGS}"
    )


def write(path, w, head=HEADINGS, types=1):
    columns = [np.broadcast_to(part, X.shape).T.ravel() for part in (X, Y, w.real, w.imag, types)]
    np.savetxt(path, np.stack(columns, 1), "%.10g", ",", header=head, comments="")
    return path


def write_all(folder, frames, head=HEADINGS):
    return [write(folder / f"{i}.txt", w, head) for i, w in enumerate(frames)]


def stack(w):
    dims, speed, length = ("frame", "y", "x"), {"units": "m/s"}, {"units": "m"}
    coords = {"x": ("x", X[0], length), "y": ("y", Y[:, 0], length)}
    return xr.Dataset({"u": (dims, w.real, speed), "v": (dims, w.imag, speed)}, coords)


def average(contents, threshold=None, **more):
    options = ReadOptions(cautious=True, **SI, **more)
    pieces = chosen_pieces([Piece(str(i), each) for i, each in enumerate(contents)], options)
    return mean_of(pieces, options, threshold)


def assert_mean_of(mean, w):
    assert mean.frames == len(w) == sum(mean.block_frames) and all(mean.block_frames)
    np.testing.assert_allclose(mean.u + 1j * mean.v, w.mean(0), atol=1e-8)


def test_zeros_that_the_flags_miss_are_dropped_and_counted(tmp_path):
    w, types = stream(3), np.ones(X.shape)
    w[:, 4, :7], w[1, 9, 9], types[4, :2] = 0, 0, 0
    files = [write(tmp_path / f"{i}.txt", each, types=types) for i, each in enumerate(w)]
    mean = average(files)
    assert mean["count"][9, 9] == 2 and mean.u[4, :7].isnull().all()
    assert [note.values["count"] for note in mean.notes] == [16]
    assert average(files, zeros="valid")["count"][9, 9] == 3
    assert not average(files, zeros="invalid").notes
    assert "(22 over all frames)" in str(average([stack(w)]).notes[0])
    with pytest.warns(UserWarning, match=r"exactly zero \(5 of them"):
        assert open_field(files[0]).u[4, 3] == 0


@pytest.mark.parametrize("count", [1, 45])
def test_spurious_vectors_on_one_side_draw_a_warning(count):
    rng, w = np.random.default_rng(1), stream(count)
    above = np.flatnonzero(Y > 0)
    for frame in w:
        frame.flat[rng.choice(above, 8, replace=False)] = rng.uniform(-4, 4, (8, 2)) @ [1, 1j]
    (note,) = map(str, average([stack(w)]).notes)
    assert "spurious" in note and "median_test" in note
    assert not average([stack(w)], threshold=2).notes


@pytest.mark.parametrize("noise", [0, 0.05, 0.15])
@pytest.mark.parametrize("slope", [0, 0.1, 0.4])
def test_noise_thin_wakes_and_mask_edges_are_not_spurious(noise, slope):
    w = stream(20, noise) - 1.6 * np.exp(-(((Y - Y[15, 0] - slope * X) / 0.002) ** 2))
    radius = np.hypot(X, Y + 0.03)
    w = np.where(radius < 0.01, np.nan, np.where(radius < 0.014, 0.2 * w, w))
    assert not average([stack(w)]).notes


def test_named_statistics(tmp_path):
    w = stream(3)
    named = {
        name: write(tmp_path / name, value, header(f"{name} of frames 1:3"))
        for name, value in statistics(w).items()
    }
    mean = average([*named.values(), *write_all(tmp_path, w, header("A: mean.tif"))])
    assert_mean_of(mean, w)
    assert "STDEV, MEAN, SUM, TKE" in str(mean.notes[0]) and len(mean.checksums) == 7
    assert_mean_of(average(named.values()), w.mean(0)[None])
    np.testing.assert_allclose(open_field(named.pop("MEAN")).u, w.mean(0).real)
    with pytest.raises(CaseError, match="only PIVlab's statistics"):
        average(named.values())
    for name, path in named.items():
        with pytest.raises(DataError, match=f"this is the {name}"):
            open_field(path)


@pytest.mark.parametrize(("count", "head"), [(2, ""), (7, HEADINGS), (23, "")])
def test_unnamed_statistics_in_text(tmp_path, count, head):
    w = stream(count)
    files = write_all(tmp_path, [*w, *statistics(w).values()], head)
    mean = average(files)
    assert_mean_of(mean, w)
    assert "left out" in str(mean.notes[0])
    assert_mean_of(average(files[:count]), w)


@pytest.mark.parametrize("speeds", [[1] * 4, [1, 2, 3], [0.1, 0.3, 1], [1] * 6 + [1.4]])
@pytest.mark.parametrize("noise", [0, 0.02])
def test_sound_frames_are_not_taken_for_statistics(tmp_path, speeds, noise):
    w = (stream(len(speeds), noise) + 0.5j + X + 1j * Y) * np.reshape(speeds, (-1, 1, 1))
    options = ReadOptions(cautious=True)
    pieces = [Piece(path.name, path) for path in write_all(tmp_path, w)]
    _, notes = without_statistics(
        [block for job in batches(pieces, options, None) for block in job()]
    )
    assert not notes


def write_mat(path, frames, speed_factor):
    def cells(arrays):
        column = np.empty(len(frames), object)
        column[:] = list(arrays)
        return column

    parts = {"x": cells(X for _ in frames), "y": cells(Y for _ in frames)}
    parts["u_original"] = cells(w.real for w in frames)
    parts["v_original"] = cells(w.imag for w in frames)
    parts |= {"calxy": 1e-4, "calu": speed_factor, "units": "[m] respectively [m/s]"}
    scipy.io.savemat(path, parts)
    return path


def test_unnamed_statistics_in_a_mat_file(tmp_path):
    w = stream(12)
    path = write_mat(tmp_path / "a.mat", [*w, *statistics(w).values()], 0.02)
    assert_mean_of(average([path]), w)
    assert_mean_of(average([path], frames=(4, None)), w[3:])


def test_displacements_labelled_as_speeds(tmp_path):
    w = stream(1)
    text = write(tmp_path / "a.txt", w[0], header("a.tif", -0.0001))
    for path in (text, write_mat(tmp_path / "a.mat", w, 1e-4)):
        with pytest.warns(UserWarning, match="displacements"):
            assert open_field(path).u.units == "m/frame"
        np.testing.assert_allclose(open_field(path, pulse_separation="2 ms").u, 500 * w[0].real)
        np.testing.assert_allclose(open_field(path, velocity_unit="m/s").u, w[0].real)


def test_a_second_export_in_one_file(tmp_path):
    path = write(tmp_path / "a.txt", stream(1)[0], "")
    path.write_text(2 * path.read_text())
    with pytest.raises(DataError, match=f"starts again at row {X.size + 1}.*appends"):
        open_field(path, **SI)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(1, 9), st.none() | st.integers(0, 9))
def test_a_range_runs_across_files_and_within_stacks(first, more):
    w, last = stream(9), None if more is None else first + more
    parts = [stack(part) for part in np.split(w, [3, 4, 8])]
    assert_mean_of(average(parts, frames=(first, last)), w[first - 1 : last])


@pytest.mark.slow
def test_a_range_in_a_campaign(tmp_path):
    w = stream(60)
    files = write_all(tmp_path, [*w, w[1:].mean(0)])
    files[0].write_text("damaged, and so never parsed")
    stack(w[:5]).to_netcdf(tmp_path / "short.nc")
    cases = {(0, 1): files, (2, 1): tmp_path / "short.nc"}

    def run(frames):
        campaign = CAMPAIGN | {"data": {"frames": frames}}
        return run_campaign(campaign, tmp_path / "out", cases=cases, figures=False, workers=1)

    assert run([2, "end"]).frames.values.ravel().tolist() == [59, 4]
    late = run([6, 8]).isel(d_star=0)
    assert late.frames[0] == 3 and "ends at frame 5" in late.status[1].item()
    fields = open_campaign(CAMPAIGN | {"data": {"frames": [3, 4]}}, cases=cases)
    np.testing.assert_allclose(fields.u[:, 0, -1, -1], w[2:4, -1, -1].real.mean() / 2)
    for wrong in ([0, 3], [5, 4], [1.5, 3], [1, "last"], 7):
        with pytest.raises(DataError, match="frames"):
            run(wrong)


def test_blocks_that_are_copied_one_by_one_give_the_same_mean():
    """As a cluster copies them, between the task that sums and the one that averages."""
    frames = stream(2 * MAX_BLOCKS)
    dims, metres, speed = ("frame", "y", "x"), {"units": "m"}, {"units": "m/s"}
    stack = xr.Dataset(
        {"u": (dims, frames.real, speed), "v": (dims, frames.imag, speed)},
        {"x": ("x", X[0], metres), "y": ("y", Y[:, 0], metres)},
    )
    (job,) = batches([Piece("stack", stack)], ReadOptions(), None)
    blocks = job()
    xr.testing.assert_identical(
        mean_field([deepcopy(block) for block in blocks]), mean_field(blocks)
    )

"""A run keeps its figures and fields, and none of them may be stale."""

import re
import shutil
import subprocess
import sys
import zlib

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from groundeffect.model.geometry.section_names import parse_section
from groundeffect.pipeline.geometry import Box
from groundeffect.pipeline.prediction import Model
from groundeffect.pipeline.records import CaseKey
from groundeffect.workflows import run_campaign
from groundeffect.workflows.demo.synthetic import synthetic_case
from groundeffect.workflows.execution.store import Store
from groundeffect.workflows.report.figures import field_pictures, files, overview, rendering
from groundeffect.workflows.report.figures.curves import CurveModel, interpolated
from groundeffect.workflows.report.figures.field_axes import Scene
from groundeffect.workflows.report.figures.streamlines import streamlines

CAMPAIGN = """title = "Synthetic plate"
chord = "95 mm"
speed = "0.11 m/s"
[data]
files = "alpha{alpha}_D{d_star}.nc"
[rig]
origin = ["0 mm", "0 mm"]
origin_on = "ground"
[contour]
box = [-0.15, 1.12, -0.14, 0.16]
[baseline]
subtract = false
[model]
section = "flat plate"
[uncertainty]
angle = "0.02 deg"
"""


def write_case(folder, seed):
    field, _ = synthetic_case(3, 0.5, np.random.default_rng(seed))
    field.to_netcdf(folder / "alpha3_D0.5.nc")


def outputs(folder, name):
    run_campaign(folder, folder / name, workers=1)
    return {path.name: path.read_bytes() for path in (folder / name).glob("f*/*")}


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kept")
    (folder / "campaign.toml").write_text(CAMPAIGN)
    write_case(folder, 1)
    return folder, outputs(folder, "out")


@pytest.mark.parametrize(
    ("old", "new", "changed", "redrawn"),
    [
        ("Synthetic plate", "Another $title$", "alpha3_D0.5.nc", []),
        ("0.02 deg", "0.3 deg", "gamma_vs_alpha.png", []),
        ("1.12", "1.2", "field_alpha3_D0.5.pdf", ["field"]),
        ('["0 mm"', '["1 mm"', "alpha3_D0.5.nc", ["difference", "field"]),
        ("flat plate", "NACA 0004", "difference_alpha3_D0.5.png", ["difference", "field"]),
        (None, None, "field_alpha3_D0.5.png", ["difference", "field"]),
    ],
    ids=["title", "tolerance", "contour", "origin", "section", "file"],
)
def test_a_second_run_equals_a_first(first, tmp_path, monkeypatch, old, new, changed, redrawn):
    source, before = first
    folder = shutil.copytree(source, tmp_path / "copy")
    if old:
        (folder / "campaign.toml").write_text(CAMPAIGN.replace(old, new))
    else:
        write_case(folder, 2)
    drawn = []

    def render(sheet, name, caption):
        drawn.append(name.partition("_")[0])
        return rendering.render(sheet, name, caption)

    monkeypatch.setattr(field_pictures, "render", render)
    again = outputs(folder, "out")
    assert drawn == redrawn and again[changed] != before[changed]
    fresh = outputs(folder, "fresh")
    assert [name for name in again | fresh if again.get(name) != fresh.get(name)] == []


def test_an_unchanged_run_needs_no_matplotlib(first, tmp_path):
    folder = shutil.copytree(first[0], tmp_path / "copy")
    script = (
        "import sys; from groundeffect.workflows import run_campaign; "
        "run_campaign('.', 'out'); print('matplotlib' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True)
    assert done.stdout.strip() == b"False", done.stderr


def test_every_file_has_the_title(first):
    folder, written = first
    title = "Synthetic plate"
    assert xr.load_dataset(folder / "out/fields/alpha3_D0.5.nc").attrs["title"] == title
    for path in (folder / "out/figures").glob("*.png"):
        assert np.asarray(Image.open(path))[:35].min() < 128
        pdf = written[f"{path.stem}.pdf"]
        assert title.encode("utf-16-be").hex().encode() in pdf
        table = pdf[int(pdf.split()[-2]) :]
        entries = re.findall(rb"(\d+) 1\n(\d{10}) 00000 n", table)
        assert table.startswith(b"xref") and len(entries) == 3
        assert all(pdf[int(at) :].startswith(number + b" 0 obj") for number, at in entries)


def test_a_figure_is_given_all_that_it_draws(first):
    results = xr.load_dataset(first[0] / "out/results.nc").drop_dims("input_file")
    results["flags"][:] = results["load_flags"][:] = "doubted"
    for name in ("gamma_vs_alpha", "deviation_map", "lift_vs_alpha", "uncertainty_budget"):
        part = results[overview.variables_drawn(name, results)]
        assert overview.draw(name, part, Model()) == overview.draw(name, results, Model())


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(1, 300), st.integers(1, 40), st.integers(1, 200))
def test_joined_rows_make_a_valid_png(tmp_path_factory, width, above, below):
    pixels = np.random.default_rng(width).integers(0, 256, (above + below, width, 3), np.uint8)
    png = files._png(files.rows_of(pixels[:above]), files.rows_of(pixels[above:]))
    path = tmp_path_factory.getbasetemp() / "joined.png"
    path.write_bytes(png)
    np.testing.assert_equal(np.asarray(Image.open(path)), pixels)
    assert zlib.decompress(png[png.index(b"IDAT") + 4 : -16])  # which checks the checksum


def plane(x, y, u, v):
    one = {"units": "1"}
    u, v = (part + np.zeros((y.size, x.size)) for part in (u, v))
    parts = {"u": (("y", "x"), u, one), "v": (("y", "x"), v, one)}
    return xr.Dataset(parts, {"x": ("x", x, one), "y": ("y", y, one)})


def test_streamlines_of_a_rotation_are_circles_and_skip_a_gap():
    x, y = np.sinh(np.linspace(-1, 1, 70)), np.linspace(-1, 1, 50)
    field = plane(x, y, -y[:, None], x)
    lines, heads = streamlines(field.where((abs(field.x) > 0.08) | (field.y < 0)))
    assert len(lines) > 8 and heads
    for line in lines:
        assert np.ptp(abs(line)) < 0.003
        assert (np.angle(line[1:] / line[:-1]) > 0).all()
        assert not ((abs(line.real) < 0.05) & (line.imag > 0.05)).any()


@pytest.mark.parametrize("height", [0.1, 1, 6])
def test_a_fast_patch_is_painted_where_it_is(height):
    x, y = np.linspace(0, 2, 40), height * np.linspace(0, 1, 30) ** 1.5
    fast = (x > 1.5) & (y[:, None] > 0.7 * height)
    case, scene = CaseKey(0, 1), Scene(ground=-0.02 * height)
    sheet, panel = field_pictures.mean_sheet(plane(x, y, 1 + 0.3 * fast, 0), case, scene)
    pixels = rendering._pixels(sheet).astype(int)

    def redness(box):
        left, bottom, right, top = (round(e * rendering.PIXELS) for e in panel.rectangle(box))
        red, _, blue, _ = np.median(pixels[-top:-bottom, left:right], axis=(0, 1))
        return red - blue

    assert redness(Box(1.6, 1.9, 0.8 * height, height)) > 80
    assert abs(redness(Box(1.6, 1.9, 0.3 * height, 0.6 * height))) < 10
    assert abs(redness(Box(1.0, 1.4, 0.8 * height, height))) < 10


def test_interpolated_curves_follow_the_model(tmp_path):
    model = Model(parse_section("NACA 0006"), subtract_baseline=False)
    curves = CurveModel(**vars(model), store=Store(tmp_path))
    heights = np.append(np.geomspace(0.2, 3, 24), np.inf)
    some = heights[[0, 2, 11, 20, 24]]
    drawn = curves.gamma([4], heights).sel(d_star=some)
    np.testing.assert_allclose(drawn, model.gamma([4], some), rtol=1e-3)


def test_a_curve_that_is_not_smooth_is_solved_at_every_point():
    def exact(angles, heights):
        return angles[:, None] / (heights - 0.195)

    angles, heights = np.array([1.0, 2.0]), np.geomspace(0.2, 3, 24)
    np.testing.assert_allclose(interpolated(exact, angles, heights), exact(angles, heights))

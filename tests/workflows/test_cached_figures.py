"""A run caches its figures and fields, and none of them may be stale."""

import io
import shutil
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from PIL import Image
from pypdf import PdfReader

from groundeffect.model.geometry.section_names import parse_section
from groundeffect.pipeline.core.cases import CaseIndex
from groundeffect.pipeline.prediction.potential_flow import Model
from groundeffect.workflows import plot_field, run_campaign
from groundeffect.workflows.demo.synthetic import synthetic_case
from groundeffect.workflows.report.figures import field_pictures, overview, style
from groundeffect.workflows.report.figures.curves import CurveModel, interpolated
from groundeffect.workflows.report.figures.field_axes import Scale, Scene, view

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
def first(tmp_path_factory, one_overview):
    folder = tmp_path_factory.mktemp("kept")
    (folder / "campaign.toml").write_text(CAMPAIGN)
    write_case(folder, 1)
    return folder, outputs(folder, "out")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "changed", "redrawn"),
    [
        ("Synthetic plate", "Another $title$", "alpha3_D0.5.nc", ["difference", "field"]),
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
    drawn, finish = [], style.finish

    def counted(figure, name, caption):
        drawn.append(name.partition("_")[0])
        return finish(figure, name, caption)

    monkeypatch.setattr(style, "finish", counted)
    monkeypatch.setattr(overview, "chosen", lambda results: ["gamma_vs_alpha"])  # for speed
    again = outputs(folder, "out")
    assert sorted(drawn) == [*redrawn, "gamma"] and again[changed] != before[changed]
    fresh = outputs(folder, "fresh")
    assert [name for name in again | fresh if again.get(name) != fresh.get(name)] == []


@pytest.mark.slow
def test_an_unchanged_run_needs_no_matplotlib(first, tmp_path):
    folder = shutil.copytree(first[0], tmp_path / "copy")
    script = (
        "import sys; from groundeffect.workflows import run_campaign; "
        "run_campaign('.', 'out'); print('matplotlib' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True)
    assert done.stdout.strip() == b"False", done.stderr


def test_every_file_has_the_title_as_text(first):
    folder, _ = first
    title = "Synthetic plate"
    assert xr.load_dataset(folder / "out/fields/alpha3_D0.5.nc").attrs["title"] == title
    for path in (folder / "out/figures").glob("*.png"):
        assert np.asarray(Image.open(path).convert("L"))[:35].min() < 128
        assert title in PdfReader(path.with_suffix(".pdf")).pages[0].extract_text()
    lettering = PdfReader(folder / "out/figures/field_alpha3_D0.5.pdf").pages[0].extract_text()
    assert "D* = 0.5" in lettering and "x/c" in lettering


def plane(x, y, u, v):
    one = {"units": "1"}
    u, v = (part + np.zeros((y.size, x.size)) for part in (u, v))
    parts = {"u": (("y", "x"), u, one), "v": (("y", "x"), v, one)}
    return xr.Dataset(parts, {"x": ("x", x, one), "y": ("y", y, one)})


def test_streamlines_of_a_rotation_are_circles_and_skip_missing_vectors():
    x, y = np.sinh(np.linspace(-1, 1, 70)), np.linspace(-1, 1, 50)
    field = plane(x, y, -y[:, None], x)
    axes = plot_field(field.where((abs(field.x) > 0.08) | (field.y < 0)), ax=Figure().subplots())
    (streamlines,) = (each for each in axes.collections if isinstance(each, LineCollection))
    lines = [points @ [1, 1j] for points in streamlines.get_segments()]
    assert len(lines) > 8 and axes.patches
    for line in lines:
        assert np.ptp(abs(line)) < 0.01
        assert (np.angle(line[1:] / line[:-1]) >= 0).all()
        assert not ((abs(line.real) < 0.05) & (line.imag > 0.05)).any()


@pytest.mark.parametrize("height", [0.1, 1, 6])
def test_a_fast_patch_is_painted_where_it_is(height):
    x, y = np.linspace(0, 2, 40), height * np.linspace(0, 1, 30) ** 1.5
    fast = (x > 1.5) & (y[:, None] > 0.7 * height)
    case, scene = CaseIndex(0, 1), Scene(ground=-0.02 * height)

    def drawn(fast):
        return field_pictures.draw_mean(plane(x, y, 1 + 0.3 * fast, 0), case, scene, "title")

    alone = drawn(fast)
    drawn(~fast)
    assert drawn(fast) == alone  # the figure is used again, and keeps nothing of the last case
    pixels = np.asarray(Image.open(io.BytesIO(alone["files"]["png"]))).astype(int)[::-1]
    field, scales = plane(x, y, 1, 0), (Scale("speed / U", style.DIVERGING, 0.6, 1.4),)
    shown = view(field, scene)
    (axes,) = field_pictures._empty_figure(
        scales, "title", is_stacked=shown.height < shown.width
    ).panels

    def redness(x0, x1, y0, y1):
        (left, bottom), (right, top) = axes.transData.transform([(x0, y0), (x1, y1)]).astype(int)
        red, _, blue = np.median(pixels[bottom:top, left:right], axis=(0, 1))
        return red - blue

    assert redness(1.6, 1.9, 0.8 * height, height) > 80
    assert abs(redness(1.6, 1.9, 0.3 * height, 0.6 * height)) < 10
    assert abs(redness(1.0, 1.4, 0.8 * height, height)) < 10


def test_interpolated_curves_follow_the_model():
    model = Model(parse_section("NACA 0006"), subtract_baseline=False)
    curves = CurveModel(**vars(model))
    heights = np.append(np.geomspace(0.2, 3, 24), np.inf)
    some = heights[[0, 2, 11, 20, 24]]
    drawn = curves.gamma([4], heights).sel(d_star=some)
    np.testing.assert_allclose(drawn, model.gamma([4], some), rtol=1e-3)


def test_a_curve_that_is_not_smooth_is_solved_at_every_point():
    def exact(angles, heights):
        return angles[:, None] / (heights - 0.195)

    angles, heights = np.array([1.0, 2.0]), np.geomspace(0.2, 3, 24)
    np.testing.assert_allclose(interpolated(exact, angles, heights), exact(angles, heights))

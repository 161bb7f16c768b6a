import numpy as np
import pytest

from groundeffect.data.errors import DataError
from groundeffect.workflows import compare_table
from groundeffect.workflows.campaign.loading import load_campaign

BASE = {"chord": "100 mm", "speed": "10 m/s", "rig": {"origin": ["0 mm", "0 mm"]}}


def places(plan):
    return [(view.run.case.alpha, view.run.case.d_star) for view in plan.views]


def setups(plan):
    return [view.setup for view in plan.views]


def rigs(plan):
    return [setup.rig for setup in setups(plan)]


def labels(plan):
    return [(view.run.repeat, view.setup.view) for view in plan.views]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def by_pattern(tmp_path):
    def load(pattern, names, unit=None, **more):
        for name in names.split():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).mkdir() if name.endswith("/") else (tmp_path / name).touch()
        data = {"files": pattern} | ({"height_unit": unit} if unit else {})
        return load_campaign(BASE | {"data": data} | more)

    return load


@pytest.fixture
def by_table(tmp_path):
    def load(heading, *rows, **more):
        lines = [f"{heading},files", *(f"{row},{i}.nc" for i, row in enumerate(rows))]
        (tmp_path / "cases.csv").write_text("\n".join(lines))
        return load_campaign(BASE | {"data": {"table": "cases.csv"}} | more)

    return load


def test_labels_in_folders_and_empty_ones(by_pattern):
    names = "d1/a3/top/1.dat d1/a3/top/2.dat d1/a3/low/ d2/a3/ d2/a0/top/1.dat"
    plan = by_pattern("d{repeat}/a{alpha}/{view}/{frame}.dat", names)
    assert {
        (setup.alpha, run.repeat, setup.view, len(frames.pieces), bool(frames.problem))
        for run, frames, setup in plan.views
    } == {
        (3, "1", "top", 2, False),
        (3, "1", "low", 0, True),
        (3, "2", "", 0, True),
        (0, "2", "top", 1, False),
    }


def test_a_view_has_its_own_origin_and_axes(by_pattern):
    views = {"upper": {"origin": ["1 m", "2 m"], "up": "-y"}}
    plan = by_pattern("a{alpha}_{view}.nc", "a3_Upper.nc a3_lower.nc", views=views)
    assert [(rig.origin, rig.up) for rig in rigs(plan)] == [((1, 2), "-y"), ((0, 0), "+y")]
    with pytest.raises(DataError, match="the views are lower, upper"):
        by_pattern("a{alpha}_{view}.nc", "", views={"top": {"up": "-y"}})


@pytest.mark.parametrize("names", ["a3_upper.nc a3_lower.nc", "a3_cam1.nc a3_cam2.nc"])
def test_views_taken_for_frames_are_warned_of(by_pattern, names):
    assert "{view}" in by_pattern("a{alpha}_*.nc", names).analysis.warnings[0]


@pytest.mark.parametrize("tail", ["mm.nc", "_cm.nc", "mm_x.nc", "in.nc", "m/x.nc", "*.nc"])
def test_a_length_is_not_taken_for_chords(by_pattern, tail):
    with pytest.raises(DataError, match="height_unit"):
        by_pattern("a{alpha}_h{d_star}" + tail, "a3_h30mm.nc")


@pytest.mark.parametrize("tail", ["_mean.nc", "_in_water.nc", "_cmos.nc", "_m4.nc", "inst.nc"])
def test_a_word_is_not_taken_for_a_unit(by_pattern, tail):
    assert places(by_pattern("a{alpha}_h{d_star}" + tail, "a3_h2" + tail)) == [(3, 2)]


def test_a_height_needs_the_right_unit(by_pattern):
    assert places(by_pattern("a{alpha}_h{height}mm.nc", "a3_h30mm.nc", "mm")) == [(3, 0.3)]
    for unit in (None, "cm", "s"):
        with pytest.raises(DataError, match="height_unit"):
            by_pattern("a{alpha}_h{height}mm.nc", "", unit)


def test_ride_height_is_to_the_trailing_edge_of_a_plate_that_is_nose_up(by_table):
    rig = BASE["rig"] | {"height_to": "lowest_point"}
    plan = by_table("alpha,height [mm]", "-4,20", "0,inf", "4,20", rig=rig)
    assert places(plan) == [(-4, 0.2), (0, np.inf), (4, 0.2)]
    expected = [0.2, np.inf, 0.2 + np.sin(np.radians(4))]
    assert [case.d_star for case in setups(plan)] == pytest.approx(expected)


def test_rows_are_views_or_repeats_only_if_the_table_says_so(by_table):
    plan = by_table("repeat,alpha,view,up", "#1,3,a,", "#1,3,b,-y", "#2,3.02,a,")
    assert places(plan) == [(3, np.inf)] * 3
    assert [rig.up for rig in rigs(plan)] == ["+y", "-y", "+y"]
    assert "3.02° as 3°" in plan.analysis.warnings[0]
    with pytest.raises(DataError, match="listed twice"):
        by_table("alpha,view", "3,a", "3,a")


def test_columns_of_remarks_change_nothing(by_table):
    heading = "alpha,d_star,height [mm],view,up,repeat,views,nominal_alpha"
    rows = ["0,1,7,dim,yes,5,,0", "2.6,1,7,fair,no,3,,3", "2.65,1,7,good,-y,3,,3", "6,1,7,,,2,,6"]
    plan = by_table(heading, *rows)
    assert places(plan) == [(0, 1), (2.6, 1), (2.65, 1), (6, 1)]
    assert set(labels(plan)) == {("", "")}
    assert {rig.up for rig in rigs(plan)} == {"+y"}


def test_a_table_may_name_its_cases(by_table):
    heading, on = "alpha,height_mm,nominal_alpha,nominal_height [cm]", {"nominal_columns": True}
    plan = by_table(heading, "0.3,31,0,3", "2.6,28,3,3", matching=on)
    assert places(plan) == [(0, 0.3), (3, 0.3)]
    assert [(c.alpha, c.d_star) for c in setups(plan)] == [(0.3, 0.31), (2.6, 0.28)]
    with pytest.raises(DataError, match="2 rows are matched to the same nominal case"):
        by_table(heading, "2.7,31,3,3", "2.6,28,3,3", matching=on)


def test_cases_in_python_take_labels():
    plan = load_campaign(BASE, {(3, 1, 1, "top"): "a.nc", (3, 1, 2, ""): "b.nc", (0, 1): "c.nc"})
    assert labels(plan) == [("1", "top"), ("2", ""), ("", "")]


def test_a_table_of_circulations_is_matched_too(tmp_path):
    (tmp_path / "mine.csv").write_text("alpha,d_star,gamma\n0.04,0.502,0.02\n3,0.498,0.22\n")
    results = compare_table("mine.csv", "out", figures=False)
    assert results.gamma.sel(alpha=3, d_star=0.5).item() == pytest.approx(0.2)
    assert "0.04° as 0°" in results.attrs["warnings"]


def test_a_declared_view_counts_where_each_case_has_only_one(by_table):
    plan = by_table("alpha,view", "0,near", "3,far", "6,FAR", views={"far": {"up": "-y"}})
    assert [case.view for case in setups(plan)] == ["near", "far", "far"]
    assert [rig.up for rig in rigs(plan)] == ["+y", "-y", "-y"]

"""The declared keys, and what follows from them."""

import math
import tomllib

import pytest
import xarray as xr

from groundeffect.data import DataError
from groundeffect.workflows.campaign.checking import read_settings
from groundeffect.workflows.campaign.loading import load_campaign
from groundeffect.workflows.campaign.settings import KEYS
from groundeffect.workflows.campaign.writing import starter_lines

LEAST = {"chord": "100 mm", "speed": "2 m/s", "rig": {"origin": ["0 m", "1 m"]}}


def load(tables):
    return load_campaign(tables, {(0, 1): xr.Dataset()})


@pytest.mark.parametrize("path", KEYS)
def test_each_example_is_valid_and_reaches_its_field(path):
    value = settings = read_settings(tomllib.loads(f"{path} = {KEYS[path].example}"))
    for name in path.split("."):
        value = getattr(value, name)
    assert settings.stated == {path: value}
    assert value != KEYS[path].default


def test_the_settings_in_force_are_defaults_and_then_what_was_stated():
    plan = load(LEAST | {"Uncertainty": {"speed": "1%", "HEIGHT": "2 mm"}})
    assert list(plan.settings.items()) == [
        ("rig.flow", "+x"),
        ("rig.up", "+y"),
        ("rig.origin_on", "wing"),
        ("contour.max_bridged", 0.15),
        ("outliers.threshold", None),
        ("outliers.min_frames", 1),
        ("uncertainty.vectors", 0.02),
        ("chord", 0.1),
        ("speed", 2.0),
        ("rig.origin", (0.0, 1.0)),
        ("uncertainty.speed", {"relative": 0.01}),
        ("uncertainty.height", {"absolute": 0.002}),
    ]
    assert (plan.analysis.tolerances.speed, plan.analysis.tolerances.height) == pytest.approx(
        (0.01, 0.02)
    )
    assert math.isnan(plan.analysis.tolerances.angle) and math.isnan(plan.analysis.tolerances.chord)


@pytest.mark.parametrize(
    ("outliers", "threshold"),
    [
        ({}, None),
        ({"median_test": True}, 2),
        ({"threshold": 3}, 3),
        ({"median_test": True, "threshold": 3}, 3),
        ({"median_test": False, "threshold": 3}, None),
    ],
)
def test_a_threshold_switches_the_median_test_on(outliers, threshold):
    assert load(LEAST | {"outliers": outliers}).views[0].recording.threshold == threshold


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cord": "1 m"}, "did you mean `chord`?"),
        ({"rig": {"orign": 1}}, "did you mean `origin` in [rig]?"),
        ({"rig": {"title": "a"}}, "did you mean `title`, above the first [section]?"),
        ({"rigg": {}}, "did you mean [rig]?"),
        ({"contour": 1}, "[contour] is a section, which takes box, max_bridged"),
        ({"CHORD": "1 m"}, "`chord` is given twice"),
        ({"rig": {}}, 'such as origin = ["0 mm", "0 mm"], the position of the reference point'),
        ({"contour": {"box": [1, 0, 0, 1]}}, "`box` in [contour]: write [x0, x1, y0, y1]"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(change, message):
    with pytest.raises(DataError) as caught:
        load(LEAST | change)
    assert message in str(caught.value)


def test_a_starter_file_asks_for_what_has_no_safe_default():
    with pytest.raises(DataError) as caught:
        read_settings(tomllib.loads("\n".join(starter_lines({}))))
    asked = "`chord`, `speed`, `flow` in [rig], `up` in [rig], `origin` in [rig]"
    assert str(caught.value).endswith(asked)

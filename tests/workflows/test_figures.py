"""Figures on the user's own axes, and the model that they rebuild from a Dataset's attributes."""

import numpy as np
import pytest
import xarray as xr

from groundeffect.model import ModelError
from groundeffect.model.geometry.section_names import parse_section
from groundeffect.pipeline.prediction import Model

NAMES = ["flat plate", "inverted NACA 4412", "plate 0%", "plate 3.123456789%", "arc -3.33333333%"]


def coordinates(multiple=2):
    nodes = parse_section("NACA 4412").nodes(multiple)
    return np.column_stack([nodes.real, nodes.imag])


@pytest.mark.parametrize("section", [*NAMES, "wing.dat", "inverted wing.dat", coordinates(110)])
def test_a_model_comes_back_exactly_from_a_file(section, tmp_path):
    np.savetxt(tmp_path / "wing.dat", 150 * coordinates())
    model = Model(parse_section(section, tmp_path), "mid_chord", False, 4.5)
    (tmp_path / "wing.dat").unlink()
    xr.Dataset(attrs=model.attrs()).to_netcdf(tmp_path / "model.nc")
    assert Model.from_attrs(xr.load_dataset(tmp_path / "model.nc").attrs) == model


def test_a_named_section_has_four_attributes():
    assert Model(parse_section("plate 4.1%")).attrs() == {
        "section": "plate 4.1%",
        "channel_width": np.inf,
        "reference": "leading_edge",
        "subtract_baseline": 1,
    }


@pytest.mark.parametrize("name", ["wing.dat", "inverted wing.dat", "naca0012", "the given outline"])
def test_a_section_is_never_guessed_from_a_file_name(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("wing.dat", coordinates())
    with pytest.raises(ModelError, match="not stored"):
        Model.from_attrs(Model().attrs() | {"section": name})


def test_the_width_is_checked():
    assert Model(channel_width=np.inf) == Model()
    for width in (0, -1, np.nan):
        with pytest.raises(ModelError, match="channel_width"):
            Model(channel_width=width)

"""`subtract_baseline` and `compare`, on circulations from an independent vortex sheet."""

import warnings

import numpy as np
import pytest
import xarray as xr
from helpers import ROOT, plate_sheet

from groundeffect.data import open_results
from groundeffect.model import evaluate_grid
from groundeffect.pipeline import CaseError, compare, subtract_baseline
from groundeffect.workflows import compare_table

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CAMBERED = {"section": "arc 4%"}


def cambered():
    return evaluate_grid([0, 3], [0.4, 2], **CAMBERED).gamma


def test_an_offset_at_each_height_is_removed_and_a_loss_is_found():
    angles, heights = [3, 0, -2], [2, 0.3]  # in no order
    ideal = [[plate_sheet(a, d)[1].sum() for d in heights] for a in angles]
    ideal = xr.DataArray(ideal, {"alpha": angles, "d_star": heights})
    results = (0.9 * ideal + 0.01 / ideal.d_star).T.pipe(subtract_baseline).pipe(compare)
    np.testing.assert_allclose(results.relative_deviation.sel(alpha=[3, -2]), -0.1, atol=1e-9)
    np.testing.assert_allclose(results.ratio_deviation.sel(alpha=[3, -2]), 0, atol=1e-9)
    assert results.attrs["gamma_0_d_star"] == 2 and results.gamma.dims == ("alpha", "d_star")
    for variable in results.variables.values():
        assert "long_name" in variable.attrs
        assert ("units" in variable.attrs) == (variable.dtype.kind not in "OU")


@pytest.mark.parametrize(
    "treat",
    [
        lambda raw: raw,
        subtract_baseline,
        lambda raw: subtract_baseline(raw.chunk()),
        lambda raw: subtract_baseline(raw).sel(alpha=3, d_star=0.4),
        lambda raw: raw - raw.sel(alpha=0, drop=True),
        lambda raw: subtract_baseline(raw.sel(alpha=[3]), baseline=raw.sel(alpha=0, drop=True)),
        lambda raw: subtract_baseline(raw.expand_dims(day=2)),
    ],
)
def test_the_model_is_treated_as_the_data_were(treat):
    assert abs(compare(treat(cambered()), **CAMBERED).deviation).max() < 1e-12


def test_a_baseline_is_never_borrowed_and_the_input_is_untouched():
    raw = cambered()
    raw.loc[0, 0.4] = np.nan
    before = raw.copy(deep=True)
    assert subtract_baseline(raw).isnull().values.tolist() == [[True, False], [True, False]]
    compare(raw, **CAMBERED)
    xr.testing.assert_identical(raw, before)


def test_a_stored_result_remembers_its_treatment():
    stored = open_results(ROOT / "tests" / "stored" / "v1").sel(alpha=[2])
    assert compare(stored.gamma, **CAMBERED).attrs["subtract_baseline"] == 1
    assert compare(stored.gamma_raw, **CAMBERED).attrs["subtract_baseline"] == 0


def test_what_cannot_be_known_is_not_guessed_silently():
    with pytest.warns(UserWarning, match="prediction before subtraction"):
        compare(cambered().sel(alpha=[3]), **CAMBERED)
    with pytest.warns(UserWarning, match="reference = mid_chord"):
        compare(cambered().assign_attrs(reference="mid_chord"))
    with pytest.raises(CaseError, match="includes 0"):
        subtract_baseline(cambered().sel(alpha=[3]))
    with pytest.raises(CaseError, match="m2/s"):
        compare(cambered().assign_attrs(units="m2/s"))
    with pytest.raises(CaseError, match="inf for free air"):
        compare(cambered().isel(d_star=0, drop=True))
    with pytest.raises(CaseError, match="DataArray"):
        compare(cambered().to_dataset())


def test_an_infinite_channel_is_one_wall(tmp_path):
    (tmp_path / "t.csv").write_text("alpha,d_star,gamma\n0,0.5,0\n3,0.5,0.2\n0,inf,0\n3,inf,0.16\n")
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        one, wide = (
            compare_table(tmp_path / "t.csv", tmp_path / "o", channel_width=width, figures=False)
            for width in (None, np.inf)
        )
    xr.testing.assert_identical(one, wide)

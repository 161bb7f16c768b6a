"""Files that each format version wrote still open, whole. Never write them again."""

import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import ROOT, write_campaign
from matplotlib.figure import Figure

from groundeffect.data import DataError, open_results
from groundeffect.workflows import compare_results, plot_results, run_campaign


@pytest.mark.parametrize(
    "folder", sorted((ROOT / "tests" / "stored").iterdir()), ids=lambda p: p.name
)
def test_stored_result_and_campaign(folder, tmp_path):
    stored, table = open_results(folder), pd.read_csv(folder / "results.csv")
    assert set(table) <= set(stored.variables)
    np.testing.assert_allclose(stored.gamma.T.values.ravel(), table.gamma)

    write_campaign(tmp_path)
    shutil.copy(folder / "campaign.toml", tmp_path)
    fresh = run_campaign(tmp_path, tmp_path / "out", figures=False)
    assert set(xr.load_dataset(folder / "results.nc")) <= set(stored) & set(fresh)
    compared = compare_results([folder, tmp_path / "out"], tmp_path / "both", figures=False)
    assert abs(compared.difference).max() < 1e-6
    for name, variable in stored.data_vars.items():
        assert fresh[name].dims == variable.dims, name
    assert plot_results(stored, ax=Figure().subplots()).lines


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    newer = open_results(ROOT / "tests" / "stored" / "v1").assign_attrs(format_version=99)
    newer.to_netcdf(tmp_path / "results.nc")
    with pytest.raises(DataError, match="upgrade"):
        open_results(tmp_path)

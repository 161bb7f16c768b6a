"""Files that each format version wrote still open, whole. Never write them again."""

import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import ROOT, write_campaign
from matplotlib.figure import Figure

from groundeffect.data import DataError, open_results
from groundeffect.pipeline import measure
from groundeffect.workflows import compare_results, plot_results, run_campaign
from groundeffect.workflows.demo.demo_campaign import write_demo

STORED = ROOT / "tests" / "stored"


def stored_run(folder):
    """A moving wing's campaign takes much longer to run again than a steady one's."""
    marks = [pytest.mark.slow] if folder.name.endswith("-moving") else []
    return pytest.param(folder, id=folder.name, marks=marks)


@pytest.mark.parametrize("folder", [stored_run(folder) for folder in sorted(STORED.iterdir())])
def test_stored_result_and_campaign(folder, tmp_path):
    stored, table = open_results(folder), pd.read_csv(folder / "results.csv")
    assert set(table) <= set(stored.variables)
    np.testing.assert_allclose(stored.gamma.T.values.ravel(), table.gamma)

    if "phase" in stored.dims:
        write_demo(tmp_path, "pitching")
    else:
        write_campaign(tmp_path)
    shutil.copy(folder / "campaign.toml", tmp_path)
    fresh = run_campaign(tmp_path, tmp_path / "out", figures=False)
    assert set(xr.load_dataset(folder / "results.nc")) <= set(stored) & set(fresh)
    compared = compare_results([folder, tmp_path / "out"], tmp_path / "both", figures=False)
    assert abs(compared.difference).max() < 1e-6
    for name, variable in stored.data_vars.items():
        assert fresh[name].dims == variable.dims, name
    if "phase" in stored.dims:
        assert plot_results(stored, "cycle_means").size == 4
    else:
        assert plot_results(stored, ax=Figure().subplots()).lines


def test_fields_that_an_earlier_release_opened_and_saved_can_be_measured():
    """They hold vortices whose circulations add up to 0.02 at α = 0, and to 0.14 at 2°."""
    results = measure(xr.load_dataset(STORED / "v1-c196307" / "fields.nc"))
    assert results.gamma.sel(alpha=2).item() == pytest.approx(0.12, abs=1e-4)


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    newer = open_results(STORED / "v1").assign_attrs(format_version=99)
    newer.to_netcdf(tmp_path / "results.nc")
    with pytest.raises(DataError, match="upgrade"):
        open_results(tmp_path)

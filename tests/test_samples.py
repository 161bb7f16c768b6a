"""The demo, and the measured and simulated sample campaigns."""

import numpy as np
import pandas as pd

from groundeffect.workflows import run_campaign, run_demo


def expected(path):
    table = pd.read_csv(path)
    return table.set_index([name for name in ("alpha", "d_star") if name in table]).to_xarray()


def test_delft(shared, tmp_path):
    results = run_campaign(shared / "delft/campaign.toml", tmp_path, figures=False)
    table = expected(shared / "delft/expected.csv")
    np.testing.assert_allclose(results.gamma[:, 0], table.gamma, atol=2e-4)


def test_rans(shared, tmp_path):
    results = run_campaign(shared / "rans/campaign.toml", tmp_path, figures=False)
    np.testing.assert_allclose(
        results.gamma, expected(shared / "rans/expected.csv").gamma, atol=1e-5
    )


def test_demo_recovers_its_known_circulation(tmp_path):
    results = run_demo(tmp_path, figures=False)
    truth = expected(tmp_path / "campaign/truth.csv").gamma_raw
    assert results.gamma.shape == (7, 7) and (results.status == "ok").all()
    error = results.gamma_raw - truth
    assert abs(error).max() < 0.005 and abs(error.mean()) < 5e-4  # the noise is about 0.001
    assert (results.bridged_fraction > 0).all() and "Synthetic" in results.attrs["title"]

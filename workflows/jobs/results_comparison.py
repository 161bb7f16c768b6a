"""Compare the results of two or more campaigns, such as an experiment and a simulation."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from groundeffect.data import DataError, open_results
from groundeffect.data.cases.load_columns import COEFFICIENTS
from groundeffect.data.source import Source
from groundeffect.data.stored_results import results_file, write_csv, write_netcdf
from groundeffect.model.import_lock import IMPORT_LOCK
from groundeffect.pipeline.comparison.between_results import align_results, prefix_of
from groundeffect.workflows.execution.staging import staged
from groundeffect.workflows.report.picture import save
from groundeffect.workflows.report.provenance import stamp
from groundeffect.workflows.report.wording import count


def compare_results(
    results: Sequence[str | os.PathLike[str]],
    output: str | os.PathLike[str],
    *,
    figures: bool = True,
) -> xr.Dataset:
    """Compare the results of two or more campaigns, at the angles and heights that they share.

    Each campaign is compared with the first::

        difference = Γ* − Γ*_first
        difference_uncertainty = √(σ² + σ²_first)
        significance = difference / difference_uncertainty

    Here Γ* = Γ/(cU) is the circulation, and σ is its standard uncertainty. The errors of the
    campaigns are assumed to be independent. Each load coefficient that is in both the first
    campaign and another is compared in the same way, as `NAME_difference`,
    `NAME_difference_uncertainty` and `NAME_significance`.

    Parameters
    ----------
    results : sequence of paths
        Two or more results.nc files, or the folders that contain them.
    output : path
        The folder for comparison.nc, comparison.csv and figures/comparison.png and .pdf.
    figures : bool
        Whether to draw the figure that compares the circulations.

    Returns
    -------
    xarray.Dataset
        The values and their differences, with the dimensions (campaign, alpha, d_star). Results
        at several frequencies keep the dimension `reduced_frequency`, and have one figure for each
        frequency.

    Examples
    --------
    >>> from pathlib import Path
    >>> from groundeffect.workflows import compare_results, compare_table
    >>> for day, gamma in (("monday", 0.20), ("friday", 0.21)):
    ...     _ = Path(f"{day}.csv").write_text(f"alpha,d_star,gamma\\n0,1,0\\n3,1,{gamma}\\n")
    ...     _ = compare_table(f"{day}.csv", day, figures=False)
    >>> compared = compare_results(["monday", "friday"], "both", figures=False)
    >>> compared.difference.sel(alpha=3, d_star=1).values.round(3)
    array([0.  , 0.01])
    """
    if isinstance(results, str) or len(results) < 2:
        raise DataError("give a list of two or more results to compare")
    files = [results_file(path) for path in results]
    loaded = [open_results(file) for file in files]
    titles = [result.attrs["title"] for result in loaded]
    names = [f"{t} ({i})" if titles.count(t) > 1 else t for i, t in enumerate(titles, 1)]
    compared = align_results(loaded, names)
    checksums = {str(file): Source(file).checksum() for file in files}
    compared.attrs |= {"input_sha256": json.dumps(checksums), **stamp()}
    with staged(Path(output), files, job="comparison") as scratch:
        write_netcdf(compared, scratch / "comparison.nc")
        differences = [f"{prefix_of(name)}difference" for name in _compared_quantities(compared)]
        table = compared.to_dataframe().dropna(subset=differences, how="all").reset_index()
        write_csv(table, scratch / "comparison.csv")
        if figures and "gamma" in _compared_quantities(compared):
            with IMPORT_LOCK:
                from groundeffect.workflows.report.figures.several_results import draw_comparisons

            for picture in draw_comparisons(compared):
                save(picture, scratch / "figures")
    return compared


def _compared_quantities(compared: xr.Dataset) -> list[str]:
    """Return the names of the quantities that have a difference in at least one case."""
    present = (name for name in ("gamma", *COEFFICIENTS) if name in compared)
    return [name for name in present if compared[f"{prefix_of(name)}difference"].count()]


def describe_differences(compared: xr.Dataset) -> str:
    """Return a text summary of how each campaign differs from the first."""
    lines = []
    for quantity in _compared_quantities(compared):
        label = "Γ*" if quantity == "gamma" else quantity.replace("_", " ")
        lines.append(
            f'Differences in {label}, as each campaign minus "{compared.campaign.values[0]}":'
        )
        for i, name in enumerate(compared.campaign.values[1:], 1):
            lines.append(f"  {name}: {_describe_one(compared.isel(campaign=i), quantity)}")
    if (unknown := compared.attrs["unknown_terms"]) and "gamma" in _compared_quantities(compared):
        lines.append(
            f"Some terms of the uncertainty of Γ* are unknown ({unknown}), so its differences may "
            "look more significant than they are."
        )
    return "\n".join(lines)


def _describe_one(campaign: xr.Dataset, quantity: str) -> str:
    difference, significance = (
        campaign[prefix_of(quantity) + k] for k in ("difference", "significance")
    )
    counted = difference.notnull()
    if quantity == "gamma":  # a baseline is zero in every campaign, so it is left out
        counted &= (campaign.alpha != 0) | (difference != 0)
    values = difference.values[counted.transpose(*difference.dims).values]
    text = f"{count(values.size, 'case')} in common"
    if values.size:
        text += f", mean difference {values.mean():+.4f}, RMS {np.sqrt(np.mean(values**2)):.4f}"
    if with_uncertainty := int(significance.count()):
        beyond = int((abs(significance) > 2).sum())
        text += "; the difference exceeds twice its standard uncertainty in "
        text += f"{beyond} of {count(with_uncertainty, 'case')}"
    return text

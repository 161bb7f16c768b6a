"""Compare a table of circulations with the model."""

import os
from pathlib import Path

import numpy as np
import xarray as xr

from groundeffect.data.cases.circulation_table import read_circulations
from groundeffect.data.errors import DataError
from groundeffect.data.source import Source
from groundeffect.model.geometry.section_names import parse_section
from groundeffect.pipeline.analysis import analyse
from groundeffect.pipeline.comparison.budget import Tolerances
from groundeffect.pipeline.measure import failure
from groundeffect.pipeline.prediction import Model
from groundeffect.pipeline.variables import labelled
from groundeffect.workflows.execution.engine import Engine
from groundeffect.workflows.execution.staging import staged
from groundeffect.workflows.report.messages import campaign_warnings
from groundeffect.workflows.report.provenance import with_provenance
from groundeffect.workflows.report.publish import write_outputs


def compare_table(
    table: str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    reference: str = "leading_edge",
    section: str = "flat plate",
    channel_width: float | None = None,
    subtract_baseline: bool = True,
    title: str | None = None,
    figures: bool = True,
) -> xr.Dataset:
    """Set a table of `alpha`, `d_star` and `gamma` (Γ*) beside the model, as a run would.

    `channel_width` is in chords.
    """
    path = Path(table)
    model = Model(parse_section(section), reference, subtract_baseline, channel_width)
    rows, notes = read_circulations(path)
    if rows.gamma_raw.isna().all():
        raise DataError(f"{path}: its gamma column is empty; fill it with Γ/(cU)")
    level = rows.uncertainty[rows.index.get_level_values("alpha") == 0].droplevel("alpha")
    records = {
        key: failure("the table gives no circulation")
        if np.isnan(row.gamma_raw)
        else {
            "status": "ok",
            "gamma_raw": row.gamma_raw,
            "uncertainty_stated": row.uncertainty,
            "uncertainty_baseline": level.get(key[1], np.nan),
        }
        for key, row in rows.iterrows()
    }
    results = analyse(records, model, Tolerances())
    checksums = {path.name: Source(path).checksum()}
    results = labelled(with_provenance(results, title or path.name, model, {}, checksums))
    results.attrs["warnings"] = "\n".join(
        [*notes, *model.section.notes, *campaign_warnings(results)]
    )
    with staged(Path(output), [path]) as scratch:  # too few figures to be worth starting workers
        write_outputs(results, model, {}, scratch, Engine(1) if figures else None)
    return results

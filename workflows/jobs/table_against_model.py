"""Compare a table of circulations or loads with the model."""

import os
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

from groundeffect.data.cases.circulation_table import read_measured
from groundeffect.data.cases.finding import case_label
from groundeffect.data.cases.forces import ForceScale
from groundeffect.data.cases.matching import (
    Matching,
    matching_notes,
    nominal_positions,
)
from groundeffect.data.errors import DataError, naming
from groundeffect.data.source import Source
from groundeffect.data.units import parse_density, parse_positive
from groundeffect.model.geometry.section_names import parse_section
from groundeffect.pipeline.analysis import compare_steady_cases
from groundeffect.pipeline.core.codes import Cause
from groundeffect.pipeline.core.quantity import LIFT
from groundeffect.pipeline.execution import InMemory
from groundeffect.pipeline.prediction.potential_flow import Model
from groundeffect.pipeline.prediction.viscous import BoundaryLayerSettings, viscous_request
from groundeffect.pipeline.results.text import notes_of
from groundeffect.pipeline.settings import AnalysisSettings
from groundeffect.pipeline.uncertainty.from_table import table_cases
from groundeffect.workflows.execution.engine import Engine
from groundeffect.workflows.execution.staging import staged
from groundeffect.workflows.execution.store import Store
from groundeffect.workflows.report.provenance import with_provenance
from groundeffect.workflows.report.publish import write_outputs

# Below this lift coefficient, viscosity alone can reverse the sign of the lift.
MIN_LIFT_FOR_SIGN_CHECK = 0.1


def compare_table(
    table: str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    reference: str | float = "leading_edge",
    section: str = "flat plate",
    channel_width: float | None = None,
    subtract_baseline: bool = True,
    title: str | None = None,
    figures: bool = True,
    match_angle: float = Matching.angle,
    match_height: float = Matching.height,
    nominal_columns: bool = False,
    reynolds: float | None = None,
    n_crit: float = BoundaryLayerSettings.n_crit,
    trip: float | tuple[float, float] | None = None,
    floor: str = BoundaryLayerSettings.floor,
    floor_run: float | None = None,
    section_axis: str = "chord",
    chord: str | None = None,
    span: str | None = None,
    density: str | None = None,
    speed: str | None = None,
) -> xr.Dataset:
    """Compare a table of circulations or loads with the predictions, and write a report.

    Use this for values that you already have, from a force balance or a publication, for example.
    It writes results.nc, the tables, the figures and report.html, as `run_campaign` does.

    Parameters
    ----------
    table : path
        A text table, which may be compressed, or an .xlsx workbook. It needs the columns `alpha`
        (degrees) and `d_star` (chords), and at least one of the following:

        - `gamma`, the circulation Γ* = Γ/(cU), positive clockwise. A column `uncertainty` may
          contain its standard uncertainty.
        - `lift_coefficient`, `drag_coefficient` or `moment_coefficient` (nose-up about the quarter
          chord), which may also be named `CL`, `CD` and `CM`. Each may have a `NAME_uncertainty`.
        - Forces or moments with their units, such as `lift [N]`.
    output : path
        The folder to write to.
    reference : {"leading_edge", "quarter_chord", "mid_chord", "trailing_edge"} or float
        The point of the chord whose height is `d_star`. A number is a fraction of the chord.
    section : str
        The wing's shape: a name such as "NACA 0012", or a coordinate file.
    channel_width : float, optional
        The distance from the ground to a second wall, in chords. With None or `inf` there is no
        second wall.
    subtract_baseline : bool
        Whether to subtract the circulation at α = 0 and the same height (the baseline), from both
        the table's value and the prediction. No baseline is ever subtracted from the loads. If
        you have already subtracted it, leave this on so that the prediction is treated in the same
        way, and give rows with gamma = 0 at α = 0.
    title : str, optional
        The title of the figures and the report. By default it is the table's file name.
    figures : bool
        Whether to write the figures and the report.
    match_angle, match_height : float
        Nearby angles, such as 2.93° and 3.04°, are grouped under one round nominal value, and so
        are nearby heights. These are the greatest distances from that value, in degrees and in
        chords. 0 turns the grouping off.
    nominal_columns : bool
        Whether to take the nominal values from the columns `nominal_alpha` and `nominal_d_star`.
    reynolds : float, optional
        The Reynolds number Uc/ν. Setting it adds the viscous prediction.
    n_crit, trip, floor, floor_run
        The boundary-layer settings, as for `groundeffect.model.ViscousAerofoil`.
    section_axis : {"chord", "file"}
        How a section that is given by coordinates is aligned, as for `groundeffect.Aerofoil`.
    chord, span, density, speed : str, optional
        Quantities with their units, such as "95 mm" and "998 kg/m3". They are needed to convert
        forces and moments into coefficients. A column `speed` can give each row its own speed.

    Returns
    -------
    xarray.Dataset
        The contents of results.nc, with the dimensions (alpha, d_star).

    Examples
    --------
    >>> from pathlib import Path
    >>> from groundeffect.workflows import compare_table
    >>> _ = Path("mine.csv").write_text("alpha,d_star,gamma\\n0,0.3,0.02\\n3,0.3,0.22\\n")
    >>> results = compare_table("mine.csv", "out", figures=False)
    >>> round(results.deviation.sel(alpha=3, d_star=0.3).item(), 4)
    -0.0307
    """
    path = Path(table)
    rows, notes = read_measured(
        path, _force_scale(chord, span, density, speed), nominal=nominal_columns
    )
    subtract = subtract_baseline and not all(np.isnan(row.gamma_raw) for row in rows.values())
    model = Model(parse_section(section, axis=section_axis), reference, subtract, channel_width)
    boundary_layers = BoundaryLayerSettings(
        n_crit=n_crit, trip=trip, floor=floor, floor_run=floor_run
    )
    viscous = viscous_request(reynolds, None, boundary_layers, model)
    if not (match_angle >= 0 and match_height >= 0):
        raise DataError("match_angle and match_height must be zero or more")
    tolerances = Matching(match_angle, match_height)
    positions = nominal_positions(list(rows), tolerances, baselines=subtract_baseline)
    notes += matching_notes(list(rows), positions)
    if duplicates := [position for position in positions if positions.count(position) > 1]:
        raise DataError(
            f"{path}: two rows are matched to the same nominal case, {case_label(*duplicates[0])}; "
            "keep only one"
        )
    settings = AnalysisSettings(model, viscous=viscous, warnings=[*notes, *model.section.notes])
    results = compare_steady_cases(table_cases(rows, positions, model), settings, InMemory())
    checksums = {path.name: Source(path).checksum()}
    results = with_provenance(results, title or path.name, {}, checksums)
    results.attrs["warnings"] = "\n".join(
        [
            *results.attrs["warnings"].splitlines(),
            *_missing_baseline_warnings(results),
            *_reversed_lift_warnings(results),
        ]
    )
    with staged(Path(output), [path]) as scratch, tempfile.TemporaryDirectory() as cache_folder:
        engine = Engine(1) if figures else None  # too few figures to be worth starting workers
        write_outputs(results, model, None, scratch, engine, Store(Path(cache_folder)))
    return results


def _force_scale(
    chord: str | None, span: str | None, density: str | None, speed: str | None
) -> ForceScale:
    def in_si(name: str, text: str | None, kind: str) -> float | None:
        if text is None:
            return None
        with naming(name):
            return parse_density(text) if kind == "density" else parse_positive(text, kind)

    return ForceScale(
        in_si("chord", chord, "length"),
        in_si("span", span, "length"),
        in_si("density", density, "density"),
        in_si("speed", speed, "speed"),
        remedy='to convert it into a coefficient, add {} to the options, as in --span "190 mm"',
    )


def _missing_baseline_warnings(results: xr.Dataset) -> list[str]:
    """Return advice for a table that lacks the circulation at α = 0 at some height.

    Such a table has often had its baseline subtracted already. Turning the subtraction off would
    then compare it with a prediction that still contains the circulation at α = 0.
    """
    codes = {each.code for notes in notes_of(results).values() for each in notes}
    if Cause.NO_BASELINE not in codes:
        return []
    return [
        "the table has no circulation at α = 0 to subtract. If you have already subtracted it, add "
        "a row with α = 0 and gamma = 0 for each height, so that the prediction is treated in the "
        "same way. If you have not, add --no-baseline to compare the values as they are"
    ]


def _reversed_lift_warnings(results: xr.Dataset) -> list[str]:
    """Return a warning if most lift coefficients have the opposite sign to the model's."""
    if LIFT not in results:
        return []
    measured, predicted = results[LIFT], results[f"{LIFT}_model"]
    clear = (abs(measured) > MIN_LIFT_FOR_SIGN_CHECK) & (abs(predicted) > MIN_LIFT_FOR_SIGN_CHECK)
    if np.sign((measured * predicted).values[clear.values]).sum() >= 0:
        return []
    return [
        "most lift coefficients have the opposite sign to the prediction, so the table may use "
        "another sign convention. Here lift is positive away from the ground, and alpha is "
        "positive nose-up; if the column contains downforce, name it `downforce_coefficient`"
    ]

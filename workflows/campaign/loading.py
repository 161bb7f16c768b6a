"""Load a campaign: find its cases, and build the settings for their analysis."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from groundeffect.data.cases.finding import (
    Case,
    case_label,
    cases_from_mapping,
    cases_from_pattern,
    cases_from_table,
)
from groundeffect.data.cases.forces import ForceScale
from groundeffect.data.cases.spreadsheets import HeightScale
from groundeffect.data.errors import DataError, naming
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.text.decoding import code_page_warnings
from groundeffect.model import ModelError
from groundeffect.model.geometry.section_names import parse_section, section_file
from groundeffect.pipeline import CaseError, Rig
from groundeffect.pipeline.averaging.recording import Recording
from groundeffect.pipeline.bound_circulation.shared_contours import Contour
from groundeffect.pipeline.core.cases import RunIndex
from groundeffect.pipeline.core.codes import Cause
from groundeffect.pipeline.core.geometry import Box
from groundeffect.pipeline.core.notes import note
from groundeffect.pipeline.prediction.potential_flow import Model
from groundeffect.pipeline.prediction.viscous import (
    BoundaryLayerSettings,
    ViscousRequest,
    viscous_request,
)
from groundeffect.pipeline.preparation.setup import Setup
from groundeffect.pipeline.settings import AnalysisSettings, View
from groundeffect.pipeline.uncertainty.tolerances import Tolerances

from .balance_runs import balance_by_run
from .checking import read_settings, read_toml, required
from .motion import declares_motion, motions_of
from .nominal_cases import match_cases
from .settings import DataSettings, Settings, UncertaintySettings
from .values import MEASURED, Tolerance, direction

PROVISIONAL_SPEED = 1.0  # m/s; used until a case's free-stream speed has been measured


@dataclass(frozen=True)
class Campaign:
    title: str
    text: str  # the campaign file as written
    settings: dict[str, Any]  # the settings in force, in SI, as results.nc records them
    sources: list[Path]  # the campaign file and the tables that it names
    views: list[View]  # one for each view of each run
    analysis: AnalysisSettings


CampaignSource = str | os.PathLike[str] | Mapping[str, Any]
GivenCases = Mapping[Any, Any] | None


def load_campaign(source: CampaignSource, cases: GivenCases = None) -> Campaign:
    """Read and check a campaign file, or the same tables as a mapping, and find its cases."""
    file = None
    if not isinstance(source, Mapping):
        file = Path(source, "campaign.toml") if Path(source).is_dir() else Path(source)
    with naming(file or "the campaign"):
        if isinstance(source, Mapping):
            tables, text = source, json.dumps(source, indent=2, default=str)
        elif file:
            tables, text = read_toml(file)
        try:
            return _build(read_settings(tables), text, file, cases)
        except (CaseError, ModelError) as error:
            raise DataError(str(error)) from None


def _build(settings: Settings, text: str, file: Path | None, given: GivenCases) -> Campaign:
    chord = required(settings.chord, "chord")
    root = file.parent if file else Path()
    cases, notes, tables = _find_cases(settings, given, root, chord)
    sources = [file, *tables] if file else tables
    model = _model(settings, chord, root)
    notes += model.section.notes
    notes += [text for source in sources for text in code_page_warnings(source)]
    if coordinates := section_file(settings.model.section_name, root):
        sources.append(coordinates)
    _check_view_labels(cases, settings)
    motions = motions_of(cases, settings, chord)
    reduced_frequencies = [moving.nominal.reduced_frequency for moving in motions]
    matched = match_cases(cases, reduced_frequencies, settings, model, chord)
    notes += matched.notes + _unused_axes_warnings(cases, matched.cases)
    cases = matched.cases
    runs = [RunIndex(index, case.repeat) for index, case in zip(matched.keys, cases, strict=True)]
    balance, disagreements = balance_by_run(cases, runs)
    options = _read_options(settings.data, chord)
    threshold, views = settings.outliers.threshold_in_force, []
    for run, case, moving in zip_longest(runs, cases, motions):
        setup = _setup(run, case, settings, model, options)
        problem = (
            note(Cause.REFUSED, text=case.problem, origin="no files") if case.problem else None
        )
        recording = Recording(case.pieces, options, threshold, problem=problem)
        if moving:
            setup = replace(setup, motion=moving.at(setup.rig.speed, chord))
            recording = replace(recording, wing_moves=True, clock=moving.clock)
        views.append(View(run, recording, setup))
    box = settings.contour.box
    return Campaign(
        title=root.resolve().name if settings.title is None else settings.title,
        text=text,
        settings=settings_in_force(settings),
        sources=sources,
        views=views,
        analysis=AnalysisSettings(
            model=model,
            contour=Contour(Box(*box) if box else None, settings.contour.max_bridged),
            tolerances=_tolerances(settings.uncertainty, chord, _lowest_speed(cases, settings)),
            motion=motions[0].nominal if motions else None,
            viscous=_viscous(settings, model, chord),
            balance=balance,
            warnings=notes + disagreements,
        ),
    )


class _FoundCases(NamedTuple):
    cases: list[Case]
    notes: list[str]
    tables: list[Path]  # the case tables that were read


def _find_cases(settings: Settings, given: GivenCases, root: Path, chord: float) -> _FoundCases:
    data = settings.data
    scale = HeightScale(chord, data.height_unit)
    if given is not None:
        return _FoundCases(cases_from_mapping(given, root), notes=[], tables=[])
    if data.files is not None and data.table is None:
        return _FoundCases(*cases_from_pattern(data.files, root, scale), tables=[])
    if data.table is not None and data.files is None:
        table = root / data.table.replace("\\", "/")
        found = cases_from_table(
            table,
            root,
            scale,
            nominal=settings.matching.nominal_columns,
            moving=declares_motion(settings),
            forces=_force_scale(settings),
        )
        return _FoundCases(*found, tables=[table])
    raise DataError(
        '[data] needs exactly one of `files` (a file pattern, such as "alpha{alpha}/*.dat") and '
        '`table` (a case table, such as "cases.csv")'
    )


def _force_scale(settings: Settings) -> ForceScale:
    return ForceScale(
        settings.chord,
        settings.span,
        settings.density,
        speed=settings.speed if isinstance(settings.speed, float) else None,
        speed_is_measured=settings.speed == MEASURED,
        remedy="to convert it into a coefficient, set {} at the top of the campaign file",
    )


def _check_view_labels(cases: list[Case], settings: Settings) -> None:
    labels = sorted({case.view.lower() for case in cases} - {""})
    for label in settings.views or {}:
        if label not in labels:
            known = f"the views are {', '.join(labels)}"
            remedy = known if labels else "put {view} in `files`, or a `view` column in the table"
            raise DataError(f"[views.{label}] is not a view of any case; {remedy}")


def _unused_axes_warnings(listed: list[Case], matched: list[Case]) -> list[str]:
    if any(case.flow or case.up for case in listed) and not any(case.view for case in matched):
        return [
            "the case table's columns `flow` and `up` are ignored, because they apply to views and "
            "no case has several views; set `flow` and `up` in [rig] instead"
        ]
    return []


def _setup(
    run: RunIndex, case: Case, settings: Settings, model: Model, options: ReadOptions
) -> Setup:
    """Return the setup of one view of a run.

    A value in the case table overrides the view's own section, which overrides [rig].
    """
    speed = case.speed or required(settings.speed, "speed")
    stated = replace(settings.rig, **(settings.views or {}).get(case.view.lower(), {}))
    origin_x, origin_y = case.origin or required(stated.origin, "rig.origin")
    try:
        rig = Rig(
            chord=required(settings.chord, "chord"),
            speed=PROVISIONAL_SPEED if isinstance(speed, str) else speed,
            origin=(options.metres(origin_x), options.metres(origin_y)),
            flow=direction(case.flow or stated.flow),
            up=direction(case.up or stated.up),
            origin_on=stated.origin_on,
            tilt=stated.tilt,
        )
        masks = [
            np.array([complex(*map(options.metres, corner)) for corner in polygon])
            for polygon in stated.mask or []
        ]
    except (CaseError, DataError) as error:
        view = f"the view {case.view} of {case_label(case.alpha, case.d_star)}"
        raise DataError(f"{view}: {error}" if case.view else str(error)) from None
    window = settings.data.window
    return Setup(
        run.label,
        rig,
        case.alpha,
        case.d_star,
        model.solids(case.alpha, case.d_star),
        settings.outliers.min_frames,
        measure_speed=speed == MEASURED,
        masks=masks,
        window=None if window is None else options.metres(window),
        view=case.view,
    )


def _model(settings: Settings, chord: float, root: Path) -> Model:
    width = settings.model.channel_width
    return Model(
        section=parse_section(settings.model.section_name, root, settings.model.section_axis),
        reference=settings.rig.reference,
        subtract_baseline=settings.baseline.subtract and not declares_motion(settings),
        channel_width=None if width is None else width / chord,
        ride_height=settings.rig.height_to == "lowest_point",
    )


def _viscous(settings: Settings, model: Model, chord: float) -> ViscousRequest | None:
    stated = settings.model
    if stated.reynolds and stated.viscosity:
        raise DataError("[model] takes `reynolds` or `viscosity`, not both; remove one")
    run: float | str | None = None
    if isinstance(stated.floor_run, Tolerance):
        run = stated.floor_run.fraction_of(chord)
    elif stated.floor_run or stated.floor != BoundaryLayerSettings.floor:
        run = MEASURED
    boundary_layers = BoundaryLayerSettings(
        n_crit=stated.n_crit, trip=stated.trip, floor=stated.floor, floor_run=run
    )
    speed = settings.speed if isinstance(settings.speed, float) else None
    if stated.viscosity:
        speed = speed or PROVISIONAL_SPEED
        return viscous_request(speed * chord / stated.viscosity, speed, boundary_layers, model)
    return viscous_request(stated.reynolds, speed, boundary_layers, model)


def _read_options(data: DataSettings, chord: float) -> ReadOptions:
    return ReadOptions(
        length_unit=data.length_unit,
        velocity_unit=data.velocity_unit,
        scale=data.scale,
        pulse_separation=data.pulse_separation,
        flip_v=data.flip_v,
        keep_replaced=data.keep_replaced,
        zeros=data.zeros,
        columns=data.columns or {},
        spacing=data.spacing,
        # The chord is passed only if it is needed. Otherwise a change of chord would invalidate the
        # cache, and the files would be read again.
        chord=chord if data.spacing else None,
        frames=data.frames,
        cautious=True,
    )


def _lowest_speed(cases: list[Case], settings: Settings) -> float:
    """Return the lowest declared speed, or NaN if every speed is to be measured."""
    speeds = [case.speed or settings.speed for case in cases]
    return min((speed for speed in speeds if isinstance(speed, float)), default=math.nan)


def _tolerances(stated: UncertaintySettings, chord: float, lowest_speed: float) -> Tolerances:
    """Return the rig's tolerances, with lengths and speeds made dimensionless.

    An uncertainty in m/s is divided by the lowest free-stream speed, for which it matters most.
    """
    if stated.shared_speed and math.isnan(stated.shared_speed.fraction_of(lowest_speed)):
        raise DataError(
            'with speed = "measured", `shared_speed` in [uncertainty] must be a percentage, such '
            'as "1%"'
        )

    def fraction(tolerance: Tolerance | None, whole: float) -> float:
        return math.nan if tolerance is None else tolerance.fraction_of(whole)

    return Tolerances(
        angle=math.nan if stated.angle is None else stated.angle,
        height=fraction(stated.height, chord),
        chord=fraction(stated.chord, chord),
        speed=fraction(stated.speed, lowest_speed),
        vectors=stated.vectors,
        shared_angle=math.nan if stated.shared_angle is None else stated.shared_angle,
        shared_height=fraction(stated.shared_height, chord),
        shared_speed=fraction(stated.shared_speed, lowest_speed),
    )


def settings_in_force(settings: Settings) -> dict[str, Any]:
    """Return the settings that results.nc records.

    These are all the stated values, and the defaults that affect the measurement.
    """
    record: dict[str, Any] = {
        "rig.flow": settings.rig.flow,
        "rig.up": settings.rig.up,
        "rig.origin_on": settings.rig.origin_on,
        "contour.max_bridged": settings.contour.max_bridged,
        "outliers.threshold": settings.outliers.threshold_in_force,
        "outliers.min_frames": settings.outliers.min_frames,
        "uncertainty.vectors": settings.uncertainty.vectors,
    }
    for path, value in settings.stated.items():
        record[path] = {value.kind: value.size} if isinstance(value, Tolerance) else value
    return record

"""The loads of fields that the user has put in the flow frame."""

from typing import Any

import numpy as np
import xarray as xr

from groundeffect.data.cases.frames import Piece
from groundeffect.data.fields.options import ReadOptions
from groundeffect.model.geometry.section_names import parse_section

from .analysis import analyse
from .comparison.places import places_of
from .comparison.tolerances import Tolerances
from .contours.box_checks import as_box
from .errors import CaseError
from .fields.average import MAX_BLOCKS, mean_field, sum_blocks
from .fields.flow_frame import Setup
from .fields.orientation import Rig
from .fields.stresses import STRESSES
from .measure import Contour, measure_height
from .observe import View
from .prediction import Model
from .records import CaseKey, Failure, Measurement, RunKey
from .variables import CASE, LOADS, labelled

AS_GIVEN = Rig(chord=1.0, speed=1.0)  # the field is already in chords and over U
_KEPT = (*(f"{load}_coefficient" for load in LOADS), "load_", "surface_pressure")


def measure_loads(
    field: xr.Dataset,
    *,
    alpha: float | None = None,
    d_star: float | None = None,
    section: Any = None,
    reference: str | None = None,
    channel_width: float | None = None,
    box: tuple[float, float, float, float] | None = None,
) -> xr.Dataset:
    """Lift, drag, moment and surface pressure, by the balance of momentum round the wing.

        (C_D, C_L) = −∮ [2 u (u·n) + 2 ⟨u′ (u′·n)⟩ + Cp n] ds

    Cp comes from Bernoulli's equation outside the layers, and from the momentum equation across
    the wake. The drag is averaged over many stations of the wake. The flow must be planar, and
    steady in the mean. The section gives only the wing's outline: no model enters a measured value.

    Parameters
    ----------
    field : xarray.Dataset
        `u` and `v` over U, on `x` and `y` in chords from the reference point, as from `orient` or
        `open_campaign`. It may be on `alpha` and `d_star` too. A dimension `frame` gives the
        Reynolds stresses and the sampling error; a mean may bring `stress_uu`, `stress_vv` and
        `stress_uv` over U². A lazy field is computed, a case at a time.
    alpha, d_star : float, optional
        The angle in degrees, and the height in chords (`inf` for free air), if the field has no
        such coordinates.
    section, reference, channel_width : optional
        As for `compare`. By default they are those of the field's campaign, or else a flat plate
        whose leading edge is the reference point, over one wall.
    box : (x0, x1, y0, y1), optional
        The contour. By default contours are chosen from the data.

    Returns
    -------
    xarray.Dataset
        With a run's names: `lift_coefficient`, `drag_coefficient` and `moment_coefficient` (nose-up
        about the quarter chord), each with `_uncertainty`, `_interval` and `_model`; `load_status`,
        `load_flags` and `load_budget`; and `surface_pressure`. A load that the field cannot give is
        NaN, and `load_status` says why. The budget lacks the rig's tolerances.

    Examples
    --------
    Near the ground the lift is not 2Γ*, which here is 0.461:

    >>> import numpy as np
    >>> from groundeffect.model import FlatPlate
    >>> from groundeffect.pipeline import measure_loads
    >>> x, y = np.arange(-0.505, 1.6, 0.01), np.arange(0.005, 0.8, 0.01)
    >>> exact = FlatPlate(alpha=3, d_star=0.3).solve().field(x, y)
    >>> field = exact.assign_coords(y=exact.y - 0.3)
    >>> loads = measure_loads(field, alpha=3, d_star=0.3)
    >>> round(loads.lift_coefficient.item(), 3), round(loads.lift_coefficient_model.item(), 3)
    (0.438, 0.438)
    """
    given = {"alpha": alpha, "d_star": d_star}
    field = field.assign_coords({name: value for name, value in given.items() if value is not None})
    _check(field)
    scalars = [name for name in CASE if name not in field.dims]
    field = field.expand_dims(scalars)
    model = _model(field, section, reference, channel_width)
    contour = Contour(None if box is None else as_box(box))

    places, outcomes = places_of(field.coords.to_dataset(), model), {}
    for i, j in np.ndindex(places.alpha.shape):
        case = field.isel(alpha=i, d_star=j)
        actual = places.alpha.values[i, j].item(), places.d_star.values[i, j].item()
        setup = Setup(AS_GIVEN, *actual, model.solids(*actual))
        outcomes[CaseKey(float(case.alpha), float(case.d_star))] = _measure(case, setup, contour)
    failures = [found.reason for found in outcomes.values() if isinstance(found, Failure)]
    if len(failures) == len(outcomes):
        raise CaseError(failures[0])

    results = analyse(outcomes, model, Tolerances()).assign_attrs(model.attrs())
    results["load_status"] = results.load_status.where(results.status == "ok", results.status)
    kept = [
        name for name in map(str, results) if name.startswith(_KEPT) or name.endswith("_actual")
    ]
    loads = labelled(results[kept]).sel({name: field[name].values for name in CASE})
    return loads.squeeze(scalars)


def _check(field: xr.Dataset) -> None:
    for name in ("x", "y", "u", "v"):
        if name not in field.variables or field[name].attrs.get("units", "1") != "1":
            raise CaseError(
                f"the field needs {name} in the flow frame, in chords and over U; pass it through "
                "orient first"
            )
    if missing := [name for name in CASE if name not in field.coords]:
        raise CaseError(f"give {' and '.join(missing)}, which say where the wing and the wall are")
    if extra := set(map(str, field.u.dims)) - {*CASE, "frame", "x", "y"}:
        raise CaseError(f"select one value of {', '.join(sorted(extra))} first")


def _model(field: xr.Dataset, section: Any, reference: str | None, width: float | None) -> Model:
    known = "section" in field.attrs and "reference" in field.attrs
    declared = Model.from_attrs(field.attrs) if known else Model()
    return Model(
        section=declared.section if section is None else parse_section(section),
        reference=reference or declared.reference,
        subtract_baseline=False,
        channel_width=width or declared.channel_width,
        ride_height=declared.ride_height,
    )


def _measure(case: xr.Dataset, setup: Setup, contour: Contour) -> Measurement | Failure:
    case = case.reset_coords(drop=True).sortby(["x", "y"]).transpose(..., "y", "x").compute()
    options = ReadOptions(length_unit="m", velocity_unit="m/s")
    piece = Piece("the field", case[["u", "v"]].drop_attrs())
    mean = mean_field(sum_blocks([piece], MAX_BLOCKS, options, threshold=None))
    if "frame" not in case.dims:
        mean = mean.assign({name: case.variables[name] for name in STRESSES if name in case})
    key = RunKey(setup.alpha)
    return measure_height({key: [View("", mean, setup)]}, contour, subtract_baseline=False)[key]

"""The long name, the units and the dimensions of every variable in the results."""

import numpy as np
import xarray as xr

from groundeffect.data.stored_results import is_text, mark_treatment
from groundeffect.model.geometry.oscillation import Oscillation
from groundeffect.model.labelled_grid import grid_coordinates

from .cases import CASE, CaseGrid
from .geometry import Edge
from .quantity import CURVES, GAMMA, LIFT, MOMENT, POWER

# The terms of the uncertainty budgets, in the order in which they are shown.
_SHARED_TERMS = ("shared_angle", "shared_height", "shared_speed")
GAMMA_TERMS = (
    *("sampling", "contour", "bridging", "fit", "harmonics", "timing", "views", "repeats"),
    *("stated", "baseline", "vectors", "angle", "height", "chord", "speed", *_SHARED_TERMS),
)
LOAD_TERMS = (
    *("stated", "sampling", "contour", "bridging", "fit", "harmonics", "timing", "stresses"),
    *("alignment", "window", "vectors", "speed", "chord", "angle", "height", *_SHARED_TERMS),
    *("views", "repeats"),
)
_LOAD_NAMES = {
    "lift_coefficient": "lift per unit span over ½ρU²c",
    "drag_coefficient": "drag per unit span over ½ρU²c",
    "moment_coefficient": "nose-up moment per unit span about the quarter chord over ½ρU²c²",
}
_LOAD_TEMPLATES = {
    "": "{meaning}",
    "_uncertainty": "standard uncertainty of {name}",
    "_interval": "half-width of the 95% interval of {name}",
    "_model": "{name} in potential flow",
    "_viscous": "{name} in the viscous prediction",
    "_viscous_uncertainty": "standard uncertainty of {name}_viscous",
    "_balance": "{name} from a force balance",
    "_balance_uncertainty": "standard uncertainty of {name}_balance",
    "_balance_interval": "half-width of the 95% interval of {name}_balance",
}
THICKNESSES = ("displacement_thickness", "momentum_thickness")
SEPARATION_POINTS = ("separation", "reattachment")
_BOUNDARY_LAYER_NAMES = {
    "displacement_thickness": "displacement thickness of the boundary layer, over the chord",
    "momentum_thickness": "momentum thickness of the boundary layer, over the chord",
    "separation": "x/c at which the mean flow separates from the wall",
    "reattachment": "x/c at which the mean flow reattaches to the wall",
}
_BOUNDARY_LAYER_SUFFIXES = ("", "_interval", "_viscous")
# The quantities whose first harmonic is reported. The drag and the power oscillate at twice the
# frequency of the motion.
WITH_HARMONIC = (GAMMA, LIFT, MOMENT)
_CYCLE_NAMES = {
    POWER: "mean input power per unit span over ½ρU³c",
    "efficiency": "propulsive efficiency: mean thrust times U, divided by the mean input power",
    **{f"{name}_by_phase": f"{name} through the cycle" for name in CURVES},
    **{f"{name}_amplitude": f"amplitude of the first harmonic of {name}" for name in WITH_HARMONIC},
    **{
        f"{name}_lag": f"lag of the first harmonic of {name} behind sin φ" for name in WITH_HARMONIC
    },
    "zero_lift_height": "D* at which the mean lift changes sign, interpolated between cases",
}
_CYCLE_SUFFIXES = ("", "_uncertainty", "_interval", "_model")
# The attributes that record the geometry to which a campaign's fields and circulations belong.
GEOMETRY_ATTRS = ("section", "reference", "channel_width")

# The long name of each result variable, in the order of the columns of results.csv.
LONG_NAMES = {
    "gamma_raw": (
        "circulation round the wing over cU, clockwise-positive, before baseline subtraction"
    ),
    "gamma": "circulation round the wing over cU, clockwise-positive, minus any baseline",
    "gamma_uncertainty": "standard uncertainty of gamma",
    "gamma_model": "circulation over cU in potential flow, minus any baseline",
    "deviation": "deviation from potential flow: gamma minus gamma_model",
    "relative_deviation": "deviation divided by gamma_model",
    "gamma_interval": "half-width of the 95% interval of gamma",
    "significance": "deviation divided by gamma_uncertainty",
    "gamma_ratio": "gamma divided by its value at the same angle and the greatest height",
    "gamma_ratio_uncertainty": "standard uncertainty of gamma_ratio",
    "gamma_ratio_model": "gamma_ratio in potential flow",
    "ratio_deviation": "gamma_ratio divided by gamma_ratio_model, minus one",
    "status": "ok, or the reason why the case has no value",
    "flags": "codes of the quality checks that the case's circulation failed",
    "warnings": "text of the case's warnings, one on each line",
    "method": "source of gamma_raw: contour for contour integrals, or fit for the outer-flow fit",
    "gamma_fit": "circulation over cU from the outer-flow fit, before baseline subtraction",
    "gamma_fit_uncertainty": "standard uncertainty of gamma_fit",
    "uncertainty_sampling": "standard uncertainty of gamma from the finite number of frames",
    "uncertainty_contour": "standard uncertainty of gamma from the choice of contour",
    "uncertainty_bridging": (
        "standard uncertainty of gamma from interpolating across missing vectors"
    ),
    "uncertainty_fit": "standard uncertainty of gamma from the outer-flow fit, if method is fit",
    "uncertainty_harmonics": "standard uncertainty of gamma from omitting the higher harmonics",
    "uncertainty_timing": "standard uncertainty of gamma from a drift in the phases of the frames",
    "uncertainty_views": (
        "standard uncertainty of gamma from the differences between stitched views"
    ),
    "uncertainty_repeats": (
        "standard uncertainty of gamma from scatter between repeats that the other terms do not "
        "explain"
    ),
    "uncertainty_stated": "standard uncertainty of gamma as stated in the input table",
    "uncertainty_baseline": (
        "standard uncertainty of gamma from the sampling error of the baseline, common to all "
        "angles at one height"
    ),
    "uncertainty_vectors": "standard uncertainty of gamma from bias in the PIV vectors",
    "uncertainty_angle": "standard uncertainty of gamma from the tolerance on the angle",
    "uncertainty_height": "standard uncertainty of gamma from the tolerance on the height",
    "uncertainty_chord": "standard uncertainty of gamma from the tolerance on the chord",
    "uncertainty_speed": (
        "standard uncertainty of gamma from the tolerance on the free-stream speed"
    ),
    "uncertainty_shared_angle": (
        "standard uncertainty of gamma from an error in angle common to all cases"
    ),
    "uncertainty_shared_height": (
        "standard uncertainty of gamma from an error in height common to all cases"
    ),
    "uncertainty_shared_speed": (
        "standard uncertainty of gamma from an error in speed common to all cases"
    ),
    "unknown_terms": (
        "sources of uncertainty that could not be estimated, and that gamma_uncertainty omits"
    ),
    "gamma_ideal": (
        "circulation over cU of a flat plate above one wall in potential flow, minus any baseline"
    ),
    "section_effect": (
        "change in the potential-flow circulation from replacing the flat plate by the section"
    ),
    "far_wall_effect": "further change in the potential-flow circulation from adding the far wall",
    "gamma_viscous": "circulation over cU in the viscous prediction, minus any baseline",
    "gamma_viscous_uncertainty": "standard uncertainty of gamma_viscous",
    "gamma_ratio_viscous": "gamma_ratio in the viscous prediction",
    "gamma_ratio_viscous_uncertainty": "standard uncertainty of gamma_ratio_viscous",
    "viscous_effect": "predicted effect of viscosity: gamma_viscous minus gamma_model",
    "wing_effect": (
        "part of viscous_effect that the wing's boundary layers cause over a moving belt"
    ),
    "floor_effect": (
        "part of viscous_effect that the boundary layers of fixed walls add to wing_effect"
    ),
    "unexplained": "unexplained part of the deviation: deviation minus any viscous_effect",
    "unexplained_uncertainty": (
        "standard uncertainty of unexplained, from the measurement and the viscous prediction"
    ),
    "unexplained_interval": "half-width of the 95% interval of unexplained",
    "reynolds": (
        "Reynolds number of the viscous prediction, based on the chord and the case's speed"
    ),
    "viscous_status": "ok, or the reason why the viscous prediction is missing or doubtful",
    "gamma_zero": "gamma_raw at zero angle of attack",
    "gamma_zero_uncertainty": "standard uncertainty of gamma_zero",
    "gamma_zero_model": "circulation over cU at zero angle of attack in potential flow",
    "gamma_zero_viscous": "circulation over cU at zero angle of attack in the viscous prediction",
    "gamma_baseline": (
        "baseline: circulation over cU at zero angle of attack, subtracted from gamma_raw"
    ),
    **{
        name + suffix: text.format(name=name, meaning=meaning)
        for name, meaning in _LOAD_NAMES.items()
        for suffix, text in _LOAD_TEMPLATES.items()
    },
    **{
        name + suffix: _LOAD_TEMPLATES[suffix].format(name=name, meaning=meaning)
        for name, meaning in _CYCLE_NAMES.items()
        for suffix in _CYCLE_SUFFIXES
    },
    "load_status": "ok, or which loads could not be measured and why",
    "load_flags": "codes of the quality checks that the case's loads failed",
    "load_budget": "standard uncertainty of each load from each source; NaN where it is unknown",
    "surface_pressure": "pressure coefficient on the surface of the wing",
    "surface_pressure_uncertainty": "standard uncertainty of surface_pressure",
    "surface_pressure_extrapolated": (
        "1 where surface_pressure is extrapolated because no vector lies nearby"
    ),
    "surface_pressure_model": "surface_pressure in potential flow",
    "surface_pressure_viscous": "surface_pressure in the viscous prediction",
    **{
        name + suffix: _LOAD_TEMPLATES[suffix].format(name=name, meaning=meaning)
        for name, meaning in _BOUNDARY_LAYER_NAMES.items()
        for suffix in _BOUNDARY_LAYER_SUFFIXES
    },
    "speed": "free-stream speed U, as declared or measured",
    "speed_ratio": "free-stream speed from the outer-flow fit, divided by U",
    "speed_ratio_uncertainty": "standard uncertainty of speed_ratio",
    "flow_angle": "upward inclination of the free stream, from the outer-flow fit",
    "flow_angle_uncertainty": "standard uncertainty of flow_angle",
    "inflow_shear": (
        "increase in the free stream's u/U per chord of height, from the outer-flow fit"
    ),
    "inflow_shear_uncertainty": "standard uncertainty of inflow_shear",
    "d_star_seen": "height of the reference point over the chord, estimated from the data",
    "d_star_seen_uncertainty": "standard uncertainty of d_star_seen",
    "alpha_seen": "angle between the wing and the free stream, estimated from the data",
    "alpha_seen_uncertainty": "standard uncertainty of alpha_seen",
    "floor_seen": "kind of floor that the data show: moving, fixed or tripped; empty if unknown",
    "floor_run_seen": (
        "development length in chords that gives the measured boundary layer on the floor"
    ),
    "floor_run_seen_uncertainty": "standard uncertainty of floor_run_seen",
    "motion_ratio": "amplitude of the wing's motion in the data, divided by the declared amplitude",
    "motion_ratio_uncertainty": "standard uncertainty of motion_ratio",
    "phase_offset": "phase by which the wing in the data leads its declared motion",
    "phase_offset_uncertainty": "standard uncertainty of phase_offset",
    "frequency_ratio": "frequency in the data, divided by the declared frequency",
    "frequency_ratio_uncertainty": "standard uncertainty of frequency_ratio",
    "reduced_frequency_actual": "reduced frequency πfc/U at the case's own frequency and speed",
    "alpha_actual": "actual angle of attack of the case, of which alpha is the nominal value",
    "d_star_actual": "actual height of the reference point over the chord",
    "views": "number of views that were stitched together",
    "view_speed_difference": (
        "fraction by which the free-stream speed of the fastest view exceeded that of the slowest"
    ),
    "view_mismatch": (
        "RMS difference in velocity over U between views where they overlap, in excess of noise"
    ),
    "repeats": "number of repeats that were averaged",
    "repeat_scatter": (
        "standard deviation of the circulation between the repeats that were averaged"
    ),
    "gamma_raw_by_repeat": "gamma_raw of each repeat",
    "gamma_by_repeat": "gamma of each repeat",
    "status_by_repeat": "ok, or the reason why the repeat has no value",
    "flags_by_repeat": "codes of the quality checks that the repeat failed",
    "phases": "number of phases that were recorded, or into which the frames were sorted",
    "frames": "number of frames that were averaged",
    "outlier_fraction": "fraction of the frames' valid vectors that the median test rejected",
    "sparse_fraction": (
        "fraction of the mean field's vectors dropped for having too few valid frames"
    ),
    "rejected_fraction": "fraction of the outer flow's vectors that were rejected as spurious",
    "contours": "number of rectangular contours that were integrated",
    "contour_spread": (
        "standard deviation of gamma_raw between the contours, or between those near a given box"
    ),
    "net_flux": "net outflow through the contour over cU",
    "bridged_fraction": "fraction of the contour that was interpolated across missing vectors",
    "replaced_fraction": "fraction of the contour on vectors that the PIV program filled in",
    "box_x0": "upstream edge of the contour, in chords from the reference point",
    "box_x1": "downstream edge of the contour, in chords from the reference point",
    "box_y0": "bottom edge of the contour, in chords from the reference point",
    "box_y1": "top edge of the contour, in chords from the reference point",
    "slope": "slope of the line fitted to gamma_raw against alpha, omitting flagged cases",
    "slope_uncertainty": "standard error of the slope, from the scatter about the line",
    "slope_model": "slope in potential flow, over the same angles",
    "zero_lift_angle": "angle at which the line fitted to gamma_raw is zero",
    "zero_lift_angle_model": "zero_lift_angle in potential flow",
    "running_frames": "number of frames up to the end of each block of frames",
    "running_gamma": "gamma_raw from the first running_frames frames",
    "gamma_by_edge": "gamma_raw with one edge of the contour displaced",
    "notes": "flags, warnings and failures as a JSON list of codes and values",
    "input_sha256": "SHA-256 checksum of each input file",
}
FIELD_LONG_NAMES = {  # for the variables of a field other than u and v
    "count": "number of frames in which the vector is valid",
    "valid_share": (
        "count divided by its typical value in the field, before any vector was rejected"
    ),
    "filled_share": "fraction of the frames in which the PIV program filled the vector in",
    "rejected": "1 where the vector was rejected as spurious",
    "block_u": "contribution of each block of frames to the sampling error in u",
    "block_v": "contribution of each block of frames to the sampling error in v",
    "stress_uu": "Reynolds stress: mean square of the fluctuation in u over U², minus PIV noise",
    "stress_vv": "Reynolds stress: mean square of the fluctuation in v over U², minus PIV noise",
    "stress_uv": "Reynolds stress: mean product of the fluctuations in u and v over U²",
    "u_model": "streamwise velocity over U in potential flow",
    "v_model": "velocity away from the ground over U in potential flow",
    "u_difference": "u minus u_model",
    "v_difference": "v minus v_model",
    "vorticity": "measured vorticity over U/c, anticlockwise-positive",
    "pressure_coefficient": "mean pressure coefficient, computed from the measured velocity",
}
_ANGLE_VARIABLES = ("flow_angle", "flow_angle_uncertainty", "alpha_seen", "alpha_seen_uncertainty")
UNITS = {  # all other variables have the unit "1"
    **dict.fromkeys(("slope", "slope_uncertainty", "slope_model"), "1/degree"),
    **dict.fromkeys(
        (*_ANGLE_VARIABLES, "alpha_actual", "zero_lift_angle", "zero_lift_angle_model"), "degree"
    ),
    **{f"{name}_lag{suffix}": "degree" for name in WITH_HARMONIC for suffix in _CYCLE_SUFFIXES},
    **dict.fromkeys(("phase_offset", "phase_offset_uncertainty"), "degree"),
    "speed": "m/s",
}
ACTUAL = ["alpha_actual", "d_star_actual"]  # stored as coordinates, to stay with each variable
EDGE_SHIFTS = np.arange(-10, 16) / 50  # outward displacements of a contour's edge, in chords
LAYERS = ("upper", "lower", "floor")
LAYER_STATIONS = np.arange(-10, 31) / 20  # x/c, from the leading edge
SIDES = ("upper", "lower")  # the surfaces of the wing
CHORD_FRACTIONS = np.append(0.02, np.arange(1, 20) / 20)  # x/c of the surface pressures
_SURFACE_PRESSURE_SUFFIXES = ("", "_uncertainty", "_extrapolated", "_model", "_viscous")
INNER_DIMS = {  # the further dimensions of variables that have several values in one case
    **{
        f"surface_pressure{ending}": ("side", "chord_fraction")
        for ending in _SURFACE_PRESSURE_SUFFIXES
    },
    **{f"{name}_by_repeat": ("repeat",) for name in ("gamma", "gamma_raw", "status", "flags")},
    **{f"{name}_by_phase{suffix}": ("phase",) for name in CURVES for suffix in _CYCLE_SUFFIXES},
    **{
        name + suffix: ("layer", "x_over_c") if name in THICKNESSES else ("layer",)
        for name in _BOUNDARY_LAYER_NAMES
        for suffix in _BOUNDARY_LAYER_SUFFIXES
    },
    "load_budget": ("load", "load_term"),
    "running_frames": ("block",),
    "running_gamma": ("block",),
    "gamma_by_edge": ("edge", "edge_shift"),
}
INNER_COORDS = {
    "layer": (np.array(LAYERS, object), {"long_name": "wall on which the boundary layer lies"}),
    "x_over_c": (
        LAYER_STATIONS,
        {"units": "1", "long_name": "distance behind the leading edge, over the chord"},
    ),
    "side": (np.array(SIDES, object), {"long_name": "surface of the wing"}),
    "chord_fraction": (
        CHORD_FRACTIONS,
        {"units": "1", "long_name": "distance behind the leading edge, over the chord"},
    ),
    "edge": (np.array([edge.label for edge in Edge], object), {"long_name": "edge of the contour"}),
    "edge_shift": (
        EDGE_SHIFTS,
        {"units": "1", "long_name": "distance by which the edge is moved outward, over the chord"},
    ),
}


def motion_attrs(motion: Oscillation) -> dict[str, float]:
    """Return the attributes that describe a motion. The frequency is a coordinate instead."""
    return {"pitch": motion.pitch, "heave": motion.heave, "pitch_lead": motion.pitch_lead}


def is_moving(results: xr.Dataset) -> bool:
    """Return whether these results, or these fields, are of a wing that pitches or heaves."""
    return "heave" in results.attrs


def is_ride_height(results: xr.Dataset) -> bool:
    """Return whether D* is the height of the wing's lowest point, not of its reference point."""
    return results.attrs.get("height_to") == "lowest_point"


def grid_of(results: xr.Dataset) -> CaseGrid:
    """Return the grid of the cases in the results."""
    return CaseGrid({str(dim): results[dim].values.tolist() for dim in results.status.dims})


def budget(results: xr.Dataset) -> xr.DataArray:
    """Return the uncertainty terms of Γ* that the results have, along a dimension `term`."""
    names = {f"uncertainty_{term}": term for term in GAMMA_TERMS}
    present = {name: term for name, term in names.items() if name in results}
    return results[list(present)].rename(present).to_dataarray("term")


def variable_attrs(name: str) -> dict[str, str]:
    return {"units": UNITS.get(name, "1"), "long_name": LONG_NAMES[name]}


def labelled(results: xr.Dataset) -> xr.Dataset:
    """Order the variables, and give each its long name and, unless it is text, its units."""
    names = sorted(map(str, results), key=list(LONG_NAMES).index)
    results = results[names].transpose(*CASE, ...)
    for name in map(str, results):
        results[name].attrs = variable_attrs(name)
        if is_text(results.variables[name]):
            del results[name].attrs["units"]
    results = results.set_coords([name for name in ACTUAL if name in results])
    return mark_treatment(results).assign_coords(
        grid_coordinates(results.alpha.values, results.d_star.values, results.attrs["reference"])
    )

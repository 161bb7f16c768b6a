"""The circulation of a steady run, from contours or the outer-flow fit, minus its baseline."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from groundeffect.model.arrays import Floats
from groundeffect.pipeline.averaging.sampling_error import sampling_error
from groundeffect.pipeline.core.cases import RunIndex
from groundeffect.pipeline.core.codes import Flag
from groundeffect.pipeline.core.geometry import Box, Edge
from groundeffect.pipeline.core.notes import flags_on
from groundeffect.pipeline.core.quantity import BOUND_IN_SIGMAS, GAMMA, Quantity
from groundeffect.pipeline.outer_flow.fit import OuterFlow, fit_term
from groundeffect.pipeline.outer_flow.flow_field import FlowField
from groundeffect.pipeline.outer_flow.series import Term

from .contour_choice import rotational_sides
from .contour_flags import flags_without_contour, quality_flags
from .contour_integrals import (
    ContourIntegrals,
    contour_term,
    integrate_contours,
    interpolation_term,
)
from .shared_contours import Contour, SharedContours

TIE_DECIMALS = 10  # decimal places; of boxes that differ only by round-off, the first is taken
# The contour and the fit disagree if their difference exceeds both of these limits.
MAX_FIT_DIFFERENCE = 0.02  # in Γ*
MAX_FIT_DIFFERENCE_SIGMAS = 4.0  # standard uncertainties of the difference


class RunCirculation(NamedTuple):
    """The circulation of one run.

    A value from contours has `integrals` and a representative `box`. A value from the outer-flow
    fit has `fit` instead.
    """

    field: FlowField
    gamma: float
    shares: Floats  # each block's contribution to the sampling error in `gamma`
    flags: set[Flag]  # including those of the field itself
    integrals: ContourIntegrals | None = None
    box: Box | None = None
    fit: OuterFlow | None = None
    minus_fit: Quantity | None = None  # the contours' Γ* minus the fit's, with the errors of both

    @property
    def cross_check_error(self) -> float:
        """The signed error in the contours' Γ*, estimated from the outer-flow fit's Γ*."""
        if self.integrals is None or self.minus_fit is None:
            return 0.0
        if self.integrals.shares_a_line:  # the spread between contours then omits that line's error
            return self.minus_fit.value
        # The error may be anywhere up to the part of the difference that the known errors do not
        # explain.
        unexplained = np.sqrt(max(self.minus_fit.value**2 - self.minus_fit.uncertainty**2, 0))
        return float(np.sign(self.minus_fit.value) * unexplained / BOUND_IN_SIGMAS)

    @property
    def row_uncertainty(self) -> float:
        """The uncertainty of the fit's Γ*, if few rows of vectors lie on one side of the wing."""
        return self.field.mean.fitted.row_uncertainty if self.fit else 0.0

    @property
    def shared_with_loads(self) -> dict[str, float]:
        """The standard uncertainties in Γ* that also affect the loads, by the term's name."""
        terms = {"contour": abs(self.cross_check_error), "fit": self.row_uncertainty}
        return terms | (
            {"views": self.field.view_differences.error_in(self.gamma)}
            if self.field.view_differences
            else {}
        )


def by_fit(field: FlowField) -> RunCirculation:
    """Return a run's circulation from its fitted outer flow."""
    flow, classified = field.mean.flow, field.mean.for_contours
    assert flow
    flags = flags_without_contour(
        classified, stalled=field.mean.stalled, rotational_sides=rotational_sides(classified)
    )
    flags.update(flags_on(GAMMA, field.notes))
    return RunCirculation(field, flow.gamma, flow.block_shares[Term.CIRCULATION], flags, fit=flow)


def on_contours(
    fields: Mapping[RunIndex, FlowField],
    shared: SharedContours,
    unclean: Mapping[RunIndex, list[Edge]],
    contour: Contour,
) -> dict[RunIndex, RunCirculation]:
    """Return the circulation of every run that is integrated on one shared set of rectangles."""
    boxes, users_box = shared.boxes, contour.box is not None
    integrated = {
        run: integrate_contours(
            fields[run].mean.classified, boxes, fields[run].mean.reliable_flow, users_box=users_box
        )
        for run in shared.runs
    }
    # The representative box is the one whose values are nearest to the reported ones.
    distances = sum(np.abs(integrals.values - integrals.gamma) for integrals in integrated.values())
    box = contour.box or Box(*boxes[np.argmin(np.round(distances, TIE_DECIMALS))])

    found = {}
    for run, integrals in integrated.items():
        field = fields[run]
        flags = quality_flags(
            field.mean.for_contours,
            boxes[integrals.selected],
            net_flux=integrals.net_flux,
            unclean=unclean[run],
        )
        if users_box:  # this flag concerns the automatic contours, which are not used
            flags.discard(Flag.NO_CLEAN_CONTOUR)
        flags.update(flags_on(GAMMA, field.notes))
        minus_fit = _contour_minus_fit(field.mean.reliable_flow, integrals, box)
        if minus_fit and not flags:
            if abs(minus_fit.value) > max(
                MAX_FIT_DIFFERENCE, MAX_FIT_DIFFERENCE_SIGMAS * minus_fit.uncertainty
            ):
                flags.add(Flag.FIT_DISAGREES)
        elif not flags and integrals.shares_a_line:
            flags.add(Flag.SINGLE_LINE)
        found[run] = RunCirculation(
            field,
            integrals.gamma,
            integrals.gamma_shares,
            flags,
            integrals,
            box,
            minus_fit=minus_fit,
        )
    return found


def _contour_minus_fit(
    flow: OuterFlow | None, integrals: ContourIntegrals, box: Box
) -> Quantity | None:
    """Return the contours' Γ* minus the fit's, or None if there is no fit.

    The fit is an independent check. It is needed because rectangles that share a line all have that
    line's error.
    """
    if flow is None:
        return None
    # A contour also encloses the vorticity of a sheared free stream, which has its own flag.
    enclosed_shear = flow.coefficients[Term.SHEAR] * box.width * box.height
    return Quantity(integrals.gamma - enclosed_shear - flow.gamma).with_terms(
        fit=flow.estimate(Term.CIRCULATION).uncertainty,
        sampling=sampling_error(integrals.gamma_shares).size,
        contour=contour_term(integrals),
        bridging=interpolation_term(integrals),
    )


def gamma_minus_baseline(own: RunCirculation, baseline: RunCirculation | None = None) -> Quantity:
    """Return Γ* minus that of the baseline, if any, with the errors estimated from the fields."""
    gamma = _with_sampling_error(own, "sampling")
    gamma = (
        gamma - _with_sampling_error(baseline, "baseline")
        if baseline
        else gamma.with_terms(baseline=0.0)
    )

    # If both runs use the same method, much of its error cancels. The error is therefore estimated
    # from the difference between the runs.
    both = [own, baseline] if baseline else [own]
    integrals = [each.integrals for each in both if each.integrals]
    fits = [each.fit for each in both if each.fit]
    gamma = gamma.with_terms(
        contour=contour_term(*integrals) if integrals else 0.0,
        bridging=interpolation_term(*integrals) if integrals else 0.0,
        fit=fit_term(*fits) if fits else 0.0,
    )
    cross_check_error = own.cross_check_error - (baseline.cross_check_error if baseline else 0.0)
    gamma = gamma.with_error("contour", abs(cross_check_error), "the fit")
    gamma = gamma.with_error(
        "fit", float(np.linalg.norm([e.row_uncertainty for e in both])), "the rows"
    )
    view_differences = [
        each.field.view_differences.error_in(each.gamma)
        for each in both
        if each.field.view_differences
    ]
    return (
        gamma.with_terms(views=float(np.linalg.norm(view_differences)))
        if view_differences
        else gamma
    )


def _with_sampling_error(found: RunCirculation, term: str) -> Quantity:
    error = sampling_error(found.shares)
    return Quantity(found.gamma).with_error(term, error, found.field.setup.name)

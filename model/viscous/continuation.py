"""Reach a solution from a cold start: at once if possible, else by way of an easier flow."""

from .newton import Conditions, Layers, converge, first_guess
from .outer_flow import OuterFlow


def solve_layers(outer: OuterFlow, conditions: Conditions) -> Layers | None:
    """The detours change only the layers, so they share the outer flow's matrix."""
    if found := converge(first_guess(outer, conditions), outer, conditions):
        return found
    shorter_bubbles = conditions._replace(n_crit=conditions.n_crit / 2)
    gentler_changes = conditions._replace(reynolds=conditions.reynolds / 2)
    for easier in (shorter_bubbles, gentler_changes):
        start = converge(first_guess(outer, easier), outer, easier)
        if found := converge(start, outer, conditions):
            return found
    return None

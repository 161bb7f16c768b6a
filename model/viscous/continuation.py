"""Reach a solution from a cold start: at once if possible, else by way of an easier flow."""

from .newton import Conditions, Layers, converge, first_guess
from .outer_flow import OuterFlow


def solve_layers(outer: OuterFlow, conditions: Conditions) -> Layers | None:
    if found := converge(first_guess(outer, conditions), outer, conditions):
        return found
    easier = conditions._replace(reynolds=conditions.reynolds / 2)
    return converge(converge(first_guess(outer, easier), outer, easier), outer, conditions)

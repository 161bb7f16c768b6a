"""The effects on the mean flow of the vortices that a blunt trailing edge sheds at low Re.

A steady dead-air region behind the base closes far too slowly, and leaves out three effects.

1. The vortex street mixes the wake within a few widths of the base. It acts as an eddy viscosity
   proportional to U h, where h is the base's width. That lowers the base pressure, and so gives the
   base drag and speeds up the flow at the trailing edge.
2. The shedding makes the whole flow round the section oscillate at its own frequency f. A separated
   laminar shear layer amplifies that long wave at a rate proportional to f/U, whatever its own
   thickness, and rolls up about one wavelength behind its separation. A bubble that free transition
   would leave very long is therefore closed earlier. Short bubbles are not affected.
3. The large vortices of that roll-up mix the shear layer faster than a natural transition does.

The constants come from two-dimensional simulations of 3% to 5% plates at Re 8,000 to 15,000, in
tests/reference/blunt_plates.csv. A real wake is three-dimensional and sheds less strongly, so the
eddy viscosity lies between the simulations' value and that of Hoerner's measured base drag.
"""

from typing import NamedTuple

import numpy as np

# The effects set in between these widths of the base, in chords. Ordinary aerofoils have none.
WIDEST_BASE, FULLY_BLUNT = 0.01, 0.02
BASE_ROUNDING = 1e-6  # This relative margin keeps "plate 1%" within that limit despite rounding.
# They also set in between these Reynolds numbers based on the width.
SHEDDING_ONSET = (100.0, 240.0)
# They fade out between these Reynolds numbers. Above them natural transition comes first, and the
# closure of a turbulent wake already gives nearly the measured base drag.
SHEDDING_END = (850.0, 1300.0)

# This is in units of U h. The simulations give 0.03, and Hoerner's correlation gives about 0.005.
EDDY_VISCOSITY = 0.015
# The Strouhal number, based on the width of the base plus the δ* of both laminar boundary layers.
STROUHAL = 0.25
BOTH_DISPLACEMENTS = 2 * 1.72  # in units of c/√Re, from Blasius's solution
GROWTH_PER_PERIOD = 4.7  # the rise in n over the distance U/f
ROLL_UP_STRESS = 1.4  # the factor on the initial √cτ after transition


class BaseShedding(NamedTuple):
    """The strength of each effect. The defaults are those of a trailing edge that does not shed."""

    strength: float = 0.0  # from 0 to 1
    eddy_viscosity: float = 0.0  # in units of Uc
    forced_growth: float = 0.0  # dn/ds in separated flow
    stress_factor: float = 1.0


def base_shedding(width: float, reynolds: float) -> BaseShedding:
    """Return the effects for a base of this width in chords."""
    blunt = np.interp(width, [WIDEST_BASE * (1 + BASE_ROUNDING), FULLY_BLUNT], [0, 1])
    in_range = np.interp(width * reynolds, [*SHEDDING_ONSET, *SHEDDING_END], [0, 1, 1, 0])
    strength = float(blunt * in_range)
    frequency = STROUHAL / (width + BOTH_DISPLACEMENTS / np.sqrt(reynolds))
    return BaseShedding(
        strength,
        eddy_viscosity=strength * EDDY_VISCOSITY * width,
        forced_growth=float(strength * GROWTH_PER_PERIOD * frequency),
        stress_factor=1 + strength * (ROLL_UP_STRESS - 1),
    )

"""Ground clearances that contain only a few rows of vectors."""

import numpy as np
import pytest
from synthetic_rigs import above_wing, analysed, assert_sound, flow, frames, lifting, truth

from groundeffect.pipeline import CaseError


def case_at(alpha, d_star, cell, edit=lambda z, w: w):
    z, w = flow(alpha, d_star, cell=cell)
    cases = {(alpha, d_star): frames(z, edit(z, w), count=4, noise=0.01)}
    return lifting(analysed(cases, baseline={"subtract": False}))


def layer(distance, thickness):
    depth = np.clip(abs(distance) / thickness, 0, 1)
    return 2 * depth - depth**2


@pytest.mark.parametrize(("alpha", "d_star"), [(3, 0.1), (-3, 0.06)])
def test_a_few_rows_give_a_number(alpha, d_star):
    case = case_at(alpha, d_star, 0.009)
    assert_sound(case, truth(alpha, d_star), within=0.008)
    assert case.method == "contour"


def test_a_thin_boundary_layer_on_the_wall_draws_no_flag():
    case = case_at(3, 0.12, 0.007, lambda z, w: w * layer(z.imag, 0.008))
    assert_sound(case, truth(3, 0.12), within=0.008)


@pytest.mark.slow
def test_a_coarse_grid_is_told_what_spacing_would_do():
    with pytest.raises(CaseError, match=r"contains 3 rows .* spacing of 0\.006 chords"):
        case_at(3, 0.1, 0.02)
    assert_sound(case_at(3, 0.1, 0.006), truth(3, 0.1), within=0.008)


def test_merged_boundary_layers_are_flagged_or_refused():
    def merged(z, w):
        on_wing = np.where(z.real > 0, layer(above_wing(z, 3, 0.1), 0.04), 1)
        return w * layer(z.imag, 0.04) * on_wing

    assert "merged_layers" in case_at(3, 0.1, 0.006, merged)["flags"].item()
    with pytest.raises(CaseError, match="outside the mask and the boundary layers"):
        case_at(3, 0.1, 0.012, merged)


def test_the_middle_of_a_wake_is_no_core():
    with pytest.raises(CaseError, match="wake"):
        case_at(3, 0.08, 0.005)

"""What `init` proposes for synthetic rigs whose speed, axes and wing are known."""

import tomllib
from functools import cache

import numpy as np
import pytest
import simulated
import xarray as xr
from helpers import write_tecplot
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import interpn

from groundeffect.model import Aerofoil
from groundeffect.workflows.cli import main
from groundeffect.workflows.init.rig_proposal import Sample, propose_rig

CHORD, SPEED, CELL = 0.08, 7.0, 0.02
UNITS = {"+x": 1, "+y": 1j, "-x": -1, "-y": -1j}


@cache
def flow(alpha, height, section="NACA 2412", margin=0.03):
    """Positions from the wall below the nose, and velocities, in chords and stream speeds."""
    wing = Aerofoil(section, alpha, height)
    x, y = np.arange(-0.5, 1.5, CELL), np.arange(max(0.01, height - 0.5), height + 0.5, CELL)
    field, z = wing.solve().field(x, y), x + 1j * y[:, None]
    noise = np.random.default_rng(0).normal(0, 0.005, (2, *z.shape))
    w = field.u.values + noise[0] + 1j * (field.v.values + noise[1])
    return z, np.where(abs(z[..., None] - wing.outline()).min(-1) < margin, np.nan, w)


def dataset(z, w):
    if np.ptp(z[0].real) < CELL:
        z, w = z.T, w.T
    w = np.where(np.isnan(w), complex(np.nan, np.nan), SPEED * w)
    parts = {n: (("y", "x"), p, {"units": "m/s"}) for n, p in (("u", w.real), ("v", w.imag))}
    axes = {"x": z[0].real, "y": z[:, 0].imag}
    coords = {name: (name, CHORD * axis, {"units": "m"}) for name, axis in axes.items()}
    return xr.Dataset(parts, coords).sortby(["x", "y"])


def samples(angles=(0, 4), heights=(0.4, 0.8), edit=lambda z, w, alpha, height: (z, w), **wing):
    return [
        Sample("case", a, h, dataset(*edit(*flow(a, h, **wing), a, h)))
        for h in heights
        for a in angles
    ]


def assert_origin(proposal, place, on, reference="leading_edge"):
    origin = proposal.origin.value
    assert (origin.on, origin.reference) == (on, reference)
    assert abs(origin.position / CHORD - place) < 0.025


@pytest.mark.parametrize("margin", [0.03, 0.08])
def test_a_wing_that_climbs_from_the_wall_under_any_mask(margin):
    proposal = propose_rig(samples(margin=margin))
    assert proposal.speed.value == pytest.approx(SPEED, rel=0.01)
    assert (proposal.flow.value, proposal.up.value) == ("+x", "+y")
    assert_origin(proposal, 0, "ground")


@cache
def unturned():
    return propose_rig(samples(heights=[0.4]))


@pytest.mark.slow
@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.sampled_from(list(UNITS.values())), st.booleans(), st.complex_numbers(max_magnitude=5))
def test_the_proposal_turns_and_mirrors_with_the_axes(turn, mirrored, shift):
    def moved(vector):
        return turn * (np.conj(vector) if mirrored else vector)

    plain = unturned()
    other = propose_rig(samples(heights=[0.4], edit=lambda z, w, *_: (moved(z) + shift, moved(w))))
    assert (UNITS[other.flow.value], UNITS[other.up.value]) == (moved(1), moved(1j))
    assert other.speed.value == pytest.approx(plain.speed.value, rel=2e-3)
    expected = moved(plain.origin.value.position) + CHORD * shift
    assert other.origin.value.position == pytest.approx(expected, abs=2e-3 * CHORD)


@pytest.mark.parametrize("side", [1, -1])
def test_a_chord_of_shadow(side):
    def shadow(z, w, alpha, height):
        beyond = side * (z.imag - height + z.real * np.tan(np.radians(alpha))) > 0
        return z, np.where(beyond & (abs(z.real - 0.5) < 0.52), np.nan, w)

    proposal = propose_rig(samples(heights=[0.8], edit=shadow))
    assert proposal.speed.value == pytest.approx(SPEED, rel=0.02)
    assert proposal.up.value == "+y"
    assert_origin(proposal, 0.8j, "wing")


def test_an_unmasked_wing():
    def unmasked(z, w, *_):
        return z, np.where(np.isnan(w), 0.1, w)

    proposal = propose_rig(samples(edit=unmasked))
    assert proposal.speed.value == pytest.approx(SPEED, rel=0.02)
    assert_origin(proposal, 0, "ground")


@pytest.mark.parametrize(("reference", "share"), [("quarter_chord", 0.25), ("mid_chord", 0.5)])
def test_the_pivot_is_named(reference, share):
    def pivoted(z, w, alpha, height):
        return z - 1j * height - share * np.exp(-1j * np.radians(alpha)), w

    assert_origin(propose_rig(samples((-4, 0, 4), [0.8], pivoted)), 0, "wing", reference)


def test_two_angles_are_no_evidence_of_a_pivot():
    def pivoted(z, w, alpha, height):
        return z - 1j * height - 0.5 * np.exp(-1j * np.radians(alpha)), w

    origin = propose_rig(samples((0, 4), [0.8], pivoted)).origin
    assert origin.value.reference == "leading_edge" and "varies by" in origin.why


@pytest.mark.parametrize(("degrees", "proposed"), [(0.2, None), (2, 2), (-1, -1)])
def test_a_tilted_stream(degrees, proposed):
    z, w = simulated.flow("moving", 0)
    turn, found = np.exp(1j * np.radians(degrees)), []
    for alpha in (0, 3):
        at, (_, w) = z / turn, simulated.flow("moving", alpha)
        w = interpn((z[:, 0].imag, z[0].real), w, (at.imag, at.real), bounds_error=False)
        found.append(Sample("", alpha, 0.3, simulated.frames(z, turn * w).mean("frame")))
    assert propose_rig(found).tilt.value == (proposed and pytest.approx(proposed, abs=0.15))


def test_camber_alone_does_not_say_which_way_is_up():
    assert propose_rig(samples([0], [0.8], section="inverted NACA 4412")).up.value is None


def test_one_lit_side_never_turns_the_rig_over():
    def lower_side(z, w, alpha, height):
        above = z.imag - height + np.clip(z.real, 0, 1) * np.tan(np.radians(alpha))
        wake = (z.real > 0.9) & (abs(above) < 0.03)
        return z, np.where(above < 0.1, np.where(wake, 0.4 * w, w), np.nan)

    assert propose_rig(samples(heights=[0.8], edit=lower_side)).up.value in (None, "+y")


def test_what_the_cases_disagree_on_is_not_proposed():
    misnamed = [sample._replace(alpha=-sample.alpha) for sample in samples()]
    assert "conflicts" in propose_rig(misnamed).up.why
    proposal = propose_rig(samples(edit=lambda z, w, a, _: (z + 0.05 * a, w * (1 + 0.02 * a))))
    assert proposal.speed.value is None and "8%" in proposal.speed.why
    assert proposal.origin.value is None and "no single origin" in proposal.origin.why


@pytest.mark.slow
def test_only_a_chord_is_left_to_fill_in(tmp_path, capsys):
    for sample in samples():
        sample.mean.to_netcdf(tmp_path / f"alpha{sample.alpha}_D{sample.d_star}.nc")
    (tmp_path / "campaign_rig.png").write_text("mine")
    assert main(["init", str(tmp_path)]) == 0
    assert 'Proposed up = "+y"' in capsys.readouterr().out
    assert (tmp_path / "campaign_rig.png").read_text() == "mine"
    assert (tmp_path / "campaign_rig_2.png").read_bytes().startswith(b"\x89PNG")
    campaign = tmp_path / "campaign.toml"
    text = campaign.read_text("utf-8").replace('chord = "FILL IN"', 'chord = "80 mm"')
    campaign.write_text(text, "utf-8")
    run = ["run", str(campaign), "-o", str(tmp_path / "out"), "--no-figures", "--workers", "1"]
    assert main(run) == 0


@pytest.mark.slow
def test_a_unit_that_the_files_do_not_state_is_left_to_the_user(tmp_path):
    for sample in samples(heights=[0.8]):
        write_tecplot(sample.mean, tmp_path / f"alpha{sample.alpha}.dat")
    assert main(["init", str(tmp_path)]) == 0
    written = tomllib.loads((tmp_path / "campaign.toml").read_text("utf-8"))
    assert all(v.endswith(" FILL IN") for v in (written["speed"], *written["rig"]["origin"]))

"""Noisy frames of a plate over a wall, from a vortex sheet that shares nothing with the package."""

from functools import cache

import numpy as np
from campaigns import measured
from helpers import CHORD, SPEED, dataset, vortex_sheet

GAP = complex(np.nan, np.nan)
CELL = 0.016
SETTINGS = {
    "chord": "0.1 m",
    "speed": "2 m/s",
    "rig": {"origin": ["0 m", "0 m"], "origin_on": "ground"},
    "uncertainty": {"angle": "0.02 deg", "height": "0.1 mm", "speed": "0.3%"},
}


@cache
def sheet(alpha, d_star, camber=0.0):
    """The vortices of a plate or a parabolic arc, and their clockwise strengths."""
    turn = np.exp(-1j * np.radians(alpha))
    return vortex_sheet(
        lambda s: 1j * d_star + turn * (s + 4j * camber * s * (1 - s)),
        lambda s: turn * (1 + 4j * camber * (1 - 2 * s)),
        n=120,
    )


def truth(alpha, d_star, camber=0.0):
    """Γ* less its baseline."""
    return sheet(alpha, d_star, camber)[1].sum() - sheet(0, d_star, camber)[1].sum()


@cache
def flow(alpha, d_star, camber=0.0, cell=CELL):
    """Positions x + iy from the wall below the nose, and u + iv, with the wing masked."""
    at, strengths = sheet(alpha, d_star, camber)
    y = np.arange(max(0.003, d_star - 0.5), d_star + 0.5, cell)
    z = np.arange(-0.45, 1.5, cell) + 1j * y[:, None]
    offsets = z[..., None] - at
    w = 1 + 1j / (2 * np.pi) * (1 / offsets - 1 / (z[..., None] - at.conj())) @ strengths
    tail = at[-1]
    wake = 0.3 * np.exp(-(((z - tail).imag / 0.02) ** 2)) * np.clip((z - tail).real / 0.1 + 1, 0, 1)
    return z, np.where(np.abs(offsets).min(axis=-1) < 1.3 * cell, GAP, w.conj() - wake)


def above_wing(z, alpha, d_star):
    return z.imag - d_star + np.clip(z.real, 0, 1) * np.tan(np.radians(alpha))


def in_shadow(z, alpha, d_star, side, start=-0.02, stop=1.02):
    return (side * above_wing(z, alpha, d_star) > 0) & (z.real > start) & (z.real < stop)


def frames(z, w, count=10, noise=0.015, seed=0):
    draws = np.random.default_rng(seed).standard_normal((2, count, *z.shape))
    noisy = SPEED * (w + noise * (draws[0] + 1j * draws[1]))
    return dataset(CHORD * z[0].real, CHORD * z[:, 0].imag, noisy.real, noisy.imag)


def pair(alpha, d_star, edit=lambda z, w, alpha: w, *, camber=0.0, actual=None, **options):
    """A case and its baseline, each changed by `edit`. `actual` maps a setting to the real one."""
    cases = {}
    for seed, angle in enumerate((0, alpha)):
        z, w = flow(*(actual(angle, d_star) if actual else (angle, d_star)), camber)
        cases[angle, d_star] = frames(z, edit(z, w, angle), seed=seed, **options)
    return cases


def analysed(cases, **settings):
    """The results at the first height."""
    return measured(cases, SETTINGS | settings)


def lifting(results):
    return results.isel(alpha=int(abs(results.alpha).argmax("alpha")))


def assert_sound(case, expected, within):
    """An unflagged number that is near the truth, with an interval that covers it."""
    assert case["flags"].item() == "", case.warnings.item()
    miss = abs(case.gamma.item() - expected)
    assert miss < within and miss < case.gamma_interval.item() < 0.1 * abs(expected)

"""Small campaigns in memory, and their measurement."""

import warnings

import numpy as np

from groundeffect import measure, open_campaign
from groundeffect.workflows.demo.synthetic import synthetic_case

RIG = {"chord": "95 mm", "speed": "0.11 m/s"}
RIG["rig"] = {"origin": ["0 mm", "0 mm"], "origin_on": "ground"}
PLAIN = {"chord": "0.1 m", "speed": "2 m/s", "rig": {"origin": ["0 m", "0 m"]}}


def synthetic(d_star=0.3, **options):
    rng = np.random.default_rng(3)
    made = {(a, d_star): synthetic_case(a, d_star, rng, **options) for a in (0, 3)}
    truth = made[3, d_star][1] - made[0, d_star][1]
    return {key: field for key, (field, _) in made.items()}, truth


def measured(cases, settings=RIG, **more):
    """The results at the first height. They hold the warnings too."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return measure(open_campaign(settings | more, cases=cases)).isel(d_star=0)

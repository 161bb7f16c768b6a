"""The difference between a measured velocity field and the predicted one, on the PIV grid."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from groundeffect.data.stress_names import STRESSES
from groundeffect.model.cycles import phase_coordinate
from groundeffect.model.geometry.oscillation import Oscillation
from groundeffect.pipeline.core.variables import FIELD_LONG_NAMES
from groundeffect.pipeline.grids.common_grid import mean_of_runs
from groundeffect.pipeline.grids.vorticity import vorticity
from groundeffect.pipeline.loads.surface_pressure import pressure_field
from groundeffect.pipeline.outer_flow.flow_field import FlowField
from groundeffect.pipeline.prediction.potential_flow import Model
from groundeffect.pipeline.prediction.unsteady import solve_cycle, velocity_at


def field_of_runs(runs: Sequence[FlowField]) -> xr.Dataset:
    """Return the velocity, Reynolds stresses and pressure of a case, averaged over its runs."""
    parts = []
    for run in runs:
        pressure = ("y", "x"), pressure_field(run.mean.classified, run.setup.solids)
        parts.append(
            run.mean.classified.field[["u", "v", "count", "rejected", *STRESSES]].assign(
                pressure_coefficient=pressure
            )
        )
    return mean_of_runs(parts)


def compare_field(field: xr.Dataset, alpha: float, d_star: float, model: Model) -> xr.Dataset:
    """Compare a field in the flow frame with potential flow. No baseline is subtracted."""
    u, v = model.velocity(alpha, d_star, field.x.values, field.y.values)
    compared = field.assign(
        u_model=(("y", "x"), u),
        v_model=(("y", "x"), v),
        u_difference=field.u - u,
        v_difference=field.v - v,
        vorticity=vorticity(field),
    )
    for name in map(str, compared.keys() - {"u", "v"}):
        compared[name].attrs = {"units": "1", "long_name": FIELD_LONG_NAMES[name]}
    compared.attrs = {"alpha": alpha, "d_star": d_star, **model.attrs()}
    return compared.astype(np.float32)


def velocity_by_phase(run: FlowField) -> xr.Dataset:
    """Return u and v of a moving wing's run, on (phase, y, x)."""
    fields = [phase.classified.field[["u", "v"]].astype(np.float32) for phase in run.phases]
    stacked = xr.concat(fields, "phase", join="outer").drop_attrs(deep=False)
    return stacked.assign_coords(phase_coordinate([phase.degrees for phase in run.phases]))


def with_unsteady_model(
    fields: xr.Dataset, model: Model, motion: Oscillation, position: tuple[float, float]
) -> xr.Dataset:
    """Add the unsteady model's velocity at each phase, for this angle and height."""
    solution, x, y = solve_cycle(model, motion, *position), fields.x.values, fields.y.values
    flows = np.array([velocity_at(solution, phase, x, y) for phase in fields.phase.values], "f4")
    return fields.assign(
        {
            name: (fields.u.dims, flows[:, i], {"units": "1", "long_name": FIELD_LONG_NAMES[name]})
            for i, name in enumerate(("u_model", "v_model"))
        }
    )

"""A case's field file and pictures. Matplotlib is slow to import, so only drawing imports it."""

import tempfile
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import xarray as xr

from groundeffect.data.stored_results import write_netcdf
from groundeffect.model import ModelError
from groundeffect.pipeline import CaseError
from groundeffect.pipeline.cases import CaseIndex
from groundeffect.pipeline.comparison.field_difference import compare_field, field_of_runs
from groundeffect.pipeline.field.common_grid import mean_of_runs
from groundeffect.pipeline.field.oriented import orient_mean
from groundeffect.pipeline.flow_field import FlowField
from groundeffect.pipeline.geometry import Box
from groundeffect.pipeline.prediction import Model
from groundeffect.workflows.execution.steps import StoredRun
from groundeffect.workflows.execution.store import key_of

from .picture import Picture
from .provenance import stamp


@dataclass(frozen=True)
class CaseOutputs:
    runs: list[StoredRun]  # those that gave its value
    model: Model
    case: CaseIndex
    place: tuple[float, float]  # the angle and the height at which it really was
    title: str

    @cached_property
    def key(self) -> str:
        fields = [run.field.key for run in self.runs]
        return key_of(
            "case", fields, self.model.attrs(), self.case, self.place, self.title, stamp()
        )

    def mean_picture(self, contour: Box | None) -> list[Picture]:
        """A field that fails its checks is shown as it is, if it can be."""
        from .figures.field_axes import Scene
        from .figures.field_pictures import draw_mean

        vectors = [own.survey.field[["u", "v", "rejected"]] for own in self._flow_fields()]
        field = mean_of_runs(vectors) if vectors else self._unchecked()
        if field is None:
            return []
        return [draw_mean(field, self.case, Scene.of(self.model, *self.place, contour), self.title)]

    def beside_model(self) -> tuple[list[Picture], bytes]:
        """The picture of the difference, and the NetCDF file."""
        from .figures.field_axes import Scene
        from .figures.field_pictures import draw_difference

        try:
            compared = compare_field(field_of_runs(self._flow_fields()), *self.place, self.model)
        except ModelError:  # all but touching the wall; the circulation stands without the picture
            return [], b""
        picture = draw_difference(
            compared, self.case, Scene.of(self.model, *self.place), self.title
        )
        with tempfile.TemporaryDirectory() as folder:
            write_netcdf(compared.assign_attrs(stamp(), title=self.title), Path(folder, "field.nc"))
            return [picture], Path(folder, "field.nc").read_bytes()

    def _flow_fields(self) -> list[FlowField]:
        fields = (run.field.value() for run in self.runs)
        return [field for field in fields if isinstance(field, FlowField)]

    def _unchecked(self) -> xr.Dataset | None:
        for run in self.runs:
            _, mean, setup = run.views[0].loaded()
            if isinstance(mean, xr.Dataset) and not setup.measure_speed:
                with suppress(CaseError):
                    return orient_mean(mean, setup).vectors
        return None

"""Plot results and fields from a Dataset, in a new figure or on the user's own axes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from groundeffect.model.import_lock import IMPORT_LOCK
from groundeffect.pipeline.bound_circulation.box_checks import as_box
from groundeffect.pipeline.core.cases import FREQUENCY, CaseIndex

# Matplotlib is slow to import, so all that needs it is imported on first use.
if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FIELD_SIZE = (6.4, 4.4)  # of a new figure of a field, in inches
# The least height of a colour bar, as a fraction of its axes' height, so that its label fits.
MIN_COLOUR_BAR_HEIGHT = 0.4


def plot_results(
    results: xr.Dataset,
    kind: str = "gamma_vs_height",
    *,
    ax: "Axes | Sequence[Axes] | np.ndarray | None" = None,
) -> Any:
    """Draw one of the report's overview figures from a Dataset of results.

    This paragraph is about the circulation and the loads; docs/figures.md covers the other kinds.
    Symbols are measurements, and are hollow if the case is flagged. Error bars are one standard
    uncertainty, where that is known. Lines are potential flow, computed for the section and walls
    that the Dataset's attributes describe. If the attributes do not describe them, a horizontal
    dash marks the stored `gamma_model` of each case instead.

    Parameters
    ----------
    results : xarray.Dataset
        The output of `run_campaign`, `open_results` or `compare`, or any selection from it.
    kind : str
        Which figure to draw. A run saves the same figure under this name in its `figures` folder.

        - Circulation: "gamma_vs_height", "ratio_vs_height", "gamma_and_ratio" (those two side by
          side), "gamma_vs_alpha", "deviation_map", "account" (the breakdown of the deviation,
          with a panel for each height), "zero_incidence" (the raw Γ* at α = 0) and "slope"
          (dΓ*/dα and the zero-lift angle, in two panels).
        - Diagnostics: "uncertainty_budget", "edge_sensitivity" (the effect of moving each edge of
          the contour, in four panels) and "convergence".
        - Loads: "lift_vs_height", "drag_vs_height", "lift_vs_alpha", "drag_vs_alpha",
          "drag_polar" and "surface_pressure" (a panel for each case, up to six).
        - Boundary layers: "boundary_layers" (a panel for each wall, at the lowest height) and
          "bubble_length" (a panel for each surface that has a separation bubble).
        - A moving wing: "cycle_means", "first_harmonic", "lift_by_phase", "drag_by_phase",
          "moment_by_phase" and "gamma_by_phase".
    ax : matplotlib.axes.Axes or a sequence of them, optional
        The axes to draw on. The rest of their figure is not changed. For a kind with several
        panels, pass one Axes for each panel, or a single Axes to be subdivided. By default a new
        pyplot figure is made.

    Returns
    -------
    matplotlib.axes.Axes or numpy.ndarray
        The axes that were drawn on, as a flat array if there are several panels.

    Raises
    ------
    ValueError
        If the results lack a variable that this kind needs. The message lists the kinds that can
        be drawn.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import xarray as xr
    >>> from groundeffect.workflows import plot_results
    >>> synthetic = xr.Dataset(
    ...     {"gamma": (("alpha", "d_star"), [[0.14, 0.12, 0.11], [0.27, 0.23, 0.22]])},
    ...     coords={"alpha": [2, 4], "d_star": [0.3, 0.6, 1.2]},
    ... )
    >>> figure, (left, right) = plt.subplots(1, 2, layout="constrained")
    >>> plot_results(synthetic, ax=left) is left
    True
    >>> plot_results(synthetic.sel(d_star=0.3), "gamma_vs_alpha", ax=right) is right
    True
    >>> figure.savefig("circulation.png")
    >>> plt.close(figure)
    """
    with IMPORT_LOCK:
        from .canvas import Canvas, UsersAxes, WholeFigure
        from .overview import KINDS, OF_CYCLES, drawable_kinds
        from .users_datasets import model_of, on_case_grid

    if kind not in KINDS:
        raise ValueError(f"unknown kind {kind!r}; use one of {', '.join(KINDS)}")
    results = on_case_grid(results, (FREQUENCY, "phase") if kind in OF_CYCLES else ())
    if lacking := KINDS[kind].lacks(results):
        raise ValueError(
            f"{kind!r} needs {', '.join(lacking)}, which these results lack; "
            f"the kinds that can be drawn are: {', '.join(drawable_kinds(results)) or 'none'}"
        )
    model = model_of(results)
    if ax is None:
        canvas: Canvas = WholeFigure(_pyplot_figure(results, KINDS[kind].size, "constrained"))
    else:
        canvas = UsersAxes(ax)
    KINDS[kind].plot(canvas, results, model)
    return canvas.used[0] if len(canvas.used) == 1 else np.array(canvas.used)


def plot_field(
    field: xr.Dataset,
    quantity: str = "speed",
    *,
    ax: "Axes | None" = None,
    box: Sequence[float] | None = None,
) -> "Axes":
    """Draw one quantity of a velocity field as a colour map, with a colour bar.

    Light grey marks missing values, and hatching marks vectors that were rejected as spurious. The
    wing (black) and the walls (dark grey) are drawn if the field's attributes give their positions.

    Parameters
    ----------
    field : xarray.Dataset
        One field on (y, x): a case of `open_campaign`, a file from a run's `fields` folder, or
        the output of `open_field`, `orient` or a model solution's `field`.
    quantity : str
        "speed" (drawn with streamlines), "vorticity" (∂v/∂x − ∂u/∂y, which is positive
        anticlockwise), or the name of any variable on (y, x).
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The colour bar takes its space from these axes, and the rest of their
        figure is not changed. By default a new pyplot figure is made.
    box : (x0, x1, y0, y1), optional
        A rectangular contour to draw as a dashed line, in the field's own coordinates. It has the
        same form as the `box` of `circulation`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import numpy as np
    >>> from groundeffect.model import FlatPlate
    >>> from groundeffect.workflows import plot_field
    >>> flow = FlatPlate(8, 0.4).solve().field(np.linspace(-0.5, 1.5, 40), np.linspace(0, 1, 20))
    >>> axes = plot_field(flow, "pressure_coefficient", box=(-0.2, 1.2, 0.1, 0.7))
    >>> axes.get_xlabel()
    'x/c'
    >>> plt.close(axes.figure)
    """
    with IMPORT_LOCK:
        from . import style
        from .canvas import UsersAxes
        from .field_axes import is_in_chords, show
        from .users_datasets import case_of, on_plane, scene_of

    contour = None if box is None else as_box(box)
    field = on_plane(field, quantity)
    if ax is None:
        axes = _pyplot_figure(field, FIELD_SIZE, "compressed").subplots()
    else:
        axes = UsersAxes(ax).axes()
    image, scale = show(axes, field, quantity, scene_of(field, contour))
    shrink = 1.0 if ax is None else _filled_height(axes)
    bar = axes.figure.colorbar(image, ax=axes, panchor=False, shrink=shrink)
    slant = "italic" if is_in_chords(field) else "normal"
    bar.set_label(scale.label, style=slant, parse_math=False)
    case = case_of(field)
    if not np.isnan(case).any():
        axes.set_title(style.case_title(CaseIndex(*case)))
    return axes


def _filled_height(axes: "Axes") -> float:
    """Return the fraction of the available height that equal-aspect axes fill."""
    filled = axes.get_position().height / axes.get_position(original=True).height
    return max(filled, MIN_COLOUR_BAR_HEIGHT)


def _pyplot_figure(data: xr.Dataset, size: tuple[float, float], layout: str) -> "Figure":
    with IMPORT_LOCK:
        import matplotlib.pyplot as plt

        from . import style

    figure = plt.figure(figsize=size, layout=layout)
    if "title" in data.attrs:
        style.add_title(figure, str(data.attrs["title"]))
    return figure

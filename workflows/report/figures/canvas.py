"""Provide the axes for a plot, either in a new figure or in the user's own figure."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from . import style

LEGEND_ROWS = 16  # the most rows of a legend that fit beside a figure
INNER_LEGEND_COLUMNS = 4  # the most columns of a legend that fit across a subplot
LEGEND_ENTRY_WIDTH = 1.55  # inches, on average
MAX_LEGEND_HEADROOM = 0.3  # the largest fraction of a subplot's height that is cleared for a legend
# The space for labels between panels if there is no layout engine, as a fraction of a panel's size.
PANEL_GAP = 0.45
_COMPACT: Any = {
    "fontsize": "x-small",
    "title_fontsize": "x-small",
    "columnspacing": 0.8,
    "handletextpad": 0.3,
    "handlelength": 1.2,
}


class Panels(NamedTuple):
    """All the axes in reading order, and those that should label their y axis and their x axis."""

    all: list[Axes]
    left: list[Axes]
    bottom: list[Axes]


class Canvas(ABC):
    """The axes and legends that a plot can ask for.

    Plotting functions take a Canvas as their argument `place`. `used` lists the axes that the plot
    was given.
    """

    used: list[Axes]
    cramped = False  # whether the panels share the space of one subplot

    def axes(self) -> Axes:
        return self.panels(1).all[0]

    def panels(
        self, count: int, columns: int = 1, *, sharex: bool = False, sharey: bool = False
    ) -> Panels:
        panels = self._panels(count, min(columns, count), sharex, sharey)
        self.used = panels.all
        return panels

    @abstractmethod
    def _panels(self, count: int, columns: int, sharex: bool, sharey: bool) -> Panels: ...

    @abstractmethod
    def prefer_size(self, width: float, height: float) -> None:
        """Request a figure size, in inches."""

    @abstractmethod
    def series_legend(self, axes: Axes, title: str) -> None:
        """Add a legend of the angles or the heights, with the last series first."""

    @abstractmethod
    def symbol_legend(self, looks: Mapping[str, Any]) -> None:
        """Explain the lines and symbols that all the series share. Call this after the others."""

    @abstractmethod
    def row_legend(self, axes: Axes) -> None:
        """Add a legend of a few entries that serves all the panels."""


class WholeFigure(Canvas):
    """A figure that contains nothing else, so it may be resized and have legends in its margins."""

    def __init__(self, figure: Figure) -> None:
        self.figure = figure

    def _panels(self, count: int, columns: int, sharex: bool, sharey: bool) -> Panels:
        rows = _rows(count, columns)
        grid = self.figure.subplots(rows, columns, sharex=sharex, sharey=sharey, squeeze=False)
        for spare in grid.flat[count:]:
            spare.set_axis_off()
        return _in_grid(list(grid.flat[:count]), columns)

    def prefer_size(self, width: float, height: float) -> None:
        self.figure.set_size_inches(width, height)

    def series_legend(self, axes: Axes, title: str) -> None:
        handles, labels = axes.get_legend_handles_labels()
        columns = 1 + len(labels) // (LEGEND_ROWS + 1)
        self.figure.legend(
            handles[::-1], labels[::-1], title=title, loc="outside right center", ncols=columns
        )

    def symbol_legend(self, looks: Mapping[str, Any]) -> None:
        if lines := _legend_lines(looks):
            self.figure.legend(handles=lines, loc="outside lower center", ncols=len(lines))

    def row_legend(self, axes: Axes) -> None:
        handles, labels = axes.get_legend_handles_labels()
        fitting = int(self.figure.get_figwidth() / LEGEND_ENTRY_WIDTH)
        rows = _rows(len(labels), fitting)
        self.figure.legend(
            handles, labels, loc="outside lower center", ncols=_rows(len(labels), rows)
        )


class UsersAxes(Canvas):
    """The user's axes: a single one, or one for each panel. The rest of the figure is unchanged."""

    def __init__(self, ax: Any) -> None:
        self.given = list(np.ravel(np.array(ax, dtype=object)))
        if not self.given or not all(isinstance(axes, Axes) for axes in self.given):
            raise TypeError("ax must be a Matplotlib Axes, or a sequence of them")

    def _panels(self, count: int, columns: int, sharex: bool, sharey: bool) -> Panels:
        if len(self.given) == count:
            return Panels(self.given, left=self.given, bottom=self.given)
        if len(self.given) > 1:
            wanted = "one axes" if count == 1 else f"{count} axes, or one to subdivide"
            raise ValueError(f"this plot takes {wanted}, but ax contains {len(self.given)}")
        self.cramped = True
        panels = _in_grid(_subdivide(self.given[0], count, columns), columns)
        for axes in panels.all:
            if sharex and axes is not panels.all[0]:
                axes.sharex(panels.all[0])
            if sharey and axes is not panels.all[0]:
                axes.sharey(panels.all[0])
            if sharex and axes not in panels.bottom:
                axes.tick_params(labelbottom=False)
            if sharey and axes not in panels.left:
                axes.tick_params(labelleft=False)
        return panels

    def prefer_size(self, width: float, height: float) -> None:
        """Do nothing, because the user chooses the size."""

    def series_legend(self, axes: Axes, title: str) -> None:
        handles, labels = axes.get_legend_handles_labels()
        if not labels:
            return
        columns = INNER_LEGEND_COLUMNS // 2 if self.cramped else INNER_LEGEND_COLUMNS
        legend = _small_legend(axes, handles[::-1], labels[::-1], title=title, ncols=columns)
        # The series often fill the axes, so leave an empty band above them for the legend.
        legend_fraction = legend.get_window_extent().height / axes.get_window_extent().height
        low, high = axes.dataLim.intervaly
        if legend_fraction < MAX_LEGEND_HEADROOM and low < high:
            axes.update_datalim([(0, low + (high - low) / (1 - legend_fraction))], updatex=False)
            axes.autoscale_view(scalex=False)

    def symbol_legend(self, looks: Mapping[str, Any]) -> None:
        """Add a second legend to the first axes, if there are flagged cases to explain."""
        axes = self.used[0]
        if style.FLAGGED_LABEL not in looks:
            return
        lines = _legend_lines(looks)
        labels = [str(line.get_label()) for line in lines]
        if axes.get_legend() is None:
            _small_legend(axes, lines, labels)
            return
        second = Legend(axes, lines, labels, loc="lower right", **_COMPACT)
        second.set_in_layout(False)
        axes.add_artist(second)

    def row_legend(self, axes: Axes) -> None:
        _small_legend(axes, *axes.get_legend_handles_labels())


def _legend_lines(looks: Mapping[str, Any]) -> list[Line2D]:
    return [Line2D([], [], color="black", label=name, **look) for name, look in looks.items()]


def _small_legend(axes: Axes, handles: list[Any], labels: list[str], **options: Any) -> Legend:
    legend = axes.legend(handles, labels, **_COMPACT, **options)
    legend.set_in_layout(False)  # a legend wider than its panel must not squeeze the other panels
    return legend


def _rows(count: int, columns: int) -> int:
    return int(np.ceil(count / columns))


def _in_grid(panels: list[Axes], columns: int) -> Panels:
    return Panels(panels, left=panels[::columns], bottom=panels[-columns:])


def _subdivide(axes: Axes, count: int, columns: int) -> list[Axes]:
    """Replace these axes by a grid of panels."""
    rows, cell = _rows(count, columns), axes.get_subplotspec()
    if cell is None:  # axes placed by hand remain as an invisible frame for the panels
        axes.set_axis_off()
        width, height = (1 / (n + (n - 1) * PANEL_GAP) for n in (columns, rows))
        panels = []
        for row, column in list(np.ndindex(rows, columns))[:count]:
            left, top = column * width * (1 + PANEL_GAP), 1 - row * height * (1 + PANEL_GAP)
            panels.append(axes.inset_axes((left, top - height, width, height)))
        return panels
    figure: Any = axes.figure
    whole = figure.figure  # the same, unless the axes are in a subfigure
    gap = None if whole.get_constrained_layout() else PANEL_GAP
    grid = cell.subgridspec(rows, columns, wspace=gap, hspace=gap)
    current = whole.gca()
    panels = [figure.add_subplot(grid[i]) for i in range(count)]
    axes.remove()
    if current is not axes:
        whole.sca(current)
    return panels

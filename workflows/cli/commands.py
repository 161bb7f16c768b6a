"""Run each command with its parsed arguments."""

import re
import sys
from argparse import Namespace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from groundeffect.data import DataError
from groundeffect.data.atomic import identity
from groundeffect.data.errors import naming
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.text.decoding import plain
from groundeffect.model import ModelError, evaluate_grid
from groundeffect.pipeline import CaseError
from groundeffect.workflows.campaign import values
from groundeffect.workflows.campaign.declaration import PLACEHOLDER
from groundeffect.workflows.demo.demo_campaign import run_demo
from groundeffect.workflows.execution.engine import Engine
from groundeffect.workflows.jobs.inspection import describe, first_frame
from groundeffect.workflows.jobs.model_sweep import write_grid
from groundeffect.workflows.jobs.results_comparison import compare_results, describe_differences
from groundeffect.workflows.jobs.run import run_campaign
from groundeffect.workflows.jobs.table_against_model import compare_table
from groundeffect.workflows.report.wording import count

from . import status
from .conclusion import conclude, warn


def execute(arguments: Namespace) -> int:
    """Run a command and return the exit status."""
    try:
        return _COMMANDS[arguments.command](arguments)
    except (DataError, ModelError, CaseError) as error:
        print(f"error: {error}", file=sys.stderr)
        return status.NOTHING_RAN


def _job_keywords(arguments: Namespace) -> dict[str, Any]:
    where = {"workers": arguments.workers, "scheduler": arguments.scheduler}
    figures = "summary" if arguments.figures == "summary" else True
    return {
        "figures": False if arguments.no_figures else figures,
        "progress": not arguments.quiet,
        **where,
    }


def _viscous_keywords(arguments: Namespace) -> dict[str, Any]:
    trip = arguments.trip
    if trip is not None:
        trip = trip[0] if len(trip) == 1 else tuple(trip)
    names = ("reynolds", "n_crit", "floor", "floor_run")
    return {"trip": trip, **{name: getattr(arguments, name) for name in names}}


def _reference(arguments: Namespace) -> str | float:
    with naming("--reference"):
        return values.reference(arguments.reference)


def _demo(arguments: Namespace) -> int:
    results = run_demo(arguments.output, example=arguments.example, **_job_keywords(arguments))
    return conclude(results, arguments)


def _run(arguments: Namespace) -> int:
    return conclude(
        run_campaign(arguments.campaign, arguments.output, **_job_keywords(arguments)), arguments
    )


def _compare(arguments: Namespace) -> int:
    if len(arguments.inputs) > 1:
        return _compare_results(arguments)
    if Path(arguments.inputs[0]).is_dir() or arguments.inputs[0].lower().endswith(".nc"):
        raise DataError(
            f"{arguments.inputs[0]} is not a table; name either one table of circulations or "
            "loads, or two or more results to compare with each other"
        )
    tolerances = {k: v for k, v in vars(arguments).items() if k in ("match_angle", "match_height")}
    results = compare_table(
        arguments.inputs[0],
        arguments.output,
        reference=_reference(arguments),
        section=arguments.section,
        section_axis=arguments.section_axis,
        channel_width=arguments.channel_width,
        subtract_baseline=not arguments.no_baseline,
        **_viscous_keywords(arguments),
        title=arguments.title,
        figures=not arguments.no_figures,
        nominal_columns=arguments.nominal_columns,
        **{name: getattr(arguments, name) for name in ("chord", "span", "density", "speed")},
        **tolerances,
    )
    return conclude(results, arguments)


def _compare_results(arguments: Namespace) -> int:
    compared = compare_results(arguments.inputs, arguments.output, figures=not arguments.no_figures)
    if not arguments.quiet:
        print(describe_differences(compared))
        print(f"\nThe differences in each case are in {Path(arguments.output, 'comparison.csv')}.")
    for line in compared.attrs["warnings"].splitlines():
        warn(line)
    return status.SUCCESS


def _parse_values(words: list[str], flag: str) -> NDArray[np.float64]:
    """Return the sorted, distinct numbers of a list of values and START:STOP:COUNT ranges."""
    parts = []
    # A lone comma between whole numbers may be a decimal mark, and is refused below.
    lists = (word.split(",") if re.search(r"[.:a-z]|,.*,", word) else [word] for word in words)
    for word in filter(None, chain.from_iterable(lists)):
        try:
            if span := re.fullmatch(r"([^:]+):([^:]+):([1-9]\d{0,7})", plain(word)):
                start, stop, points = span.groups()
                parts.append(np.linspace(float(start), float(stop), int(points)).round(12))
            else:
                parts.append(np.array([float(plain(word))]))
        except ValueError:
            raise DataError(
                f"{flag} cannot read {word!r}; write numbers separated by spaces, such as "
                "0.3 0.5 1, or START:STOP:COUNT, such as -3:3:7"
            ) from None
    if not parts:
        raise DataError(f"{flag} contains no number; write one or more, such as 0.3 0.5 1")
    return np.unique(np.concatenate(parts))


def _model(arguments: Namespace) -> int:
    alpha, d_star = (
        _parse_values(arguments.alpha, "--alpha"),
        _parse_values(arguments.d_star, "--d-star"),
    )
    frequency = arguments.reduced_frequency
    grid = evaluate_grid(
        alpha,
        d_star,
        reference=_reference(arguments),
        section=arguments.section,
        section_axis=arguments.section_axis,
        channel_width=arguments.channel_width,
        quantities=arguments.quantities,
        chunks="auto",
        reduced_frequency=frequency and _parse_values(frequency, "--reduced-frequency"),
        **{name: getattr(arguments, name) for name in ("pitch", "heave", "pitch_lead")},
        **_viscous_keywords(arguments),
    )
    with Engine(arguments.workers, arguments.scheduler, not arguments.quiet) as engine:
        write_grid(grid, Path(arguments.output), engine)
    if not arguments.quiet:
        sizes = f"{count(alpha.size, 'angle')} × {count(d_star.size, 'height')}"
        print(f"Wrote the predictions at {sizes} to {arguments.output}")
    return status.SUCCESS


def _inspect(arguments: Namespace) -> int:
    pairs = (word.partition("=") for word in arguments.columns)
    options = ReadOptions(
        length_unit=arguments.length_unit,
        velocity_unit=arguments.velocity_unit,
        scale=arguments.scale,
        pulse_separation=arguments.pulse_separation,
        flip_v=arguments.flip_v,
        spacing=arguments.spacing,
        columns={role: int(name) if name.isdecimal() else name for role, _, name in pairs},
    )
    file = Path(arguments.file)
    field = first_frame(file, options)
    print(describe(field))
    if arguments.plot:
        from groundeffect.workflows.report.figures.raw_field import draw_raw

        image = Path(arguments.plot)
        if image.exists() and identity(image) == identity(file):
            raise DataError(f"{image} is the input file; choose another name for the plot")
        with naming(image):
            draw_raw(field, image)
        print(f"Wrote {image}")
    return status.SUCCESS


def _init(arguments: Namespace) -> int:
    from groundeffect.workflows.init.starter import write_starter  # which needs Matplotlib

    output = Path(arguments.output) if arguments.output else None
    starter = write_starter(Path(arguments.folder), output)
    for line in starter.summary_lines + starter.proposed:
        print(line)
    if starter.picture:
        print(f"Wrote {starter.picture}. Use this picture to check the directions and the origin.")
    written = f"{starter.campaign} and {starter.table}" if starter.table else starter.campaign
    print(f'Wrote {written}. Replace each "{PLACEHOLDER}" with your own value.')
    print("Also set the wing's section, the viscosity and the rig's uncertainties. Then run:")
    campaign = f'"{starter.campaign}"' if " " in str(starter.campaign) else starter.campaign
    print(f"  groundeffect run {campaign}")
    return status.SUCCESS


def _gallery(arguments: Namespace) -> int:
    from groundeffect.workflows.report.figures.gallery import write_gallery

    with naming(arguments.output):
        print(f"Wrote {len(write_gallery(Path(arguments.output)))} pictures to {arguments.output}")
    return status.SUCCESS


_COMMANDS = {
    "gallery": _gallery,
    "demo": _demo,
    "run": _run,
    "init": _init,
    "inspect": _inspect,
    "compare": _compare,
    "model": _model,
}

"""Define the commands and their flags."""

import argparse
import re

# The named reference points. They are repeated here because the model is slow to import.
REFERENCE_NAMES = ("leading_edge", "quarter_chord", "mid_chord", "trailing_edge")


class _Parser(argparse.ArgumentParser):
    """A parser that reads a word such as -3:3:7 as a value, and not as an option."""

    def _parse_optional(self, arg_string: str):  # type: ignore[no-untyped-def]
        return None if re.match(r"-\.?\d", arg_string) else super()._parse_optional(arg_string)


def _job_options(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "-o",
        "--output",
        default=default,
        metavar="DIR",
        help="the folder to write to (default: %(default)s)",
    )
    parser.add_argument(
        "--no-figures",
        action="store_true",
        help="write only the NetCDF results and the tables, without the figures or the report",
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="print only warnings and errors")
    parser.add_argument(
        "--details",
        action="store_true",
        help="print every finding and warning, and the tables that summarise the campaign",
    )


def _run_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--figures",
        choices=("all", "summary"),
        default="all",
        help="which figures to draw; summary is quicker, because it leaves out the pictures of "
        "each case (default: %(default)s)",
    )
    _engine_options(parser)


def _engine_options(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers", type=int, metavar="N", help="the number of cores to use (default: all)"
    )
    where.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="run on the dask cluster whose scheduler has this address",
    )


def _model_options(parser: argparse.ArgumentParser) -> None:
    wing = parser.add_argument_group("the wing and the walls")
    wing.add_argument(
        "--reference",
        default="leading_edge",
        metavar="POINT",
        help=f"the point of the chord whose height is D*: {', '.join(REFERENCE_NAMES)}, or a "
        "fraction of the chord (default: %(default)s)",
    )
    wing.add_argument(
        "--section",
        default="flat plate",
        help='the section of the wing: a name such as "NACA 0012", "plate 4%%" (4%% thick) or '
        '"arc 5%%" (5%% camber), or a coordinate file; write "inverted NACA 4412", for example, to '
        "turn it upside down (default: %(default)s)",
    )
    wing.add_argument(
        "--section-axis",
        default="chord",
        choices=("chord", "file"),
        help="if this is file, the angle of attack is measured from the coordinate file's x axis, "
        "and its coordinates are not rescaled; use this for a deflected flap (default: "
        "%(default)s)",
    )
    wing.add_argument(
        "--channel-width",
        type=float,
        metavar="CHORDS",
        help="the distance from the ground to a second, parallel wall (default: no second wall)",
    )
    viscous = parser.add_argument_group("the viscous prediction")
    viscous.add_argument(
        "--reynolds",
        type=float,
        metavar="RE",
        help="the Reynolds number Uc/ν; setting it makes the model solve the boundary layers too, "
        "which needs a section with thickness",
    )
    viscous.add_argument(
        "--n-crit",
        type=float,
        default=9,
        metavar="N",
        help="the critical exponent of the e^N method of transition (default: %(default)s)",
    )
    viscous.add_argument(
        "--trip",
        type=float,
        nargs="+",
        metavar="X",
        help="the position x/c of a boundary-layer trip: one value for both surfaces, or two for "
        "the upper and the lower surface",
    )
    viscous.add_argument(
        "--floor",
        default="moving",
        choices=("moving", "fixed", "tripped"),
        help="the kind of floor: a moving belt, a fixed floor, or a fixed floor whose boundary "
        "layer is tripped (default: %(default)s)",
    )
    viscous.add_argument(
        "--floor-run",
        type=float,
        metavar="CHORDS",
        help="the development length of a fixed floor's boundary layer, which is how far ahead of "
        "the leading edge it starts; it is required unless the floor is moving",
    )


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="groundeffect",
        description="Measure the circulation, loads and boundary layers of a wing near a wall from "
        "PIV fields, and compare them with potential flow and with a viscous prediction.",
        epilog="A campaign is a set of PIV recordings of one wing at various angles and heights. "
        "The exact solutions are those of Baddoo, Kurt, Ayton & Moored (arXiv:1912.02713). "
        "To see an example, run `groundeffect demo plate`. To analyse your own files, use "
        "inspect, init and run, in that order. Each command has its own --help. The exit status is "
        "0 if every case was analysed, 1 if some cases failed, and 2 if an error stopped the "
        "command.",
    )
    parser.add_argument("--version", action="store_true", help="print the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, purpose: str, description: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=description)

    demo = command(
        "demo",
        "analyse an example campaign of synthetic or simulated fields",
        "Write an example campaign to DIR/campaign, and analyse it as `groundeffect run` would. "
        "None of the examples contains measured data.",
    )
    demo.add_argument(
        "example",
        nargs="?",
        default="synthetic",
        choices=("synthetic", "plate", "viscous", "pitching"),
        help="synthetic (the default) is noisy frames of a flat plate, made from formulae; plate "
        "is a simulation that resembles the experiment of Baddoo et al.; viscous is simulated "
        "laminar flow round a NACA 0006 over a fixed floor; pitching is a simulated NACA 0010 that "
        "pitches over a moving belt",
    )
    _job_options(demo, "demo")
    _run_options(demo)

    run = command(
        "run",
        "analyse a campaign of PIV fields, and write a report",
        "Analyse a campaign, which is a set of PIV recordings of one wing at various angles and "
        "heights. The output folder receives report.html, the results as NetCDF and CSV, and the "
        "figures. A later run into the same folder recomputes only what has changed.",
    )
    run.add_argument(
        "campaign",
        help="the campaign file, such as `groundeffect init` writes, or a folder that contains "
        "campaign.toml",
    )
    _job_options(run, "out")
    _run_options(run)

    init = command(
        "init",
        "write a starter campaign file for a folder of PIV files",
        "Write a campaign file, which tells `groundeffect run` where the PIV files are and where "
        "the wing is in their coordinates. The angles and heights are read from names such as "
        "alpha3_D0.5. The speed, the flow direction, the side of the ground and the wing's "
        'position are proposed from a few frames. Anything else that is required is marked "FILL '
        'IN". No existing file is replaced.',
    )
    init.add_argument("folder", help="the folder that contains the PIV files, in any subfolders")
    init.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="the campaign file to write (default: campaign.toml in that folder)",
    )

    inspect = command(
        "inspect",
        "describe the contents of one PIV file",
        "Print the format, grid, units and mean flow of one PIV file. The options for reading the "
        "file match the keys in [data] of a campaign file, so you can try their values here.",
    )
    inspect.add_argument("file", help="a file of PIV or CFD vectors")
    inspect.add_argument(
        "--plot",
        nargs="?",
        const="inspect.png",
        metavar="IMAGE",
        help="save a picture of the first frame's speed, in the file's own axes (default name: "
        "%(const)s)",
    )
    inspect.add_argument(
        "--length-unit", metavar="UNIT", help="the unit of x and y, if the file states none"
    )
    inspect.add_argument(
        "--velocity-unit", metavar="UNIT", help="the unit of u and v, if the file states none"
    )
    inspect.add_argument("--scale", help='the calibration of data in pixels, such as "0.05 mm/px"')
    inspect.add_argument(
        "--pulse-separation",
        metavar="TIME",
        help='the time between the laser pulses, such as "500 us", if u and v are displacements',
    )
    inspect.add_argument(
        "--spacing",
        metavar="LENGTH",
        help='the spacing of the grid onto which scattered vectors are put, such as "1.5 mm"',
    )
    inspect.add_argument(
        "--flip-v", action="store_true", help="reverse the sign of v, and leave y as it is"
    )
    inspect.add_argument(
        "--columns",
        nargs="+",
        default=[],
        metavar="ROLE=NAME",
        help="which column contains x, y, u or v, by its name (u=Ux) or by its number counted from "
        "1 (u=3)",
    )

    compare = command(
        "compare",
        "compare a table of circulations or loads with the predictions, or results with each other",
        "With one table of circulations or loads, compare its values with the predictions, and "
        "write a report. With the results of two or more runs, compare each with the first; only "
        "-o, -q and --no-figures then apply.",
    )
    compare.add_argument(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="either one table, with the columns alpha (degrees), d_star (chords) and any of "
        "gamma (Γ/(cU), positive for positive lift), lift_coefficient, drag_coefficient and "
        "moment_coefficient (nose-up about the quarter chord); or two or more results.nc files, or "
        "the folders that contain them",
    )
    _job_options(compare, "out")
    _model_options(compare)
    compare.add_argument(
        "--no-baseline",
        action="store_true",
        help="compare the circulations as they are. By default, the value at alpha = 0 is "
        "subtracted from both the table and the prediction. If your table already has it "
        "subtracted, the prediction still needs the subtraction, so omit this option and add a row "
        "with alpha = 0 and gamma = 0 at each height",
    )
    compare.add_argument(
        "--title", help="the title of the figures and the report (default: the table's name)"
    )
    forces = compare.add_argument_group(
        "to convert a table's forces and moments into coefficients",
        'Head such a column with its unit, as in "lift [N]", "drag [mN]" or "moment [N mm]".',
    )
    forces.add_argument("--chord", help='the chord, with its unit, such as "95 mm"')
    forces.add_argument("--span", help='the span, such as "190 mm"')
    forces.add_argument("--density", help='the density of the fluid, such as "998 kg/m3"')
    forces.add_argument(
        "--speed",
        help='the free-stream speed, such as "0.11 m/s", unless the table has a column `speed`',
    )
    matching = compare.add_argument_group(
        "to match measured angles and heights to nominal ones",
        "Nearby values, such as 2.93 and 3.04 degrees, are grouped under one round nominal value.",
    )
    # A tolerance that is not given is left out of the arguments, so that the default of
    # `compare_table` applies.
    matching.add_argument(
        "--match-angle",
        type=float,
        default=argparse.SUPPRESS,
        metavar="DEGREES",
        help="how far a row's angle may lie from its nominal value; 0 turns the matching of angles "
        "off (default: 0.1)",
    )
    matching.add_argument(
        "--match-height",
        type=float,
        default=argparse.SUPPRESS,
        metavar="CHORDS",
        help="how far a row's height may lie from its nominal value (default: 0.005)",
    )
    matching.add_argument(
        "--nominal-columns",
        action="store_true",
        help="take the nominal values from the table's columns nominal_alpha and nominal_d_star",
    )

    model = command(
        "model",
        "compute the predictions on a grid of angles and heights",
        "Compute the predicted circulation or loads at every combination of the angles and "
        "heights, and write them to a file. No PIV data are needed. Write each list of values as "
        "numbers separated by spaces, or as START:STOP:COUNT, so that -3:3:7 means -3, -2, ..., 3. "
        "Unlike in a report, the value at alpha = 0 is not subtracted.",
    )
    model.add_argument(
        "--alpha",
        nargs="+",
        default=["-3:3:7"],
        metavar="DEGREES",
        help="the angles of attack (default: -3:3:7)",
    )
    model.add_argument(
        "--d-star",
        nargs="+",
        default=["0.3:3:28"],
        metavar="CHORDS",
        help="the heights D* of the reference point above the ground; inf is free air (default: "
        "0.3:3:28)",
    )
    model.add_argument(
        "--quantities",
        nargs="+",
        default=["gamma"],
        metavar="NAME",
        help="what to compute: any of gamma (the circulation Γ/(cU), which is the default), "
        "lift_coefficient, drag_coefficient, moment_coefficient, gamma_error (the numerical error "
        "of gamma), q (the parameter of the exact solution's conformal map) and, for a moving "
        "wing, efficiency",
    )
    motion = model.add_argument_group("a wing that pitches or heaves")
    motion.add_argument(
        "--reduced-frequency",
        nargs="+",
        metavar="K",
        help="the reduced frequencies k = πfc/U; setting them makes the wing oscillate",
    )
    for flag, unit, meaning in (
        ("--pitch", "DEGREES", "the amplitude of pitch about the reference point"),
        ("--heave", "CHORDS", "the amplitude of heave"),
        ("--pitch-lead", "DEGREES", "the phase by which the pitch leads the heave"),
    ):
        motion.add_argument(flag, type=float, default=0, metavar=unit, help=meaning)
    _model_options(model)
    _engine_options(model)
    model.add_argument(
        "-o",
        "--output",
        default="model.nc",
        metavar="FILE",
        help="the NetCDF file or .zarr store to write (default: %(default)s)",
    )
    model.add_argument("-q", "--quiet", action="store_true", help="print only warnings and errors")

    gallery = command(
        "gallery",
        "draw the conformal maps and example flows of the models",
        "Draw the conformal maps and the exact potential flows of Baddoo et al., and the wake of a "
        "pitching wing. No PIV data are needed.",
    )
    gallery.add_argument(
        "-o",
        "--output",
        default="gallery",
        metavar="DIR",
        help="the folder to write to (default: %(default)s)",
    )
    return parser

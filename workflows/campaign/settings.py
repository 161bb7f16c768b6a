"""Declare every key of a campaign file.

The checks, the suggestions for misspelt keys, the table in docs/keys.md and the file that
`groundeffect init` writes all follow from these declarations. Values are stored in SI units.
"""

# ruff: noqa: RUF009  (`key` and `section` return dataclass fields, not shared defaults)

from dataclasses import dataclass, field
from typing import Any, Literal

from groundeffect.data.cases.matching import Matching
from groundeffect.data.units import parse_density
from groundeffect.model.geometry.section_names import AXES
from groundeffect.model.viscous.aerofoil import FLOORS
from groundeffect.pipeline.bound_circulation.shared_contours import Contour
from groundeffect.pipeline.prediction.viscous import BoundaryLayerSettings
from groundeffect.pipeline.preparation.orientation import DIRECTIONS, ORIGINS, Rig
from groundeffect.pipeline.preparation.setup import Setup
from groundeffect.pipeline.uncertainty.tolerances import Tolerances

from . import values
from .declaration import Key, StarterLine, key, keys_of, section, sections_of
from .values import Tolerance

MEDIAN_TEST_THRESHOLD = 2.0  # the usual threshold of the normalised median test


@dataclass(frozen=True)
class DataSettings:
    files: str | None = key(
        values.text,
        "The [file pattern](campaign.md#file-patterns) that finds the PIV files, and reads each "
        "case's angle and height from their names",
        example='"alpha{alpha}_D{d_star}/*.vc7"',
    )
    table: str | None = key(
        values.text,
        "A [case table](campaign.md#case-tables) that lists the files of each case. Set either "
        "`files` or `table`",
        example='"cases.csv"',
    )
    height_unit: str | None = key(
        values.length_unit,
        "The unit of `{height}` in `files`, or of a case table's `height` column if the table "
        "states no unit",
        example='"mm"',
    )
    frames: tuple[int, int | None] | None = key(
        values.frame_range,
        "The first and last frames of each case to average, counted from 1",
        example='[21, "end"]',
        unset="all",
    )
    length_unit: str | None = key(
        values.text,
        "The unit of x and y, for files that state none. If a file does state a unit, the two must "
        "agree",
        example='"mm"',
        unset="the files' own",
        hint='the unit of x and y, which the files do not state, such as {example} or "pixel"',
    )
    velocity_unit: str | None = key(
        values.text,
        "The unit of u and v, for files that state none. If a file does state a unit, the two must "
        "agree",
        example='"m/s"',
        unset="the files' own",
        hint='the unit of u and v, such as {example} or "pixel/frame"',
    )
    scale: str | None = key(
        str,
        'The calibration of data in pixels, as a length per pixel or as pixels per length (`"20 '
        'px/mm"`)',
        example='"0.05 mm/px"',
        hint="the calibration of data in pixels, such as {example}",
    )
    pulse_separation: str | None = key(
        str,
        "The time between the two laser pulses, for files that contain displacements instead of "
        "velocities",
        example='"500 us"',
        unset="the files' own",
        hint="if u and v are displacements, such as {example}",
    )
    window: float | str | None = key(
        values.window,
        "The width of the final interrogation window, as a length or in pixels. The "
        "[drag](loads.md#the-interrogation-window) is corrected for the window's smoothing. If the "
        "width is unknown, the drag is not corrected and its interval is wider. Set 0 for a "
        "simulation",
        example='"3.5 mm"',
        unset="the files' own, or unknown",
        starter=StarterLine.EXAMPLE,
        hint="the final interrogation window's width, used to correct the drag",
    )
    spacing: str | None = key(
        str,
        "The spacing of the grid onto which [scattered vectors](formats.md#scattered-vectors) are "
        "put",
        example='"1.5 mm"',
        unset="chosen from the density of the vectors",
    )
    flip_v: bool = key(
        values.switch,
        "Whether to reverse the sign of v, for files in which positive v points towards decreasing "
        "y",
        example="true",
        default=False,
    )
    keep_replaced: bool = key(
        values.switch,
        "Whether to average the vectors that the PIV program replaced. Even so, a point is treated "
        "as missing if [most of its vectors were interpolated](formats.md#filled-vectors)",
        example="false",
        default=True,
    )
    zeros: str | None = key(
        values.one_of(("valid", "invalid")),
        'Whether vectors that are exactly (0, 0) are `"valid"` measurements, or `"invalid"` '
        "because they mark masked points. Setting either value removes the warning",
        example='"invalid"',
        unset="[invalid](formats.md#invalid-vectors), with a warning if they look like a mask",
    )
    columns: dict[str, str | int] | None = key(
        values.columns,
        "Which columns contain `x`, `y`, `u`, `v`, a `valid` or `invalid` marker, and the Reynolds "
        "stresses `stress_uu`, `stress_vv` and `stress_uv`. Specify each by its name, or by its "
        "number counted from 1",
        example='{x = "X", y = "Y", u = 4, v = 5, valid = "ok"}',
        unset="recognised by their names",
    )


@dataclass(frozen=True)
class RigSettings:
    flow: str = key(
        values.one_of(DIRECTIONS),
        "The direction of the free stream: `+x`, `-x`, `+y` or `-y`",
        example='"-x"',
        default=Rig.flow,
        starter=StarterLine.BLANK,
        hint="the direction of the free stream: +x, -x, +y or -y",
    )
    up: str = key(
        values.one_of(DIRECTIONS),
        "The direction away from the ground, also for a wing that makes downforce. At a positive "
        "angle of attack, the leading edge is further this way than the trailing edge",
        example='"-y"',
        default=Rig.up,
        starter=StarterLine.BLANK,
        hint="away from the ground; at alpha > 0 the nose points this way",
    )
    tilt: float = key(
        values.tilt,
        "The angle of the free stream in the files, measured from `flow` towards `up`, as when the "
        "camera is not level",
        example='"2 deg"',
        default=Rig.tilt,
    )
    mask: list[list[values.Point]] | None = key(
        values.polygons,
        "Polygons inside which the vectors are discarded, such as a shadow or a reflection. Each "
        "polygon is a list of corners",
        example='[[["0 mm", "5 mm"], ["9 mm", "5 mm"], ["9 mm", "20 mm"]]]',
        unset="none",
    )
    reference: str | float = key(
        values.reference,
        "The reference point, which is the point of the chord whose height is D*: `leading_edge`, "
        "`quarter_chord`, `mid_chord`, `trailing_edge`, or a fraction of the chord such as `0.3`",
        example='"mid_chord"',
        default="leading_edge",
        starter=StarterLine.DEFAULT,
        hint="the point whose height is d_star, such as leading_edge or mid_chord",
    )
    height_to: str = key(
        values.one_of(("reference", "lowest_point")),
        'The point to which the heights are measured: the `"reference"` point, or the '
        '`"lowest_point"` of the wing for [ride heights](campaign.md#heights). In that case '
        "`d_star` in the results is the ride height too, but `origin` still locates the reference "
        "point",
        example='"lowest_point"',
        default="reference",
    )
    origin: values.Point | None = key(
        values.position,
        "The position (x, y) of the reference point in the files, as lengths, or in pixels if "
        "`scale` is set",
        example='["0 mm", "0 mm"]',
        unset="required",
        starter=StarterLine.BLANK,
        hint='the position of the reference point, such as ["0 mm", "-13 mm"]',
        if_missing="the position of the reference point in the files",
    )
    origin_on: str = key(
        values.one_of(ORIGINS),
        'What `origin` marks: the reference point on the `"wing"`, or the point of the `"ground"` '
        'directly below it. Use `"ground"` if the wing moves in the image when you change its '
        'height, and `"wing"` if the ground does',
        example='"ground"',
        default=Rig.origin_on,
        starter=StarterLine.DEFAULT,
        hint='origin is the reference point ("wing"), or the ground below it ("ground")',
    )


@dataclass(frozen=True)
class MotionSettings:
    frequency: float | None = key(
        values.frequency,
        "The frequency f of the motion. It is not needed if `{frequency}` in `files`, or a column "
        "of the case table, gives each case its own",
        example='"0.5 Hz"',
        hint="the frequency of the motion, such as {example}",
    )
    pitch: float = key(
        values.signed_angle,
        "The amplitude of pitch about the reference point. The angle of attack is `alpha` + "
        "`pitch` sin(φ + `pitch_lead`)",
        example='"5 deg"',
        default=0,
    )
    heave: Tolerance | None = key(
        values.amplitude,
        "The amplitude of heave, as a length or a number of chords. The height is D* + `heave` sin "
        "φ",
        example='"6 mm"',
        unset="`0`",
    )
    pitch_lead: float = key(
        values.signed_angle,
        "The phase by which the pitch leads the heave",
        example='"90 deg"',
        default=0,
        hint="the phase by which the pitch leads the heave",
    )
    frame_rate: float | None = key(
        values.frequency,
        "The rate at which free-running frames were recorded. Leave it out if the frames are "
        "phase-locked, or if the files [store their times](moving-wing.md)",
        example='"15 Hz"',
    )
    first_phase: float = key(
        values.signed_angle,
        "The phase φ of the first frame, if the frames are free-running or store their times. If "
        "the frames have phases, it is added to those. A column of the case table can give each "
        "recording its own value",
        example='"40 deg"',
        default=0,
    )
    phase_unit: str = key(
        values.phase_unit,
        'The unit of phases that are stated without one: `"deg"`, `"rad"`, or `"cycle"` for t/T',
        example='"cycle"',
        default="deg",
    )
    phases_per_cycle: int | None = key(
        values.step_count,
        "The number of equal steps in a cycle, if `{phase}` in `files` is a step number (01 to 24, "
        "for example) and not an angle. The lowest number in the campaign is at `first_phase`",
        example="24",
        unset="phases are angles",
    )


@dataclass(frozen=True)
class ContourSettings:
    box: tuple[float, float, float, float] | None = key(
        values.box,
        "A fixed rectangular contour, `[x0, x1, y0, y1]`, in chords from the reference point, with "
        "x downstream and y up",
        example="[-0.15, 1.1, -0.125, 0.2]",
        unset="[chosen from the data](method.md#automatic-contours)",
        starter=StarterLine.EXAMPLE,
        hint="x0, x1, y0, y1 in chords from the reference point",
    )
    max_bridged: float = key(
        values.fraction,
        "The largest fraction of a contour's length that may be interpolated across missing "
        "vectors",
        example='"10%"',
        default=Contour.max_bridged,
    )


@dataclass(frozen=True)
class OutlierSettings:
    median_test: bool | None = key(
        values.switch,
        "Whether to remove spurious vectors from each frame by the normalised median test, before "
        "averaging",
        example="true",
        unset="`false`",
    )
    threshold: float | None = key(
        values.positive,
        "The threshold of the median test. Setting it switches the test on, unless you also write "
        "`median_test = false`",
        example="3",
        unset=f"`{MEDIAN_TEST_THRESHOLD:g}`",
    )
    min_frames: int = key(
        values.frame_count,
        "A vector of the mean field is treated as missing if it is valid in fewer frames than this",
        example="10",
        default=Setup.min_frames,
    )

    @property
    def threshold_in_force(self) -> float | None:
        """The median test's threshold, or None if the test is off."""
        if self.median_test is None:
            return self.threshold
        if not self.median_test:
            return None
        return self.threshold or MEDIAN_TEST_THRESHOLD


@dataclass(frozen=True)
class UncertaintySettings:
    angle: float | None = key(
        values.angle,
        "The uncertainty of the angle of attack, which is independent in each recording",
        example='"0.05 deg"',
        unset="unknown",
        starter=StarterLine.EXAMPLE,
    )
    height: Tolerance | None = key(
        values.tolerance("length"),
        "The uncertainty of the height, which is independent in each recording: a length, or a "
        "percentage of the chord",
        example='"0.3 mm"',
        unset="unknown",
        starter=StarterLine.EXAMPLE,
    )
    chord: Tolerance | None = key(
        values.tolerance("length"),
        "The uncertainty of the chord: a length or a percentage",
        example='"0.1 mm"',
        unset="unknown",
        starter=StarterLine.EXAMPLE,
    )
    speed: Tolerance | None = key(
        values.tolerance("speed"),
        "The uncertainty of the free-stream speed, which is independent in each recording: a speed "
        "or a percentage. A speed that is measured from the field has its own uncertainty instead. "
        "This term is raised if the data contradict the declared speed",
        example='"1%"',
        unset="unknown",
        starter=StarterLine.EXAMPLE,
    )
    vectors: float = key(
        values.fraction,
        "The uncertainty from [bias in the PIV vectors](uncertainty.md#terms-that-you-state), such "
        "as peak locking, as a fraction of Γ* and of each load",
        example='"1%"',
        default=Tolerances.vectors,
    )
    shared_angle: float | None = key(
        values.angle,
        "The uncertainty of the zero of the angles, which is common to all recordings",
        example='"0.2 deg"',
        unset="none",
    )
    shared_height: Tolerance | None = key(
        values.tolerance("length"),
        "The uncertainty of the datum of the heights, which is common to all recordings",
        example='"0.5 mm"',
        unset="none",
    )
    shared_speed: Tolerance | None = key(
        values.tolerance("speed"),
        "The uncertainty of the speed's calibration, which is common to all recordings",
        example='"1%"',
        unset="none",
    )


@dataclass(frozen=True)
class MatchingSettings:
    angle: float = key(
        values.angle,
        "How far a measured angle may lie from its nominal value, in degrees. 0 turns the matching "
        "of angles off",
        example='"0.2 deg"',
        default=Matching.angle,
    )
    height: Tolerance | None = key(
        values.tolerance("length"),
        "How far a measured height may lie from its nominal value: a length, or a percentage of "
        "the chord",
        example='"1 mm"',
        unset=f'`"{Matching.height:.1%}"`',
    )
    nominal_columns: bool = key(
        values.switch,
        "Whether to take the nominal values from the case table's columns `nominal_alpha`, and "
        "`nominal_d_star` or `nominal_height`",
        example="true",
        default=False,
    )

    def height_in_chords(self, chord: float) -> float:
        return Matching.height if self.height is None else self.height.fraction_of(chord)


@dataclass(frozen=True)
class BaselineSettings:
    subtract: bool = key(
        values.switch,
        "Whether to subtract the circulation of the baseline, from both the measurement and the "
        "prediction. Nothing is subtracted from the loads, or for a moving wing",
        example="false",
        default=True,
    )


@dataclass(frozen=True)
class ModelSettings:
    section: str = key(
        values.text,
        'The [section](sections.md) of the wing: `"flat plate"`, a name such as `"NACA 0012"`, '
        '`"plate 4%"` or `"arc 5%"`, or a coordinate file',
        example='"NACA 0012"',
        default="flat plate",
        starter=StarterLine.DEFAULT,
        hint='or {example}, "plate 4%", "arc 5%", or the name of a coordinate file',
    )
    section_axis: str = key(
        values.one_of(AXES),
        'How [a coordinate file](sections.md#coordinate-files) is aligned. With `"chord"` it is '
        "scaled to the chord, and is rotated if its chord line is over 3° from its x axis. "
        'With `"file"` it is used as it is, and must be in chords. Use that for a deflected flap',
        example='"file"',
        default="chord",
    )
    inverted: bool = key(
        values.switch,
        "Whether to turn the section upside down by mirroring it in its chord line, as on a racing "
        "car",
        example="true",
        default=False,
    )
    channel_width: float | None = key(
        values.length,
        "The distance from the ground to a second, parallel wall",
        example='"0.93 m"',
        unset="none",
        starter=StarterLine.EXAMPLE,
        hint="the distance from the ground to a second wall, if there is one",
    )
    height: float | Literal["middle"] | None = key(
        values.height,
        "The height of the reference point above the ground, for cases whose file names or table "
        'rows give none: a length, or `"middle"` for the middle of the channel',
        example='"middle"',
        unset="free air",
        starter=StarterLine.EXAMPLE,
        hint="only if the file names give no height; a length, or mid-channel",
    )

    reynolds: float | None = key(
        values.reynolds,
        "The Reynolds number Uc/ν at the campaign's `speed`, or at the cases' mean speed if "
        "that is measured. Setting it adds the [viscous prediction](viscous.md)",
        example="11800",
        unset="potential flow alone",
    )
    viscosity: float | None = key(
        values.viscosity,
        "The kinematic viscosity ν, which also adds the viscous prediction. Set either `reynolds` "
        "or `viscosity`",
        example='"1.0e-6 m2/s"',
        starter=StarterLine.EXAMPLE,
        hint="kinematic; adds the viscous prediction (the section needs thickness)",
    )
    n_crit: float = key(
        values.positive,
        "The critical exponent N of the eᴺ method, at which a boundary layer becomes turbulent",
        example="5",
        default=BoundaryLayerSettings.n_crit,
    )
    trip: float | tuple[float, float] | None = key(
        values.trip,
        "The position x/c of a boundary-layer trip: one value for both surfaces, or `[upper, "
        "lower]`",
        example="0.05",
        unset="none",
    )
    floor: str = key(
        values.one_of(FLOORS),
        'The kind of floor: `"moving"` is a belt, `"fixed"` has a boundary layer, and `"tripped"` '
        "is fixed with a turbulent boundary layer",
        example='"fixed"',
        default=BoundaryLayerSettings.floor,
        starter=StarterLine.EXAMPLE,
        hint="without this line, the viscous prediction assumes a moving belt",
    )
    floor_run: Tolerance | Literal["measured"] | None = key(
        values.floor_run,
        "The development length of a fixed floor's boundary layer, which is how far ahead of the "
        'leading edge it starts: a number of chords, a length, or `"measured"` to [find it from '
        "the data](floor.md)",
        example='"150 mm"',
        unset='`"measured"`, unless the floor is moving',
    )

    @property
    def section_name(self) -> str:
        """The section's name as the model takes it, such as "inverted NACA 4412"."""
        return f"inverted {self.section}" if self.inverted else self.section


@dataclass(frozen=True)
class Settings:
    title: str | None = key(
        values.text,
        "The title of the report and of every figure. If the data are simulated, say so here",
        example='"Plate above a wall"',
        unset="the folder's name",
    )
    chord: float | None = key(
        values.length,
        "The wing's chord, c",
        example='"95 mm"',
        unset="required",
        starter=StarterLine.BLANK,
    )
    speed: float | Literal["measured"] | None = key(
        values.speed_or_measured,
        'The free-stream speed U, or `"measured"` to measure the speed of each case from its own '
        "field",
        example='"0.11 m/s"',
        unset="required",
        starter=StarterLine.BLANK,
        hint="the free-stream speed, such as {example}",
    )
    span: float | None = key(
        values.length,
        "The wing's span, which is needed to convert the readings of a [force balance](balance.md) "
        "into coefficients",
        example='"190 mm"',
    )
    density: float | None = key(
        parse_density,
        "The fluid's density, which is needed to convert the readings of a force balance into "
        "coefficients",
        example='"998 kg/m3"',
    )
    views: dict[str, dict[str, Any]] | None = key(
        values.views,
        "The `origin`, `flow`, `up`, `tilt` and `mask` of each [view](several-runs.md) (one camera "
        "or laser pass), where they differ from those in `[rig]`. In the example, `upper` is a "
        "view's name",
        example='{upper = {up = "-y"}}',
        unset="those of `[rig]`",
    )
    data: DataSettings = section(DataSettings, "Where the PIV files are, and how to read them")
    rig: RigSettings = section(
        RigSettings,
        "The position of the wing and the direction of the flow, in the files' own coordinates",
        hint="directions and positions, in the files' own axes",
    )
    motion: MotionSettings = section(
        MotionSettings,
        "The motion of a [wing that pitches or heaves](moving-wing.md). Its phase is φ = 2πft",
    )
    contour: ContourSettings = section(
        ContourSettings,
        "The contour round which the circulation is integrated",
        preface="The integration contours are chosen automatically, unless you specify a box.",
    )
    outliers: OutlierSettings = section(OutlierSettings, "The removal of spurious vectors")
    uncertainty: UncertaintySettings = section(
        UncertaintySettings,
        "The standard uncertainties of the rig. If you know only a bound ±a, enter a/√3",
        hint="standard uncertainties of the rig; the intervals omit any that you leave out",
    )
    matching: MatchingSettings = section(
        MatchingSettings,
        "How [measured angles and heights](several-runs.md), such as 2.93° and 3.04°, are grouped "
        "under one round nominal value. Values that are further apart stay separate",
    )
    baseline: BaselineSettings = section(
        BaselineSettings, "The baseline of a case is the case at α = 0 and the same height"
    )
    model: ModelSettings = section(
        ModelSettings, "The wing, the walls and the fluid, for the predictions"
    )
    # The values that the file itself gives, in its order, under the names in KEYS.
    stated: dict[str, Any] = field(default_factory=dict)


SECTIONS = sections_of(Settings)
KEYS: dict[str, Key] = {declared.name: declared for declared in keys_of(Settings)} | {
    f"{name}.{declared.name}": declared
    for name, part in SECTIONS.items()
    for declared in keys_of(part.record)
}

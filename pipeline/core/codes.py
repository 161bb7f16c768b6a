"""The text of every flag, warning and cause of failure, each under a code.

The braces in a text are filled with the values of a `Note`. Stored results contain those values, so
a text may not gain or rename a field. A warning says what was seen, what that does to the numbers,
and what to do. Programs may test how a status begins, as in "no loads:", so those beginnings stay.
"""

from enum import Enum


class Code(Enum):
    """The base class of the codes. A member's value is the text that the user reads."""

    def __str__(self) -> str:
        return self.name.lower()


class Flag(Code):
    """A reason to distrust a result. Flags are reported in the order of this list."""

    STALL = (
        "the flow separates and does not reattach, so Γ* depends on where the contour cuts the "
        "wake; do not compare this case with the predictions"
    )
    WALL_LAYER = (
        "an edge of the contour lies in the wall's boundary layer, whose vorticity is then "
        "counted in Γ*; if you gave a `box` in [contour], move that edge towards the wing or "
        "remove the box"
    )
    WING_LAYER = (
        "the contour's top or bottom edge cuts the wing's boundary layer, wake or mask, so Γ* "
        "may miss part of the circulation; if you gave a `box` in [contour], move that edge "
        "away from the wing or remove the box"
    )
    MERGED_LAYERS = (
        "the boundary layers of the wing and the wall have merged, so no contour separates the "
        "wing's circulation from the wall's and Γ* is unreliable; leave this case out, or thin "
        "the wall's boundary layer"
    )
    DISTURBED_INFLOW = (
        "the contour's upstream edge lies in rotational flow or among spurious vectors, which "
        "biases Γ*; exclude any spurious vectors with `mask` in [rig], or give a `box` in "
        "[contour] that avoids them"
    )
    NO_CLEAN_CONTOUR = (
        "no rectangular contour stays in valid, irrotational flow, so the least disturbed ones "
        "are used and Γ* may be biased; look at the picture of this case, and widen or light "
        "the field if you can"
    )
    DEAD_VECTORS = (
        "the contour crosses vectors that are nearly zero, as in a shadow that is not masked, "
        "which biases Γ*; exclude them with `mask` in [rig]"
    )
    WING_NOT_SEEN = (
        "no mask or boundary layer lies where the wing should be, so the contour may not "
        "enclose the wing; check `origin` in [rig]"
    )
    NET_FLUX = (
        "there is a net flow through the contour, so the flow is not planar or v is wrong, and "
        "Γ* is unreliable; check the sign and the unit of v, and the alignment of the light "
        "sheet"
    )
    REVERSED_V = (
        "v has the opposite direction to the y axis, which makes Γ* wrong; set flip_v = true in "
        "[data], or remove it if it is set"
    )
    MOVING_WING = (
        "the wing or its circulation changes between frames, so their mean is not a steady "
        "flow; describe the motion in [motion], or choose a steady range with `frames` in "
        "[data]"
    )
    UNSTEADY_WAKE = (
        "the wake carries net vorticity, so the wing's circulation is changing and a steady "
        "analysis does not apply; if this is one phase of a motion, describe the motion in "
        "[motion], and otherwise average more frames"
    )
    MIXED_VIEWS = (
        "some frames show one part of the field and others show another. They seem to be "
        "separate views, and any difference between their free-stream speeds would bias Γ*; "
        "name the views with {{view}} in `files`, or with a column `view` in the case table"
    )
    VIEWS_DISAGREE = (
        "the views show different flows where they overlap, so the stitched field is "
        "unreliable; check the origin, the axes and the scale of each view"
    )
    FIT_DISAGREES = (
        "the contour integral and the outer-flow fit give different circulations, so one of "
        "them includes rotational flow or spurious vectors; compare gamma_raw with gamma_fit, "
        "and look for vorticity in the picture of this case"
    )
    SINGLE_LINE = (
        "only one row of vectors passes on one side of the wing, and the outer flow could not "
        "be fitted to cross-check it, so Γ* may be biased; use a finer grid or a tighter mask "
        "there"
    )
    STREAM_SPEED = (
        "the free-stream speed in the data differs from the declared one, which scales Γ* and "
        "the loads wrongly"
    )
    FLOW_ANGLE = (
        "the free stream is inclined to the declared direction, which can change the wing's "
        "angle of attack"
    )
    INFLOW_SHEAR = "the free stream is sheared, and the contour counts its vorticity as part of Γ*"
    WING_HEIGHT = (
        "the wing is not at its declared height, so it is compared with a prediction for the "
        "wrong height"
    )
    WING_ANGLE = (
        "the wing is not at its declared angle, so it is compared with a prediction for the "
        "wrong angle"
    )
    WING_MOTION = "the wing does not move as declared, which affects its loads and their prediction"
    PHASE_ZERO = (
        "the phase of the wing's motion differs from the declared one, which shifts every curve "
        "along the cycle"
    )
    FREQUENCY = (
        "the frequency in the data differs from the declared one, which makes the unsteady "
        "loads wrong"
    )
    FEW_PHASES = (
        "the phases are too few or too unevenly spaced to resolve the harmonics of the loads, "
        "so the curves are unreliable; record at least 12 phases, evenly spaced through the "
        "cycle"
    )
    RATE_ALIASES = (
        "the frame rate is so near a simple multiple of the frequency that the frames keep "
        "returning to the same few phases, so the curves are unreliable; record at another "
        "frame rate"
    )
    BASELINE = (
        "the baseline (the case at α = 0 and the same height) is flagged on this contour, and "
        "its error is carried into Γ* by the subtraction; correct the baseline, or use "
        "gamma_raw"
    )


class Remark(Code):
    """A warning that raises no flag, or a detail that says what the data suggest about a flag."""

    FROM_READER = "{text}"
    ZEROS_DROPPED = (
        "vectors that are exactly zero ({count:,} over all frames) were treated as masked, and "
        'left out. Set zeros = "invalid" in [data] to confirm this, or zeros = "valid" to keep '
        "them"
    )
    WILD_VECTORS = (
        "about {percent:g}% of the vectors are spurious (unlike all their neighbours) and are "
        "not marked as invalid, so they are included in the mean; set median_test = true in "
        "[outliers], or name the column that marks them under `columns` in [data]"
    )
    STRANGE_FRAMES = (
        "the mean velocity in {frames} of the frames, such as {file}, differs from that in the "
        "others by over {limit:.0%}. They are included in the mean; check that they belong to "
        "this case"
    )
    MISFIRED = (
        "these outlier frames, such as a laser misfire produces, were left out of the mean: {names}"
    )
    NOT_FLOW = (
        "about {percent:g}% of the vectors violate continuity, as vectors in a shadow or a "
        "reflection do, and are treated as missing. They are hatched in the report's picture "
        "of this case. No action is needed unless they leave too little of the flow to measure"
    )
    MASK_MISSES = (
        "`mask` in [rig] covers no vector, so it has no effect; give its corners in the "
        "coordinates of the files"
    )
    MEDIAN_SPEED = (
        "the median speed in the field is {seen:.3g} m/s, which is {ratio:.3g} times the "
        "declared {declared:.3g} m/s, so Γ* and the loads would be scaled wrongly; check "
        "`speed` and the unit of the velocity"
    )
    BOX_UNUSED = (
        "`box` in [contour] crosses too many missing vectors, and so would any other contour, "
        "so Γ* is taken from the outer-flow fit instead"
    )
    WINDOW_UNKNOWN = (
        "the drag is not corrected for smoothing by the interrogation window, and so has a wider "
        'interval; give the size of the window in [data], as in window = "3.5 mm"'
    )
    UNSTEADY_MEAN = (
        "the files contain a mean field without its Reynolds stresses, and the wake does not "
        "look steady. The drag may be up to a third too low, and its interval has been widened "
        "to allow for that. Give the frames, or export the mean with its Reynolds stresses"
    )
    STRESSES_IN_SOME_FILES = (
        "only some of the files contain Reynolds stresses, so those are not used; if one file "
        "is the mean of the others, narrow `files` to the frames alone or to the mean alone"
    )
    STRESSES_TOO_LARGE = (
        "the files' Reynolds stresses are not used, because they are far too large for the "
        "velocity; check their unit, and that they are of the fluctuations u′ rather than of u"
    )
    STRESSES_NEGATIVE = (
        "the files' Reynolds stresses are not used, because ⟨u′u′⟩ or ⟨v′v′⟩ is negative in "
        "places; name the right ones with stress_uu and stress_vv under `columns` in [data]"
    )
    STRESSES_NEGATED = (
        "the files' normal Reynolds stresses are negative everywhere, so all the stresses are "
        "taken to be defined with a minus sign, as in −⟨u′u′⟩"
    )
    SHEAR_STRESS_IMPOSSIBLE = (
        "the files' ⟨u′v′⟩ is not used, because it is larger than ⟨u′u′⟩ and ⟨v′v′⟩ allow; check "
        "its unit, or name the right column with stress_uv under `columns` in [data]"
    )
    NO_BOUNDARY_LAYERS = (
        "the boundary layers could not be measured, which does not affect Γ* or the loads: {why}"
    )
    LEFT_OUT = "part of this case's data was left out, and the result uses the rest ({why})"
    DOUBTFUL_RATIO = (
        "the case at this angle and the greatest height is flagged. It gives Γ₀, so Γ/Γ₀ "
        "(gamma_ratio) is unreliable"
    )
    BALANCE_DIFFERS = (
        "the {load} is {piv:.4f} from PIV and {balance:.4f} from the force balance, which "
        "differ by more than their combined 95% interval of {interval:.4f}; {advice}"
    )
    CHECK_BALANCE = (
        "check the tare, the signs and the free-stream speed, and whether the flow is "
        "two-dimensional"
    )
    STATE_BALANCE = (
        "that interval omits the uncertainty of the balance, so add a column {load}_uncertainty "
        "to the case table"
    )

    # What the data suggest, which follows the text of a flag on the rig or the motion.
    SPEED_SEEN = (
        "the data suggest {speed:.3g} m/s instead of {declared_speed:.3g} m/s; correct `speed`, "
        'or set speed = "measured"'
    )
    FLOW_ANGLE_SEEN = (
        "the flow is inclined upward by {seen:.1f}°. If the camera is not level, give `tilt` in "
        "[rig]; otherwise the true angle of attack is {incidence:.1f}°"
    )
    SHEAR_SEEN = (
        "u changes by {seen:+.1%} per chord of height; gamma_fit is the raw Γ* without the shear"
    )
    HEIGHT_SEEN = (
        "the data suggest D* = {seen:.2f}; check the height, and `origin` and `reference` in [rig]"
    )
    ANGLE_SEEN = "the data suggest α = {seen:.1f}°; check the angle, its sign, and `up` in [rig]"
    MOTION_SEEN = (
        "the data suggest amplitudes of {pitch:.1f}° in pitch and {heave:.3f} chords in heave; "
        "check [motion], and that `reference` in [rig] is the pivot"
    )
    PHASE_SEEN = "the data suggest adding {seen:+.0f}° to every phase, or to `first_phase`"
    RECORD_SUGGESTS = (
        "the frames repeat at {seen:.6g} Hz, so their phases drift by {drift:.0f}° through the "
        "record; correct `frequency` or `frame_rate` in [motion]"
    )
    WAKE_SUGGESTS = (
        "the wake carries circulation away {seen:.2f} times as fast as the wing loses it, "
        "whereas Kelvin's theorem requires 1; check `frequency` in [motion] and, if that number "
        "is negative, the order of the phases"
    )
    FRAMES_LOST = (
        "some frame numbers are missing from the files' names ({count:,} over all cases). Those "
        "frames are assumed to have been recorded and lost, so the later frames keep the phases "
        "that their numbers imply"
    )
    IN_BASELINE = "in the baseline of this case, {seen}"

    # The floor, and the predictions.
    BELT_HAS_LAYER = (
        'the floor is treated as a moving belt (floor = "moving"), but the data show a boundary '
        'layer on it, which the viscous prediction therefore omits; set floor = "{floor}" in '
        "[model]. The measured development length is floor_run = {run:.2f} ± {interval:.2f} "
        "chords"
    )
    FLOOR_HAS_NO_LAYER = (
        'floor = "{floor}" is declared, but the data show no boundary layer on the floor, so '
        "the viscous prediction includes one that is not there; if the floor is a moving belt, "
        'set floor = "moving" in [model] and remove floor_run'
    )
    FLOOR_TAKEN_AS_BELT = (
        'floor = "{floor}" is declared, but the data show no boundary layer on the floor, so '
        "the viscous prediction has none either; if the floor is a moving belt, set floor = "
        '"moving" in [model]'
    )
    FLOOR_TAKEN_AS = (
        "the floor's boundary layer is {state}, so the viscous prediction uses floor = "
        '"{floor}", with a development length of floor_run = {run:.2f} ± {interval:.2f} chords'
    )
    OTHER_FLOOR_RUN = (
        'the viscous prediction uses the declared floor = "{declared_floor}" with floor_run = '
        "{declared_run:.3g} chords, but the measured boundary layer corresponds to floor = "
        '"{floor}" with floor_run = {run:.2f} ± {interval:.2f}; use those values in [model], or '
        'set floor_run = "measured"'
    )
    FLOOR_DOUBT = (
        "the viscous prediction is doubtful, because the data contradict the floor that is "
        "declared in [model]"
    )
    MODEL_DOUBT = "the unsteady prediction is doubtful: {text}"
    VISCOUS_DOUBT = "the viscous prediction is doubtful: {text}"
    VISCOUS_BASELINE_DOUBT = (
        "the viscous prediction is doubtful, because it subtracts a doubtful prediction for the "
        "baseline (α = 0 at this height)"
    )

    # Why the viscous model has no solution, which follows the short reason in `Cause.NO_VISCOUS`.
    MODEL_STALLS = (
        "in the viscous model, the flow separates from much of the wing or from a wall, and the "
        "model does not apply to such flow. The measured values are not affected. If the measured "
        "flow is attached, check the Reynolds number and the settings `n_crit` and `trip`"
    )
    MODEL_LAYERS_MERGE = (
        "in the viscous model, the boundary layers fill the clearance between the wing and a "
        "wall, and the model needs inviscid flow there. The measured values are not affected. If "
        "the measured boundary layers are separate, check the Reynolds number and the settings "
        "`floor` and `floor_run`"
    )
    MODEL_NOT_CONVERGED = (
        "the viscous model found no steady solution, which may mean that the flow is stalled or "
        "unsteady. The measured values are not affected. If the measured flow is steady and "
        "attached, check the Reynolds number and the settings `n_crit` and `trip`"
    )


class Cause(Code):
    """Why a quantity has no value."""

    REFUSED = "{text}"  # a file reader's error, or an invalid setting
    CRASHED = (
        "every worker process that attempted this step died, which usually means a damaged file "
        "or too little memory"
    )
    UNEXPECTED = (
        "an unexpected error occurred, {error} in {where}. This is a fault in groundeffect, so "
        "please report it with this case's files"
    )
    SEVERAL = "{causes}"
    OF_REPEAT = "repeat {repeat}: {why}"
    WITHOUT_VIEWS = "{lost}. With the remaining views, {why}"
    WITH_BASELINE = "no contour suits both this case and its baseline: {why}"
    NO_BASELINE = (
        "the case at α = 0 and this height is missing or failed, so only gamma_raw is given; "
        "add that case, or set subtract = false in [baseline]"
    )
    NO_MODEL = (
        "the wing touches a wall, or very nearly does, so there is no potential-flow "
        "prediction; check the height, the reference point and the section"
    )
    NOT_IN_TABLE = "the table gives no {wanted}"

    # Reading and averaging the frames.
    FILES_CHANGED = "the files of this case changed while they were being read; run again"
    ONLY_STATISTICS = (
        "the files of this case contain only PIVlab's statistics ({names}); give the frames, or "
        "one MEAN field"
    )
    OTHER_GRID = (
        "{file} ({grid}) is on a different grid from {first} ({first_grid}). If it is "
        "truncated, export it again. If it belongs to another case, narrow `files`. If it is "
        "from another camera, name the cameras with {{view}}"
    )
    SPREAD_AS_FRAME = (
        "{file} looks like a standard deviation and not a frame, because it never changes sign "
        "and is unlike the other files. DaVis writes a mean as B00001 and its standard "
        "deviation as B00002; narrow `files` to the mean alone"
    )
    TOO_SPARSE = (
        "no vector is valid in at least {least} of the {frames} frames; check the masks in the "
        "files, and min_frames in [outliers]"
    )

    PHASES_TOO_FEW = (
        "the frames cover {phases} of the cycle, from {least:g}° to {most:g}°, which is not "
        "enough to resolve even the first harmonic; {advice}"
    )
    CHECK_DEGREES = (
        "the phases must cover the whole cycle, and are in degrees unless [motion] gives "
        "`phase_unit` or `phases_per_cycle`"
    )
    SET_PHASE_UNIT = "the phases would cover the whole cycle with {key} = {value} in [motion]"
    CHECK_RATE = "the frame rate aliases the motion, or the record is too short; check [motion]"
    AT_PHASE = "at the phase {phase:g}°, {why}"

    # The rig.
    TOUCHES_WALL = (
        "the wing touches {wall} at this angle and height; check the height, the reference "
        "point and the section"
    )
    ALL_BELOW_WALL = "no valid vector lies above the ground; check `origin` and `up` in [rig]"
    AGAINST_FLOW = (
        'the mean flow runs along {seen} in the file, but flow = "{declared}" is declared; '
        "correct `flow` and `up` in [rig]"
    )
    WRONG_SPEED = "{why}"
    SPEED_UNSEEN = (
        "too little of the outer flow is in view to measure the free-stream speed; check "
        "`origin` and the sign of v, or give a value for `speed`"
    )
    WING_OUT_OF_VIEW = (
        "the wing lies outside the field of view; check `origin` in [rig], and `chord`"
    )

    # A rectangular contour that the user gave.
    BOX_AT_WALL = (
        "the box reaches the wall: its {edge} edge is at y = {at:g} and the wall is at y = "
        "{wall:g}, in chords from the reference point; move the edge towards the wing"
    )
    BOX_CUTS_WING = (
        "the box's {edge} edge cuts the wing, which spans x = {x0:.3g} to {x1:.3g} and "
        "y = {y0:.3g} to {y1:.3g}; widen the box"
    )
    BOX_LEAVES_FIELD = (
        "the box's {edge} edge lies outside the field, which spans x = {x0:.4g} to {x1:.4g} and "
        "y = {y0:.4g} to {y1:.4g}; shrink the box, or check `origin` in [rig]"
    )
    EDGE_BRIDGED = (
        "vectors are missing along {worst:.0%} of the contour's {edge} edge, which is too much "
        "to interpolate across; move that edge"
    )
    BOX_BRIDGED = (
        "vectors are missing along {share:.1%} of the contour ({worst:.0%} of its {edge} edge), "
        "which is above the limit of {percent:g}% for interpolation; move the box, or raise "
        "max_bridged in [contour]"
    )

    # Automatic contours, and the fit of the outer flow.
    ALL_BRIDGED = (
        "every rectangle round the wing lacks vectors along more than {limit:.0%} of its "
        "length, or along a whole edge; check `origin` in [rig], or raise max_bridged in "
        "[contour]"
    )
    NO_ROOM = (
        "there is no room for a contour's {edge} edge between the wing and the border of the "
        "field or the wall; check `origin` and `chord`, or give a `box` in [contour]"
    )
    GAP_FILLED = (
        "boundary layers, the wake or a mask fill the clearance of {gap:.2g} chords between the "
        "wing and the wall, so no contour can pass through irrotational flow"
    )
    GAP_UNRESOLVED = (
        "the clearance of {gap:.2g} chords between the wing and the wall contains {rows} of "
        "vectors, {cell:.2g} chords apart, and a contour needs {needed} rows outside the mask "
        "and the boundary layers; a vector spacing of {spacing:.2g} chords or less would be "
        "enough, unless the boundary layers or the wake fill the clearance"
    )
    NOR_FIT = "{no_contour}. The outer-flow fit cannot give Γ* either: {no_fit}"
    FEW_SAMPLES = "too few valid vectors lie outside the boundary layers and the wake"
    V_REVERSED = (
        "v has the opposite direction to the y axis (set flip_v = true in [data], or remove it "
        "if it is set)"
    )
    SIDE_UNSEEN = "no valid vector in irrotational flow lies {side} the wing"
    UNDETERMINED = "the vectors in view leave Γ* uncertain by {uncertainty:.2g}"

    # The loads.
    NO_LOADS = "no loads: {why}"
    WING_CUT_OFF = (
        "the {edge} border of the field cuts the wing, so no control volume can enclose it"
    )
    NO_DRAG = "no drag or moment: {why}"
    NO_WAKE = (
        "no wake is in view; unmasked vectors must reach at least 0.15 chords behind the "
        "trailing edge"
    )
    WAKE_MERGED = (
        "the wake merges with the wall's boundary layer, so their momentum deficits cannot be "
        "separated"
    )
    WAKE_CUT_OFF = "part of the wake lies beyond the top or bottom border of the field"
    WAKE_HIDDEN = (
        "part of the wake is masked along its whole length, so its momentum deficit is unknown"
    )
    WAKE_UNRESOLVED = "the wake is only one vector wide; it needs half the vector spacing, or less"
    WAKE_UNSEEN = (
        "the wake is masked or out of view {behind:g} chords behind the trailing edge, where "
        "the contour must cross it"
    )
    NO_GAMMA = "no Γ*: {why}"
    INTERIOR_HIDDEN = (
        "no moment through the cycle{also}: the moment depends on the flow inside the contour, "
        "and {share:.0%} of the vectors there are missing"
    )
    NO_POWER = (
        "no efficiency: the mean input power is negative, or cannot be distinguished from zero"
    )
    OTHER_SECTION = (
        "no surface pressure: the measured flow passes through the declared section, so the "
        "wing must have another shape; give its `section` in [model]"
    )

    NO_UNSTEADY = "no unsteady prediction: {text}"
    NO_VISCOUS = "no viscous prediction: {text}"
    FLOOR_NOT_SEEN = (
        "no viscous prediction: the floor's boundary layer ahead of the wing is out of view or too "
        "thin to be measured in every case; give floor_run in [model]"
    )
    NO_VISCOUS_BASELINE = (
        "no viscous prediction for its baseline (α = 0 at this height), so gamma_viscous cannot "
        "be given"
    )

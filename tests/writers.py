"""One small field, written as each PIV program would write it."""

import h5py
import numpy as np
import scipy.io
import xarray as xr

X, Y = 2.0 + 1.5 * np.arange(7), -4.0 + 1.5 * np.arange(5)  # mm
GX, GY = np.meshgrid(X, Y)
U, V = 3 + 0.125 * GX + 0.25 * GY, -1 + 0.5 * GX - 0.125 * GY  # m/s
BAD = np.zeros(U.shape, bool)
BAD[1, 2] = BAD[3, 4] = True
SWAPPED = np.zeros(U.shape, bool)  # replaced by the PIV program
SWAPPED[2, 5] = True


def bad_as(value, field):
    return np.where(BAD, value, field)


def code(good, bad, replaced):
    return np.where(BAD, bad, np.where(SWAPPED, replaced, good))


def rows(*columns, sep=" ", down=True, order="C"):
    table = np.stack([(c[::-1] if down else c).ravel(order) for c in columns], axis=1)
    return "".join(sep.join(f"{value:.10g}" for value in row) + "\n" for row in table)


ZEROED = GX, GY, bad_as(0, U), bad_as(0, V)
PIVLAB = GX / 1e3, GY / 1e3, bad_as(np.nan, U), bad_as(np.nan, V), code(1, 0, 2)
DANTEC = (GX - 2) / 1.5, (GY + 4) / 1.5, GX, GY, U, V, code(0, 1, 16)
TEXT = {
    "davis7": '#DaVis 7.2.2 3D-vector 16 5 7 "" "[mm]" "" "[mm]" "velocity" "m/s"\n'
    + rows(*ZEROED, 0 * U, sep="\t").replace(".", ","),
    "davis10": '#DaVis 10.1 2C vector field 16 5 7 "x [mm]";"y [mm]";"Vx [m/s]";"Vy [m/s]"\n'
    + rows(*ZEROED, sep=";"),
    "davis_csv": "x [mm];y [mm];Velocity u [m/s];Velocity v [m/s];Velocity |V| [m/s]\n"
    + rows(*ZEROED, U, sep=";"),
    "davis_dat": 'TITLE = "B00001"\nVARIABLES = "x [mm]", "y [mm]", "Velocity u [m/s]", '
    '"Velocity v [m/s]", "isValid"\nZONE T="Frame 0", I=7, J=5, F=POINT\n'
    "STRANDID=1, SOLUTIONTIME=0.1\n" + rows(GX, GY, U, V, code(1, 0, 1)),
    "insight": 'TITLE="a" VARIABLES="X mm", "Y mm", "U m/s", "V m/s", "CHC", DATASETAUXDATA '
    'TimeUnit="ms" ZONE I=7, J=5, F=POINT\n' + rows(GX, GY, U, V, code(1, -1, 2), sep=", "),
    "openpiv5": "# x\ty\tu\tv\tmask\n" + rows(GX, GY, U, V, code(0, 1, 0), sep="\t"),
    "openpiv6": "# x\ty\tu\tv\tflags\tmask\n" + rows(*ZEROED, code(0, 0, 2), BAD, sep="\t"),
    "openpiv_old": rows(GX, GY, U, V, BAD),
    "openpiv_s2n": rows(GX, GY, U, V, 40 + U, BAD),
    "pivlab": "PIVlab by W.Th. & E.J.S., ASCII chart output - 1-Jan\nFRAME: 1, filenames: a & b\n"
    "x [m] y [m] u [m/s] v [m/s] Vector type [-]\n" + rows(*PIVLAB, down=False, order="F"),
    "pivlab_bare": rows(GX, GY, *PIVLAB[2:], sep=",", order="F"),
    "pivlab_dat": "# PIVlab by W.Th. & E.J.S., TECPLOT output - 1-Jan\n# FRAME: 1\n"
    '# x [m] y [m] u [m/s] v [m/s] isNaN?\nTITLE = "PIVlab frame: 1"\n'
    'VARIABLES = "x", "y", "u", "v", "isNaN"\nZONE I=7, J=5, K=1, F=POINT, T="1"\n'
    + rows(*PIVLAB[:2], bad_as(-0.3, U), V, BAD, down=False),
    "dantec": ">>*HEADER*<<\nFileID:DSExport.CSV\nGridSize:{Width=7, Height=5}\n>>*DATA*<<\n"
    "x,y,x (mm)[mm],y (mm)[mm],U[m/s],V[m/s],Status\n" + rows(*DANTEC, sep=",", down=False),
    "dantec_dat": 'TITLE="DynamicStudio Exported Data"\nVARIABLES="x" "y" "x (mm)[mm]" '
    '"y (mm)[mm]" "U[m/s]" "V[m/s]" "Status"\nZONE T="a" I=7 J=5 F=POINT\n' + rows(*DANTEC),
    "pivview": "# Software: PIVTEC PIVview\n"
    + "".join(f"# var 1: '{n}' - in [{'mm' if n in 'xy' else 'm/s'}]\n" for n in "xyuv")
    + 'VARIABLES = "x", "y", "u", "v", "flag"\nZONE I=7, J=5, K=1, F=POINT\n'
    + rows(GX, GY, U, V, code(3, 2, 5)),
    "block": "variables = x[mm] y[mm] z u[m/s] v[m/s]\nzone i=5, j=7\n datapacking=block\n"
    + "\n".join(rows(part.T, down=False) for part in (GX, GY))
    + "35*0.0\n"
    + " ".join(rows(part.T, down=False).replace("\n", ", ") for part in (bad_as(1e30, U), V)),
    "table": "Run 7\n\nV,U,Y,X\n(m/s),(m/s),(mm),(mm)\n"
    + rows(bad_as(-9999, V), bad_as(-9999, U), GY, GX, sep=","),
}
NO_UNITS = {"openpiv5", "openpiv6", "openpiv_old", "openpiv_s2n", "pivlab_bare"}
MARKS_REPLACED = {"insight", "openpiv6", "pivlab", "pivlab_bare", "dantec", "dantec_dat", "pivview"}
MARKS_REPLACED |= {"mat5", "mat73", "pivview_nc"}


def _plain():
    speed, length = {"units": "m s-1"}, {"units": "mm"}
    return xr.Dataset(
        {"U": (("X", "Y"), bad_as(np.nan, U).T, speed), "V": (("X", "Y"), V.T, speed)},
        {"X": ("X", X, length), "Y": ("Y", Y, length)},
    )


def _mat_variables():
    arrays = {"x": GX / 1e3, "y": GY / 1e3, "u_original": U + 9, "v_original": V}
    return arrays | {"u_filtered": U, "v_filtered": V, "typevector_filtered": code(1, 0, 2)}


def _mat5(path):
    extra = {"units": "[m] respectively [m/s]", "u_smoothed": np.empty((0, 0))}
    scipy.io.savemat(path, _mat_variables() | extra, appendmat=False)


def _mat73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in _mat_variables().items():
            cell = file.create_dataset(f"#refs#/{name}", data=array.T)
            file.create_dataset(name, data=[[cell.ref]], dtype=h5py.ref_dtype)
        file["units"] = np.array([[ord(c)] for c in "[m] respectively [m/s]"], np.uint16)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def _pivview_nc(path):
    dims = ("depth", "height", "width", "component")
    grid = {"coord_min": [X[0], Y[0], 0], "coord_max": [X[-1], Y[-1], 0], "coord_units": "mm"}
    parts = {
        "velocity": (dims, np.stack([U, V], -1)[None], grid | {"units": "m/s"}),
        "piv_flags": (dims[:3], code(1, 3, 33)[None].astype(np.int8)),
    }
    xr.Dataset(parts, attrs={"file_content": "PIVView Data"}).to_netcdf(path, engine="scipy")


BINARY = {
    "netcdf3": lambda path: _plain().to_netcdf(path, engine="scipy"),
    "netcdf4": lambda path: _plain().to_netcdf(path, engine="netcdf4"),
    "mat5": _mat5,
    "mat73": _mat73,
    "pivview_nc": _pivview_nc,
}


def write(name, folder):
    """Write under a name that gives no hint of the format."""
    path = folder / f"{name}.piv"
    if name in TEXT:
        path.write_text(TEXT[name])
    else:
        BINARY[name](path)
    return path


def write_vc7(path, frames=1):
    import lvpyio

    vectors = np.zeros(U.shape, lvpyio.vec2c)
    vectors["u"], vectors["v"] = bad_as(0, U), bad_as(0, V)
    buffer = lvpyio.arrays_to_buffer(vectors)
    if path.suffix == ".set":
        lvpyio.write_set([buffer] * frames, str(path))
    else:
        lvpyio.write_buffer(buffer, str(path))
    return path

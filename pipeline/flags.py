"""The reasons to doubt a case's number, in the order in which they are reported."""

from enum import StrEnum, auto


class Flag(StrEnum):
    STALL = auto()
    WALL_LAYER = auto()
    WING_LAYER = auto()
    MERGED_LAYERS = auto()
    DISTURBED_INFLOW = auto()
    NO_CLEAN_CONTOUR = auto()
    DEAD_VECTORS = auto()
    WING_NOT_SEEN = auto()
    NET_FLUX = auto()
    BASELINE = auto()


FLAGS: dict[str, str] = {
    Flag.STALL: "the flow is separated, so the circulation depends on where the contour cuts "
    "the wake",
    Flag.WALL_LAYER: "an edge of the contour lies in the wall layer, which falsifies the "
    "circulation",
    Flag.WING_LAYER: "the contour's top or bottom edge cuts the wing's boundary layer or wake",
    Flag.MERGED_LAYERS: "no irrotational flow is left between the wing's layer and the wall layer",
    Flag.DISTURBED_INFLOW: "the contour's upstream edge lies in rotational flow or among bad "
    "vectors",
    Flag.NO_CLEAN_CONTOUR: "no rectangle stays in measured, irrotational flow; the least bad are "
    "used",
    Flag.DEAD_VECTORS: "the contour crosses nearly zero vectors, such as a shadow that is not "
    "masked",
    Flag.WING_NOT_SEEN: "no mask or shear layer lies where the wing should be; check the origin",
    Flag.NET_FLUX: "the contour gains or loses fluid, so the flow is not planar or v is wrong",
    Flag.BASELINE: "the α = 0 case that is subtracted is itself flagged on this contour",
}

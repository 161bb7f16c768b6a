"""What the user tells the readers."""

from dataclasses import dataclass, field

from .errors import DataError
from .units import find_unit


@dataclass(frozen=True)
class ReadOptions:
    """Checked settings that affect how a file becomes a field."""

    length_unit: str | None = None
    velocity_unit: str | None = None
    columns: dict[str, str | int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for key, kinds, example in (
            ("length_unit", ("length",), "mm"),
            ("velocity_unit", ("speed",), "m/s"),
        ):
            text = getattr(self, key)
            unit = find_unit(str(text))
            if text is not None and (unit is None or unit.kind not in kinds):
                raise DataError(f'{key} cannot be {text!r}; use a unit such as "{example}"')

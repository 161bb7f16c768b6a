"""The record of a flag, a warning or a failure: its code, values and affected quantities.

The program tests the fields of a `Note`, and never its text. `str` gives the text for the user.
"""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

from .codes import Cause, Code, Flag, Remark
from .quantity import QUANTITIES

# The names of the predictions. A note may apply to a prediction as it does to a quantity.
VISCOUS, UNSTEADY = "viscous", "unsteady"
_KINDS: dict[str, type[Code]] = {kind.__name__: kind for kind in (Flag, Remark, Cause)}


@dataclass(frozen=True)
class Note:
    code: Code
    values: dict[str, Any] = field(default_factory=dict)  # numbers, names, and further notes
    bears_on: tuple[str, ...] = QUANTITIES  # the quantities to which the note applies
    view: str = ""  # the name of the view, if the note concerns only one view of a run

    def on(self, *quantities: str) -> Self:
        """Return this note, applying only to the given quantities."""
        return replace(self, bears_on=quantities)

    def without_detail(self) -> Self:
        """Return this note without the `detail` that would follow its own text."""
        return replace(self, values={k: v for k, v in self.values.items() if k != "detail"})

    def __str__(self) -> str:
        values = {name: _format_value(value) for name, value in self.values.items()}
        sentence = self.code.value.format(**values)
        if "detail" in values:
            sentence += f": {values['detail']}"
        return f"view {self.view}: {sentence}" if self.view else str(sentence)

    def with_inner(self) -> Iterator["Note"]:
        """Yield this note, and all the notes nested in its values."""
        yield self
        for value in self.values.values():
            for inner in value if isinstance(value, list) else [value]:
                if isinstance(inner, Note):
                    yield from inner.with_inner()

    @property
    def kind(self) -> Hashable:
        """A key that is equal for notes that differ only in their numbers and names."""
        return tuple((each.code, each.values.get("origin")) for each in self.with_inner())

    def to_json(self) -> dict[str, Any]:
        """Return the note as a dict. Pass this method to `json.dumps` as `default`."""
        return vars(self) | {"code": f"{type(self.code).__name__}.{self.code.name}"}

    @classmethod
    def from_json(cls, entries: dict[str, Any]) -> Any:
        """Rebuild a note from a dict. Pass this method to `json.loads` as `object_hook`."""
        if "code" not in entries:
            return entries
        kind, name = entries["code"].split(".")
        code, bears_on = _KINDS[kind][name], tuple(entries["bears_on"])
        return cls(code, entries["values"], bears_on, entries["view"])


def note(code: Code, **values: Any) -> Note:
    """Return a note, with the values that fill the braces in its code's text."""
    return Note(code, values)


def from_reader(text: str) -> Note:
    """Return a file reader's warning as a note. Each distinct text counts as its own kind."""
    return note(Remark.FROM_READER, text=text, origin=text)


def several(causes: list[Note]) -> Note:
    """Return one note that lists all these causes of failure."""
    return causes[0] if len(causes) == 1 else note(Cause.SEVERAL, causes=causes)


def flags_on(quantity: str, notes: Iterable[Note]) -> list[Flag]:
    """Return the flags that the notes raise on a quantity, in the order of reporting."""
    raised = {each.code for each in notes if quantity in each.bears_on}
    return [flag for flag in Flag if flag in raised]


def distinct(notes: Iterable[Note]) -> list[Note]:
    """Return the notes without duplicates, in their original order."""
    unique: list[Note] = []
    for each in notes:
        if each not in unique:
            unique.append(each)
    return unique


def _format_value(value: Any) -> Any:
    return "; ".join(map(str, value)) if isinstance(value, list) else value

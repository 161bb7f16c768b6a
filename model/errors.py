"""The exceptions that the models raise, and the joining of their warnings."""

from collections.abc import Iterable


class ModelError(ValueError):
    """The error raised for an impossible geometry or flow, or by a solver that does not converge.

    Examples
    --------
    >>> from groundeffect.model import FlatPlate, ModelError
    >>> try:
    ...     FlatPlate(alpha=120, d_star=3)
    ... except ModelError as error:
    ...     print(error)
    alpha must be a number of degrees from -90 to 90
    """


class ContactError(ModelError):
    """The wing touches a wall."""


def joined_warnings(messages: Iterable[str | None]) -> str | None:
    """Join warnings that each begin in lower case into one text. Return None if there are none."""
    return ". Also, ".join(filter(None, messages)) or None

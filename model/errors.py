"""What the model raises."""


class ModelError(ValueError):
    """An impossible geometry or flow, or a solver that did not converge."""


class ContactError(ModelError):
    """The wing touches a wall."""

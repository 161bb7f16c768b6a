"""What the pipeline raises."""


class CaseError(ValueError):
    """A field, or a setting applied to it, from which no trustworthy number can come.

    Examples
    --------
    >>> from groundeffect.pipeline import CaseError, Rig
    >>> try:
    ...     Rig(chord=0, speed=1)
    ... except CaseError as error:
    ...     print(error)
    the chord and the speed must be above zero
    """

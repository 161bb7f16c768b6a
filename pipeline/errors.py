"""What the pipeline raises."""


class CaseError(ValueError):
    """A field, or a setting applied to it, from which no trustworthy number can come."""

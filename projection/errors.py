"""What `projection` raises."""


class ProjectionError(ValueError):
    """The inputs cannot give an honest result. The message says why, and what to change."""

"""Small-area demography on arrays."""

from projection.counts import Counts
from projection.errors import ProjectionError
from projection.tidy import from_frame, to_frame

__all__ = ["Counts", "ProjectionError", "from_frame", "to_frame"]

"""Small-area demography on arrays."""

from projection.counts import Counts
from projection.errors import ProjectionError

__all__ = ["Counts", "ProjectionError"]

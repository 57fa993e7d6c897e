"""Small-area demography on arrays: censuses and a control go in, a projection comes out.

`counts` is the one population type, `run` takes any of `methods/` from inputs to whole people,
and `public` lists what is exported. Those names load on first use, so that `messages` can be
imported without numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from projection.public import *  # noqa: F403


def __getattr__(name: str) -> Any:
    public = import_module("projection.public")
    if name != "__all__" and name not in public.__all__:
        raise AttributeError(f"module 'projection' has no attribute {name!r}")
    return getattr(public, name)


def __dir__() -> list[str]:
    return __getattr__("__all__")

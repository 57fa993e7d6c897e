"""What `projection` raises."""

from projection.messages import tr


class Refusal(Exception):
    """An error for users, made as `tr` makes a message: from a template and its values."""

    def __init__(self, *args: object, **values: object) -> None:
        if args and isinstance(args[0], str):
            args = (tr(args[0], **values), *args[1:])
        super().__init__(*args)


class ProjectionError(Refusal, ValueError):
    """The inputs cannot give an honest result. The message says why, and what to change."""

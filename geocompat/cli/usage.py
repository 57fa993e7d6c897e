"""`--help` and usage errors, worded here because typer has no Portuguese.

Typer keeps help as plain text, so that is looked up in the catalogue as it is shown.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_args, get_type_hints

import typer
from typer.core import TyperArgument, TyperCommand, TyperGroup

from geocompat.cli.console import ERROR, say, stream, translated, wish
from geocompat.errors import InputError
from geocompat.language import Message, choose_language, join, some, tr

# Click's or typer's own, by typer's version, and exported by no name that both have.
_UsageError: Any = typer.BadParameter.__base__
_KINDS = {int: tr("INTEGER"), float: tr("NUMBER"), Path: tr("PATH"), str: tr("TEXT")}


class Command(TyperCommand):
    """The class of every command."""

    allow_extra_args = True  # To refuse them in our words.

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(ctx, formatter)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        with _usage_errors(ctx):
            if extra := super().parse_args(ctx, args):
                ctx.fail(tr("Too many arguments: {extra}.", extra=some(extra)))
        return []


class Group(TyperGroup):
    """The class of the program, and of every command that has commands."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(ctx, formatter)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if ctx.parent is None:  # Read --language ahead of any --help or mistake beside it.
            lenient = typer.Context(self, resilient_parsing=True, ignore_unknown_options=True)
            given = self.make_parser(lenient).parse_args(list(args))[0].get("language")
            wish.set(None)
            stream.set(None)
            with suppress(InputError):
                wish.set(given and choose_language(given))
        with _usage_errors(ctx):
            return super().parse_args(ctx, args)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] not in self.commands:
            unknown = tr("There is no command {name!r}.", name=args[0])
            ctx.fail(_suggesting(unknown, get_close_matches(args[0], self.commands)))
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: Any) -> None:
        self.invoke_without_command = True
        with _usage_errors(ctx):
            super().invoke(ctx)
        if ctx.invoked_subcommand is None:
            typer.echo(ctx.get_help())
            raise typer.Exit(2)


def malformed(value: str, form: str, flag: str) -> typer.BadParameter:
    why = tr("{value!r} is not like {form}.", value=value, form=form)
    return typer.BadParameter(why, param_hint=flag)


def _write_help(ctx: Any, formatter: Any) -> None:
    formatter.write(f"{translated(_usage(ctx))}\n\n")
    formatter.write_text(translated(tr(ctx.command.help)))
    arguments, options = [], []
    for param in ctx.command.params:
        words = [tr(param.help), *([tr("[required]")] if param.required else [])]
        if param.default and not param.required:
            default = param.opts[0] if param.default is True else param.default
            words.append(tr("[default: {value}]", value=default))
        if isinstance(param, TyperArgument):
            arguments.append((_name(param), join(words)))
        else:
            options.append((join([_name(param), _value(param, ctx)]), join(words)))
    options.append((join(["--help"]), tr("Show this message and exit.")))
    commands = [
        (name, tr(each.help)) for name, each in getattr(ctx.command, "commands", {}).items()
    ]
    sections = {tr("Arguments"): arguments, tr("Options"): options, tr("Commands"): commands}
    for title, rows in sections.items():
        if rows:
            with formatter.section(translated(title)):
                formatter.write_dl([tuple(map(translated, row)) for row in rows])


def _usage(ctx: Any) -> Message:
    rest = [_name(param) for param in ctx.command.params if isinstance(param, TyperArgument)]
    rest += [tr("COMMAND ...")] if isinstance(ctx.command, TyperGroup) else []
    return join([tr("Usage: {command} [OPTIONS]", command=ctx.command_path), *rest])


def _name(param: Any) -> Message:
    if isinstance(param, TyperArgument):
        return tr(param.metavar or param.name)
    return join([*param.opts, *param.secondary_opts], " / ")


def _declared(param: Any, ctx: Any) -> tuple[Any, Any]:
    """A parameter's type and limits, from its annotation: typer's own differ between versions."""
    kind, info = get_args(get_type_hints(ctx.command.callback, include_extras=True)[param.name])
    while get_args(kind):
        kind = get_args(kind)[0]
    return kind, info


def _value(param: Any, ctx: Any) -> Message:
    kind, info = _declared(param, ctx)
    word = "" if kind is bool else info.metavar or _KINDS.get(kind) or "|".join(kind)
    limits = {">=": info.min, "<=": info.max}
    return join([tr(word), *(f"{sign}{at}" for sign, at in limits.items() if at is not None)])


@contextmanager
def _usage_errors(ctx: Any) -> Iterator[None]:
    try:
        yield
    except _UsageError as error:
        ctx = error.ctx or ctx
        say(_usage(ctx))
        say(tr("Try '{command} --help' for help.", command=ctx.command_path))
        say(ERROR.filled(text=_mistake(error, ctx)), "red")
        raise typer.Exit(2) from None


def _mistake(error: Any, ctx: Any) -> Message:
    """A usage error in our words, told from its class and never from its English."""
    kind, why = type(error).__name__, error.message
    if kind == "NoSuchOption":
        unknown = tr("There is no option {name}.", name=error.option_name)
        return _suggesting(unknown, error.possibilities)
    if kind == "BadOptionUsage":
        if any(error.option_name in each.opts and not each.is_flag for each in ctx.command.params):
            return tr("The option {name} needs a value.", name=error.option_name)
        return tr("The option {name} takes no value.", name=error.option_name)
    if not isinstance(error, typer.BadParameter):
        return why
    name = error.param_hint or _name(error.param)
    if kind == "MissingParameter":
        return tr("Missing {name}.", name=name)
    if not isinstance(why, Message):
        is_path = _declared(error.param, ctx)[0] is Path
        takes = tr("it takes {value}.", value=_value(error.param, ctx))
        why = tr("the path cannot be read.") if is_path else takes
    return tr("Invalid value for {name}: {why}", name=name, why=why)


def _suggesting(mistake: Message, near: list[str] | None) -> Message:
    return join([mistake, tr("Did you mean {near}?", near=some(near))]) if near else mistake

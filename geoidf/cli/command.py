"""Turning a function and a list of flags into a command, with its `--help` grouped by purpose."""

import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from geoidf.cli.flags import FLAGS, GROUPS, Flag
from geoidf.errors import InputError

AtlasPath = Annotated[Path, typer.Argument(metavar="ATLAS", help="The atlas folder.")]
RainFiles = Annotated[
    list[Path], typer.Argument(metavar="FILE...", help="Files, folders or globs of readings or maxima.")
]
Action = Callable[..., None]

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _without_loss(arguments: list[str], params: list[Any]) -> list[str]:
    """A repeated flag would keep only its last value.

    Lists are joined instead, and a second file is refused.
    """
    flags = {
        spelling: FLAGS[param.name] for param in params if param.name in FLAGS for spelling in param.opts
    }
    words = [
        part
        for word in arguments
        for part in (word.split("=", 1) if word.partition("=")[0] in flags else [word])
    ]
    first: dict[Flag, int] = {}
    result: list[str] = []
    for before, word in zip(["", *words], words, strict=False):
        flag = flags.get(before) if result[-1:] == [before] else None
        several = flags.get(result[-2]) if len(result) > 1 and not flag else None
        if several and several.kind == list[Path] and not word.startswith("-") and not word.endswith(".toml"):
            result += [result[-2], word]  # as a shell's glob gives them
        elif flag and flag in first and flag.is_list:
            result[first[flag]] += f",{word}"
            result.pop()
        else:
            if flag and flag in first and flag.is_input and result[first[flag]] != word:
                raise InputError(
                    f"{before} takes one file, and was given {result[first[flag]]} and {word}. "
                    "Join them into one."
                )
            if flag:
                first.setdefault(flag, len(result))
            result.append(word)
    return result


class _Grouped(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        return super().parse_args(ctx, _without_loss(args, self.params))

    def format_options(self, ctx: Any, formatter: Any) -> None:
        records = {param.name: param.get_help_record(ctx) for param in self.params}
        for title, names in {"Arguments": [name for name in records if name not in FLAGS], **GROUPS}.items():
            if rows := [row for name in names if (row := records.get(name))]:
                with formatter.section(title):
                    # Some versions of Typer add an argument's Python type.
                    formatter.write_dl(
                        [(re.sub(r" <(list\[\w+\]|path|str)>$", "", term), text) for term, text in rows]
                    )

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Example"):
            formatter.write(f"  {self.epilog}\n")


def _parameter(name: str, flag: Flag, required: bool) -> inspect.Parameter:
    spellings = flag.spellings or (f"--{name.replace('_', '-')}",)
    option = typer.Option(*spellings, metavar=flag.placeholder, help=flag.help, show_default=False)
    kind, default = (flag.kind, inspect.Parameter.empty) if required else (flag.kind | None, None)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )


def command(flags: str, example: str, required: str = "", **unusual: Flag) -> Callable[[Action], Action]:
    """The function is called with its own arguments, and with those of the flags that were given."""

    def register(action: Action) -> Action:
        names = [*required.split(), *flags.split(), *unusual]
        parameters = [
            p
            for p in inspect.signature(action).parameters.values()
            if p.kind != p.VAR_KEYWORD and p.name not in names
        ]
        parameters += [
            _parameter(name, (FLAGS | unusual)[name], name in required.split())
            for name in dict.fromkeys(names)
        ]

        def run(**given: Any) -> None:
            action(**{name: value for name, value in given.items() if value is not None and value != []})

        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        app.command(action.__name__.replace("_", "-"), cls=_Grouped, help=action.__doc__, epilog=example)(run)
        return action

    return register

"""Turning a function and a list of flags into a command, with its `--help` grouped by purpose."""

import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from geoidf.cli.flags import FLAGS, GROUPS, Flag

AtlasPath = Annotated[Path, typer.Argument(metavar="ATLAS", help="The atlas folder.")]
Action = Callable[..., None]

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


class _Grouped(TyperCommand):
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

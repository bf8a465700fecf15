"""Turning a function and a list of flags into a command, with its `--help` grouped by purpose."""

import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from geoidf.cli.flags import FLAGS, GROUPS, reads_one_file, takes_a_list
from geoidf.cli.messages import Amount, messages
from geoidf.cli.saving import file_to_write
from geoidf.errors import InputError
from geoidf.options import Flag
from geoidf.runtime.outputs import guarding_inputs
from geoidf.spelling import as_flag

AtlasPath = Annotated[Path, typer.Argument(metavar="ATLAS", help="The atlas folder.")]
WorkflowPath = Annotated[
    Path | None, typer.Argument(metavar="[WORKFLOW.toml]", help="Settings; flags override them.")
]
RainFiles = Annotated[
    list[Path], typer.Argument(metavar="FILE...", help="Files, folders or globs of readings or maxima.")
]
Action = Callable[..., None]

_SAYING_LESS = ("build", "demo", "areal_factors", "storm_patterns")
_STAGES_OF_A_STUDY = {
    "Start": ("studio", "demo", "init"),
    "Look at the data": ("inspect", "maxima", "fit", "areal-factors", "storm-patterns"),
    "Build and check an atlas": ("build", "validate", "compare"),
    "Ask it": ("query", "explain", "catchment", "storm", "event", "pmp"),
    "Hand it on": ("publish", "fit-equation"),
    "Without any data": ("equation", "nomogram"),
}


class _ByStage(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return [name for names in _STAGES_OF_A_STUDY.values() for name in names]

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for stage, names in _STAGES_OF_A_STUDY.items():
            with formatter.section(stage):
                formatter.write_dl([(name.ljust(width), self.commands[name].short_help) for name in names])


app = typer.Typer(
    cls=_ByStage,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _split_at_equals(arguments: list[str], flags: dict[str, Flag]) -> list[str]:
    """With `--flag=value` as two words."""
    words = []
    for word in arguments:
        words += word.split("=", 1) if word.partition("=")[0] in flags else [word]
    return words


def _without_loss(arguments: list[str], params: list[Any]) -> list[str]:
    """A repeated flag would keep only its last value. So lists are joined, and a second file is refused."""
    flags = {
        spelling: FLAGS[param.name] for param in params if param.name in FLAGS for spelling in param.opts
    }
    words = _split_at_equals(arguments, flags)
    place_of_value: dict[Flag, int] = {}  # in `result`, of each flag's first value
    result: list[str] = []
    for previous, word in zip(["", *words], words, strict=False):
        flag = flags.get(previous) if result[-1:] == [previous] else None
        if flag is None:
            flag_before = flags.get(result[-2]) if len(result) > 1 else None
            is_a_file = not word.startswith("-") and not word.endswith(".toml")
            if flag_before and flag_before.kind == list[Path] and is_a_file:
                result.append(result[-2])  # a further file, as a shell's glob gives them
        elif flag not in place_of_value:
            place_of_value[flag] = len(result)
        elif takes_a_list(flag):
            result[place_of_value[flag]] += f",{word}"
            result.pop()
            continue
        elif reads_one_file(flag) and (first := result[place_of_value[flag]]) != word:
            raise InputError(
                f"{previous} takes one file, and was given {first} and {word}. Join them into one."
            )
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
    spelling = f"{as_flag(name)}/{as_flag(name, False)}" if flag.can_be_negated else as_flag(name)
    spellings = flag.spellings or (spelling,)
    option = typer.Option(*spellings, metavar=flag.placeholder, help=flag.help, show_default=False)
    kind, default = (flag.kind, inspect.Parameter.empty) if required else (flag.kind | None, None)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )


def _amount(command: str, verbose: bool | None, quiet: bool | None) -> Amount:
    if verbose and quiet:
        raise InputError("Give --verbose or --quiet, not both.")
    if verbose:
        return "all"
    if quiet:
        return "none"
    return "weighty" if command in _SAYING_LESS else "usual"


def command(flags: str, example: str, required: str = "", **unusual: Flag) -> Callable[[Action], Action]:
    """The function is called with its own arguments, and with those of the flags that were given."""

    def register(action: Action) -> Action:
        names = [*required.split(), *flags.split(), *unusual, "verbose", "quiet"]
        if "form" in names and "end" not in names:  # a storm's last day is spelled --to as well
            names.append("to")
        parameters = [
            argument
            for argument in inspect.signature(action).parameters.values()
            if argument.kind != argument.VAR_KEYWORD and argument.name not in names
        ]
        parameters += [
            _parameter(name, (FLAGS | unusual)[name], name in required.split())
            for name in dict.fromkeys(names)
        ]

        def run(verbose: bool | None, quiet: bool | None, **given: Any) -> None:
            if (file := given.pop("to", None)) is not None:
                given["form"] = file_to_write(file, given["form"], is_a_storm=action.__name__ == "storm")
            with messages(_amount(action.__name__, verbose, quiet)), guarding_inputs():
                action(**{name: value for name, value in given.items() if value is not None and value != []})

        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        name = action.__name__.replace("_", "-")
        description = action.__doc__
        app.command(name, cls=_Grouped, help=description, short_help=description, epilog=example)(run)
        return action

    return register

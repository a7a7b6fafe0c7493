"""The `twin` command."""

from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from twin.cli.advise import advise
from twin.cli.backtest import backtest
from twin.cli.check import check
from twin.cli.compare import compare
from twin.cli.console import reporting_errors, say
from twin.cli.fit import fit
from twin.cli.folders import sole_writer
from twin.cli.forecast import forecast
from twin.cli.init import init
from twin.cli.listing import list_
from twin.cli.plan import plan
from twin.cli.promise import promise
from twin.cli.reproduce import reproduce
from twin.cli.run import run
from twin.cli.solve import solve
from twin.cli.ui import ui
from twin.version import VERSION

PURPOSES: dict[str, dict[str, Any]] = {
    "Load a shop": {"init": init, "check": check, "fit": fit, "backtest": backtest, "list": list_},
    "Plan its work": {"plan": plan, "promise": promise, "solve": solve},
    "Simulate it": {"run": run, "ui": ui},
    "Ask what if": {"compare": compare, "forecast": forecast, "advise": advise},
    "Check the paper": {"reproduce": reproduce},
}
COMMANDS = {name: command for own in PURPOSES.values() for name, command in own.items()}


class _ByPurpose(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, COMMANDS))
        for purpose, own in PURPOSES.items():
            summaries = ((command.__doc__ or "").partition("\n")[0] for command in own.values())
            with formatter.section(purpose):
                formatter.write_dl(
                    [(n.ljust(width), s) for n, s in zip(own, summaries, strict=True)]
                )


app = typer.Typer(
    cls=_ByPurpose,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for name, command in COMMANDS.items():
    app.command(name)(reporting_errors(sole_writer(command)))


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"shoptwin {VERSION}")
        raise typer.Exit


@app.callback()
def twin(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """A digital twin of job shops that span several factories.

    \b
    Start with one of these:
      twin plan machine-shop    plan a built-in shop, and write its work lists
      twin ui                   watch and steer a shop in the browser
      twin init my-shop --xlsx  make a workbook for a shop of your own

    Exit status: 0 done, 1 a check or a plug-in failed, 2 bad input, 3 a run stalled.
    """

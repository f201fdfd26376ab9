"""The ``riskopt`` command: one thin module a subcommand."""

from collections.abc import Callable
from typing import Annotated

import typer

from riskopt.cli.commands.backtest import backtest
from riskopt.cli.commands.dashboard import dashboard
from riskopt.cli.commands.evaluate import evaluate
from riskopt.cli.commands.frontier import frontier
from riskopt.cli.commands.history import history
from riskopt.cli.commands.holdings import holdings
from riskopt.cli.commands.optimize import optimize
from riskopt.cli.commands.rebalance import rebalance
from riskopt.cli.commands.returns import returns
from riskopt.cli.commands.splits import splits
from riskopt.cli.commands.sweep import sweep
from riskopt.cli.commands.validate import validate
from riskopt.cli.options.groups import with_option_groups
from riskopt.cli.planning import plan
from riskopt.cli.status import reporting_errors
from riskopt.version import __version__

_COMMANDS: list[Callable[..., None]] = [
    optimize,
    evaluate,
    frontier,
    validate,
    backtest,
    splits,
    sweep,
    rebalance,
    history,
    returns,
    holdings,
    dashboard,
]

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"riskopt {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Portfolios that dominate a benchmark or minimise CVaR."""


for _command in _COMMANDS:
    app.command()(reporting_errors(with_option_groups(_command)))
app.add_typer(plan, name="plan")


def main() -> None:
    app(prog_name="riskopt")

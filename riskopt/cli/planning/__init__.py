"""``riskopt plan``. Its commands import the planning package only when they run."""

import typer

from riskopt.cli.options.groups import with_option_groups
from riskopt.cli.planning.cash_matching import cash_matching
from riskopt.cli.planning.funding import funding
from riskopt.cli.planning.smps import smps
from riskopt.cli.status import reporting_errors

plan = typer.Typer(no_args_is_help=True, help="Plan for liabilities.")

for _command in (funding, cash_matching, smps):
    plan.command()(reporting_errors(with_option_groups(_command)))

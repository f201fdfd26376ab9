"""Solving a past run again from the journal alone."""

from dataclasses import dataclass
from pathlib import Path

from riskopt.errors import InputError
from riskopt.rebalance.config.reader import parse_config
from riskopt.rebalance.inputs import Inputs
from riskopt.rebalance.journal import snapshot
from riskopt.rebalance.journal.record import Run
from riskopt.rebalance.journal.store import Journal
from riskopt.rebalance.orders.proposal import propose
from riskopt.rebalance.summary import figures

# Another processor or solver release may round differently, within the solver's own gap.
WEIGHT_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Replay:
    """How far a new solve is from the recorded one, in the objective and in any target weight."""

    objective_difference: float
    weight_difference: float
    same_orders: bool

    @property
    def confirmed(self) -> bool:
        return self.same_orders and self.weight_difference <= WEIGHT_TOLERANCE


def stored_inputs(journal: Journal, run: Run) -> Inputs:
    assert run.snapshot is not None and run.holdings is not None
    data = journal.snapshot(run.snapshot)
    return snapshot.restore(data, run.held(), run.holdings["other_prices"])


def replay(journal: Journal, run: Run) -> Replay:
    if run.result is None or run.settings is None:
        raise InputError(
            f"Run {run.id} ({run.status.replace('_', ' ')}) has no solve to confirm. "
            "Choose one that issued orders."
        )
    config = parse_config(run.settings, Path("the journal"))
    proposal = propose(stored_inputs(journal, run), config.base_strategy, config.trading)
    again = figures(proposal)
    old, new = run.result["target"]["weights"], again["target"]["weights"]
    return Replay(
        abs(again["objective"] - run.result["objective"]),
        max(abs(old.get(name, 0.0) - new.get(name, 0.0)) for name in {*old, *new}),
        proposal.csv() == run.orders_csv,
    )

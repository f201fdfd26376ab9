"""One run's reasoning, from the configuration to its record. It writes nothing."""

import datetime as dt
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from riskopt.backtest.strategy import Strategy
from riskopt.backtest.timing import is_due
from riskopt.errors import InputError
from riskopt.market.yahoo.store import Connection
from riskopt.phrases import digest
from riskopt.rebalance.checks import previous
from riskopt.rebalance.checks.reconcile import LastOrders, check_length
from riskopt.rebalance.checks.review import Review
from riskopt.rebalance.config.file import in_keys
from riskopt.rebalance.config.reader import Config
from riskopt.rebalance.config.writer import config_text
from riskopt.rebalance.gathering import gather_inputs
from riskopt.rebalance.inputs import Inputs, last_date
from riskopt.rebalance.journal import snapshot
from riskopt.rebalance.journal.record import Run, RunStatus
from riskopt.rebalance.journal.replay import stored_inputs
from riskopt.rebalance.journal.store import Journal
from riskopt.rebalance.orders.proposal import check_guards, propose
from riskopt.rebalance.outbox import Outbox
from riskopt.rebalance.summary import describe, figures, headline
from riskopt.wording import listing


@dataclass(frozen=True, kw_only=True)
class Request:
    """What was asked for; the fields are those of `riskopt rebalance`."""

    path: Path
    as_of: dt.date
    dry_run: bool = False
    replace: bool = False
    force: bool = False


@dataclass
class Deliberation:
    """`run` fills up step by step, so that a failure is recorded with all that was known."""

    request: Request
    run: Run
    data: snapshot.Snapshot | None = None
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    data_notes: tuple[str, ...] = ()

    def learn(self, **facts: Any) -> None:
        self.run = replace(self.run, **facts)

    def conclude(self, status: RunStatus, message: str, body: str = "") -> None:
        warnings = "\n".join(f"Warning: {warning}" for warning in self.warnings)
        notes = "\n".join(f"Note: {note}" for note in self.notes)
        opening = f"{self.request.path.name}, as of {self.request.as_of}\n{message}"
        summary = "\n\n".join(part for part in (opening, warnings, body, notes) if part)
        self.learn(status=status, message=message, summary=summary + "\n")

    def decide(self, config: Config, journal: Journal | None) -> None:
        """Conclude that orders are to be issued or that none are, or raise why there are none."""
        outbox = Outbox(config.output)
        self.learn(config_file=_relative(self.request.path, outbox.folder))
        last = self._last_issued(outbox, journal)
        earlier = None
        if journal is not None and last is not None:
            earlier = LastOrders(stored_inputs(journal, last), last.held_after())
        review, strategy = self._gather(config, earlier)
        same_date = last is not None and (
            last.as_of == self.run.as_of or last.price_date == self.run.price_date
        )
        if last is not None:
            if same_date:
                if not self._replaces(last, review.inputs, outbox):
                    return
            elif not self._is_due(config, last, review):
                return
        if last is not None and same_date:
            # The same name lets one rename swap the old orders for the new.
            self.learn(name=last.name, replaces=last.id)
        else:
            self.learn(name=self.run.price_date)
            if (file := outbox.orders_file(self.run)).exists():
                self._refuse_unless_replacing(f"{file} exists, but is not in the journal.")
        self._solve(review, strategy, outbox)

    def _last_issued(self, outbox: Outbox, journal: Journal | None) -> Run | None:
        if journal is None:
            return None
        pending = [run for run in journal.runs(RunStatus.PENDING) if outbox.is_out(run)]
        issued = [*journal.runs(RunStatus.ISSUED), *pending]
        if self.request.dry_run:
            issued = [run for run in issued if str(run.price_date) <= self.run.as_of]
        if not issued:
            return None
        last = issued[-1]
        other = outbox.folder / str(last.config_file)
        if other.is_file() and not other.samefile(self.request.path) and not self.request.dry_run:
            raise InputError(
                f"{outbox.folder} holds the orders of {other.name}. Give each configuration a "
                "folder of its own under [output], or delete the old one if this succeeds it."
            )
        return last

    def _gather(self, config: Config, earlier: LastOrders | None) -> tuple[Review, Strategy]:
        holdings = config.holdings()
        self.learn(holdings={"quantities": dict(holdings.quantities), "cash": holdings.cash})
        if holdings.look_like_weights:
            self.warnings.append("The holdings add up to 1, like weights, but are read as shares.")
        connection = Connection()
        market, observed = config.feed.observe(self.request.as_of, connection)
        self.data_notes = market.notes
        self._warn_of_data(market.notes)
        day = last_date(market)
        self.learn(price_date=day.isoformat())
        resampled = "resample" in config.feed.options
        config.guards.check_age(market, self.request.as_of, resampled=resampled)
        if earlier is not None and earlier.inputs.date <= day:
            check_length(earlier, market, config.window)
        inputs, observed, others, warnings = gather_inputs(
            config.feed,
            market,
            observed,
            window=max(config.window, len(market.returns)) if config.growing else config.window,
            holdings=holdings,
            trading=config.trading,
            connection=connection,
            since=dt.date.max if earlier is None else earlier.inputs.date,
        )
        self._warn_of_data([*warnings, *inputs.holdings.notes])
        self.notes += digest(inputs.holdings.notes).routine
        strategy = config.strategy(inputs.past, self.notes)
        self.data = snapshot.take(inputs, with_weights=strategy.uses_benchmark_weights)
        self.learn(
            snapshot=self.data.digest,
            holdings={
                "quantities": dict(inputs.holdings.quantities),
                "cash": holdings.cash,
                "other_prices": others,
            },
            settings=config_text(
                strategy,
                config.trading,
                data={"files": ["snapshot"]},
                window=config.window,
                growing=config.growing,
                calendar=config.calendar,
            ),
        )
        today = self.request.as_of
        return Review(config.guards, inputs, observed, config.trading, today, earlier), strategy

    def _warn_of_data(self, notes: Sequence[str]) -> None:
        told = [in_keys("data", warning) for warning in digest(notes).warnings]
        self.warnings += [warning for warning in told if warning not in self.warnings]

    def _is_due(self, config: Config, last: Run, review: Review) -> bool:
        inputs, day = review.inputs, dt.date.fromisoformat(str(last.price_date))
        if inputs.date < day:
            raise InputError(
                f"Run {last.id} has issued orders for {day}, which is after {inputs.date}. "
                "To look at an earlier date, add --dry-run."
            )
        self.warnings += previous.unapplied_warning(last, inputs.holdings)
        if self.request.force or is_due(config.calendar, inputs.date, day):
            return True
        self.warnings += review.holdings_warnings()
        self._stand_down(
            RunStatus.NOT_DUE,
            f"No rebalance is due: the calendar is {config.calendar}, and the last was on {day}. "
            "--force rebalances anyway.",
        )
        return False

    def _replaces(self, last: Run, inputs: Inputs, outbox: Outbox) -> bool:
        """Deal with orders that exist for this date, and say whether new ones take their place."""
        changed = previous.changed_inputs(last, self.run)
        file = outbox.orders_file(last)
        where = f"in {file.name}"
        if not file.exists():
            where = f"whose file is gone ('riskopt history --orders {last.id}' prints it)"
        issued = f"Run {last.id} already issued the orders for {last.price_date}, {where}."
        differences = f"Since then the inputs have changed: {listing(changed)}."
        if not changed:
            remark = "The inputs are the same, so there are no new orders."
            if last.as_of < self.run.as_of:
                self.warnings += previous.unapplied_warning(last, inputs.holdings)
        elif self.request.replace:
            self.warnings.append(
                f"These orders replace those of run {last.id}, which stay in the journal. Cancel "
                f"any of those that are still open. {differences}"
            )
            return True
        elif changed == ["the holdings"] and previous.were_applied(last, inputs.holdings):
            remark = "The holdings have changed as they ask, so there are no new orders."
        elif last.as_of < self.run.as_of:
            # A weekend's runs must not fail because a source revised Friday's last digit.
            remark = "There are no later prices, so there are no new orders."
            self.warnings.append(f"{differences} --replace issues the orders afresh.")
            self.warnings += previous.unapplied_warning(last, inputs.holdings)
        else:
            self._refuse_unless_replacing(f"{issued} {differences}")
            return True
        self._stand_down(RunStatus.ALREADY_ISSUED, f"{issued} {remark}")
        return False

    def _refuse_unless_replacing(self, conflict: str) -> None:
        if self.request.replace:
            return
        if not self.request.dry_run:
            raise InputError(f"{conflict} To replace those orders, run again with --replace.")
        self.warnings.append(f"{conflict} A real run would need --replace.")

    def _stand_down(self, status: RunStatus, message: str) -> None:
        # Nothing was solved, so a copy of the data would only make the journal grow daily.
        self.data = None
        self.learn(snapshot=None)
        self.conclude(status, message)

    def _solve(self, review: Review, strategy: Strategy, outbox: Outbox) -> None:
        inputs = review.inputs
        review.guards.check_quotes(inputs)
        with review.explaining_failure():
            proposal = propose(inputs, strategy, review.trading)
        result = figures(proposal)
        self.learn(result=result, gap=result["gap"], orders_csv=proposal.csv())
        self.warnings += check_guards(review, strategy, proposal)
        self.notes += proposal.notes[len(inputs.holdings.notes) :]
        if inputs.past.universe.closes is None:
            self.notes.append("The data has one price a day, which is taken as the price to trade.")
        if self.request.dry_run:
            status, where = RunStatus.DRY_RUN, "This is a dry run: nothing was written."
        else:
            status, where = RunStatus.ISSUED, f"See {outbox.orders_file(self.run).name}."
        self.conclude(status, f"{headline(proposal)} {where}", describe(proposal))


def _relative(path: Path, folder: Path) -> str:
    """Return a path that stays true when both are moved, or mounted in a container."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # They are on different drives.
        return path.resolve().as_posix()

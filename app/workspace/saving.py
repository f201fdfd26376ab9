"""The workspace as the configuration that a scheduled run reads."""

import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

import riskopt as ro
from riskopt.rebalance.config.reader import DEFAULT_HOLDINGS, parse_config
from riskopt.rebalance.config.schema import DASHBOARD, NAMED_LIMITS, TABLES
from riskopt.rebalance.config.writer import config_text, toml_values

from ..choices.dataset import SAMPLE_FILE, Dataset
from ..choices.held import holdings_file
from ..choices.limits import read_subjects
from ..choices.strategy import ChosenStrategy
from ..choices.terms import USUAL_CALENDAR, read_guards, read_trading, read_window
from ..choices.upload import Upload
from .state import PRICES, Workspace

CONFIGURATION = "rebalance.toml"
PAGE_DATA = ("data.end", "data.probability_column", "data.skip_failed")
"""The options of loading that a scheduled run has no use for."""

# The run's own tables say all of these, so a change made there by hand holds in the dashboard too.
_IN_TABLES = (
    *(f"{title}." for title in (*TABLES, *NAMED_LIMITS) if title not in ("strategy", "scenarios")),
    *("named.constraints.", "named.trading.", "members.", "budget.", "risk.", "expected."),
    *("benchmark.", "tickers."),
)
_ALSO_IN_TABLES = ("risks", "views", "source", "tickers", "first_window")
_UNSAVED_FILES = (PRICES, "benchmark", "benchmark.weights", "journal")


def saved_text(
    workspace: Workspace, dataset: Dataset, market: ro.Market, chosen: ChosenStrategy
) -> str:
    """Return the TOML of the settings that apply to this data. It names files and holds none."""
    held, aliases = holdings_file(workspace, dataset), workspace.upload("aliases")
    data = dataset.configuration(workspace.path)
    data["aliases"] = workspace.path(aliases) if aliases else workspace.get("data.aliases")
    text = config_text(
        replace(chosen.of(chosen.traded), constraints=None),
        read_trading(workspace),
        data=data,
        calendar=workspace.get("strategy.calendar", USUAL_CALENDAR),
        guards=read_guards(workspace),
        holdings=workspace.table("holdings") | ({"file": workspace.path(held)} if held else {}),
        **read_window(workspace, market),
    )
    document = tomllib.loads(text)
    document["strategy"] |= _paths(workspace, chosen.opinions.files)
    document["constraints"] = {**chosen.limits.table, **_paths(workspace, chosen.limits.files)}
    document["output"] = workspace.table("output")
    document[DASHBOARD] = _pages_own(workspace, document)
    used = {"holdings", "aliases", *dataset.options, *chosen.limits.files}
    # A table of opinions that is written out with the typed ones is not needed again.
    used |= {"views", "expected_returns", *_UNSAVED_FILES}
    spare = {slot: file for slot in workspace.files if (file := workspace.upload(slot))}
    document[DASHBOARD]["files"] = _paths(
        workspace, {k: v for k, v in spare.items() if k not in used}
    )
    supplied = [file.name for file in made_files(workspace, dataset, chosen)]
    document[DASHBOARD]["supplied"] = supplied + [DEFAULT_HOLDINGS] * (held is None)
    if typed := workspace.get("labels"):
        document[DASHBOARD]["labels"] = {
            **typed,
            **read_subjects(workspace, dataset, market).labels,
        }
    if dataset.made:
        document[DASHBOARD]["benchmark.ticker"] = workspace.get("benchmark.ticker")
    document[DASHBOARD] = {
        key: one for key, one in document[DASHBOARD].items() if one not in ({}, [])
    }
    text = tomli_w.dumps(toml_values({key: table for key, table in document.items() if table}))
    parse_config(text, Path(CONFIGURATION))
    return text


def made_files(workspace: Workspace, dataset: Dataset, chosen: ChosenStrategy) -> list[Upload]:
    """Return the files that the configuration names and the visitor did not bring."""
    named = [holdings_file(workspace, dataset), *chosen.limits.files.values()]
    brought = [file for slot in workspace.files for file in workspace.uploads(slot)]
    sample = [Upload.bundled(SAMPLE_FILE)] * dataset.is_sample
    return [*sample, *dataset.made, *(file for file in named if file and file not in brought)]


def _paths(workspace: Workspace, files: Any) -> dict[str, str]:
    return {slot: workspace.path(file) for slot, file in files.items()}


def _pages_own(workspace: Workspace, document: dict[str, Any]) -> dict[str, Any]:
    """Return the settings that the run's tables have no place for."""

    def is_written(name: str) -> bool:
        title, _, key = name.removeprefix("named.").partition(".")
        # The run's table has the measure with its level written in, which the page keeps apart.
        in_table = key in document.get(title, ()) and name != "strategy.measure"
        return in_table or name.startswith(_IN_TABLES) or name in _ALSO_IN_TABLES

    values = list(workspace.values.items())
    return {name: value for name, value in values if name in PAGE_DATA or not is_written(name)}

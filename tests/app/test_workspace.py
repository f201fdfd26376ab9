"""Keeping a workspace across reloads, and saving and opening it."""

import datetime as dt
import tomllib

import pytest
from riskopt_app import frame
from riskopt_app.choices.upload import Upload
from riskopt_app.workspace import keeping, state
from riskopt_app.workspace.state import Workspace

import riskopt as ro
from riskopt.rebalance.config.reader import load_config
from riskopt.rebalance.config.starter import write_starter
from tests.app.visitor import Visitor, prices

OPEN = "A configuration, and its files"
BY_HAND = """format = 1
[data]
files = ["{folder}/prices.csv"]
benchmark = "Index"
start = 2022-03-01
[holdings]
file = "{folder}/held.csv"
[strategy]
model = "min-risk"
measure = "cdar:0.8"
window = 40
calendar = "weekly"
gap = 1e-7
[constraints]
max_weight = {{ "*" = 0.6, A = 0.2 }}
max_cvar = {{ "0.99" = 0.2 }}
max_shortfall = {{ "0" = 0.5 }}
groups.one = {{ assets = ["A", "B"], min_weight = 0.5 }}
groups.two = {{ assets = ["B", "C"], max_weight = 0.9 }}
[trading]
lot_size = {{ A = 10 }}
[output]
folder = "out"
"""


def test_a_reload_keeps_the_work_for_that_browser_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(keeping, "KEEPER", keeping.Keeper())
    monkeypatch.setattr(keeping, "browser_token", lambda: "a" * 64)
    first = Visitor(tmp_path).bring({"mine.csv": prices()})
    first.mandate("Weights", {"Max weight (%)": 30.0})
    reloaded = Visitor(tmp_path).mandate("Weights")
    assert "mine.csv" in reloaded.text and reloaded.widget("Max weight (%)").value == 30
    reloaded.set({"Max weight (%)": 35.0})
    assert first.run().widget("Max weight (%)").value == 35
    monkeypatch.setattr(keeping, "browser_token", lambda: "b" * 64)
    assert "mine.csv" not in Visitor(tmp_path).mandate("Weights").text


def test_what_is_kept_is_bounded_in_time_number_and_size(monkeypatch):
    now = [0.0]
    keeper = keeping.Keeper(lambda: now[0])
    first = keeper.visit("a", Workspace)
    now[0] = keeping.KEPT_SECONDS
    assert keeper.visit("a", Workspace) is first
    now[0] += keeping.KEPT_SECONDS + 1
    second = keeper.visit("a", Workspace)
    assert second is not first

    monkeypatch.setattr(keeping, "MOST_BROWSERS", 2)
    monkeypatch.setattr(keeping, "MOST_BYTES", 10)
    other = keeper.visit("b", Workspace)
    assert keeper.visit("a", Workspace) is second
    third = keeper.visit("c", Workspace)
    for workspace in (second, third):
        workspace.add("data", Upload("p.csv", b"123456"))
    assert keeper.visit("c", Workspace) is third
    assert keeper.visit("a", Workspace) is not second and keeper.visit("b", Workspace) is not other

    monkeypatch.setattr(state, "MOST_BYTES", 10)
    with pytest.raises(ro.InputError, match=r"q\.csv was not kept"):
        third.add("data", Upload("q.csv", b"123456"))
    assert third.size == 6


@pytest.mark.slow
def test_the_pages_own_settings_are_saved_and_the_run_ignores_them(visitor, tmp_path):
    visitor.run().set({"Models": ["ssd-uniform", "max-ratio"], "CVaR level (%)": 90.0})
    visitor.set({"Hold out the latest data": True, "Risk-free return (%)": 1.0})
    visitor.go("Data").set({"To": dt.date(2023, 6, 30)})
    saved = visitor.go("Optimise").download("rebalance.toml")
    other = Visitor(tmp_path).run().upload(OPEN, {"saved.toml": saved})
    assert other.table("weights.csv").equals(visitor.table("weights.csv"))
    assert other.text == visitor.text and other.download("rebalance.toml") == saved
    assert load_config(tmp_path / "saved.toml").base_strategy.rule == ro.UniformSSD()
    assert other.press("Start afresh").workspace.values == Workspace().values


def test_an_uploaded_configuration_is_never_followed_to_a_path(visitor, tmp_path):
    files = {
        "prices.csv": prices(list("ABC")).to_csv(),
        "held.csv": "asset,quantity\nA,500\nCash,9",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    visitor.run().upload(OPEN, {"hand.toml": BY_HAND.format(folder=tmp_path.as_posix())})
    assert "prices.csv" in visitor.text and not visitor.charts and not visitor.workspace.size

    visitor.upload("The configuration's files", files | {"stray.csv": ""})
    assert "stray.csv" in visitor.errors and visitor.charts
    (tmp_path / "again.toml").write_bytes(visitor.run().download("rebalance.toml"))
    given, again = (load_config(tmp_path / name) for name in ("hand.toml", "again.toml"))
    for name in ("holdings_file", "window", "growing", "calendar", "trading", "output"):
        assert getattr(again, name) == getattr(given, name)
    assert again.feed.files == given.feed.files
    expected = given.base_strategy.decide(given.market().window(-40)).weights.to_dict()
    assert again.base_strategy.decide(
        again.market().window(-40)
    ).weights.to_dict() == pytest.approx(expected, abs=1e-5)
    assert visitor.table("weights.csv")["weight"].to_dict() == pytest.approx(expected, abs=1e-5)
    assert "constraints.max_shortfall" in str(
        [one.value for one in visitor.mandate("Risk").app.text]
    )


@pytest.mark.parametrize(
    ("tail", "message"),
    [
        ("[dashboard]\nmodels = 3", "models under [dashboard] cannot be 3"),
        ('[dashboard]\n"data.cash_returns" = "p.csv"', "has no key"),
        ("[guards]\nnonsense = 1", "nonsense"),
    ],
)
def test_a_faulty_configuration_changes_nothing(analyst, tail, message):
    before = dict(analyst.workspace.values)
    analyst.upload(OPEN, {"bad.toml": BY_HAND.format(folder=".") + tail})
    assert message in analyst.errors and analyst.charts and analyst.workspace.values == before


@pytest.mark.slow
def test_the_server_can_start_from_a_configuration_and_its_files(visitor, tmp_path, monkeypatch):
    path = write_starter(tmp_path / "start", dt.date(2025, 1, 6))
    monkeypatch.setenv(frame.CONFIGURATION_VARIABLE, str(path))
    visitor.go("Rebalance")
    assert not visitor.errors and "Synthetic" in visitor.app.subheader[0].value
    saved, given = (
        tomllib.loads(text)
        for text in (visitor.download("rebalance.toml").decode(), path.read_text())
    )
    assert saved["constraints"] == given["constraints"] and saved["data"] == given["data"]
    assert saved["strategy"] == given["strategy"]

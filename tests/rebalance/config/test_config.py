import numpy as np
import pytest

import riskopt as ro
from riskopt.backtest.strategy import Strategy
from riskopt.rebalance.checks.guards import Guards
from riskopt.rebalance.config.reader import load_config
from riskopt.rebalance.config.writer import config_text
from riskopt.rebalance.orders.trading import Trading
from tests.rebalance.desk import ASSETS, synthetic_prices

BASE = """format = 1
[data]
files = "prices.csv"
[strategy]
model = "min-cvar"
window = 60
calendar = "monthly"
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "plan.toml").write_bytes(text.encode(encoding))
        return load_config(tmp_path / "plan.toml")

    return read


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (BASE + "windw = 5", r"plan.toml: \[strategy\] has no key 'windw'. Did you mean 'window'"),
        (BASE + "max_weight = 0.1", r"It belongs under \[constraints\]"),
        (BASE + "[tradeing]", "Did you mean 'trading'"),
        (BASE + "[constraints.groups.X]\nmax_wieght = 1", "Did you mean 'max_weight'"),
        (BASE + "[constraints.groups.X]\nmax_weight = 1", "'X' has no assets"),
        (BASE + "[constraints]\nmax_cvar = {high = 1}", "numbers as keys"),
        (BASE + "[constraints]\ncurrent_weights = {A = 1}", "no key 'current_weights'"),
        (BASE + '[trading]\ncost_bps = "10"', "must be a valid number"),
        (BASE + "[trading]\nfractional = 1", "boolean"),
        (BASE + "[trading]\ncash_buffer = 2", "below 1"),
        (BASE + "[trading]\nlot_size = 0", "lot_size under .trading. must be at least"),
        (BASE + '[trading]\noutside = "hold"', "'keep' or 'sell'"),
        (BASE + "[guards]\nmax_jump = nan", "finite"),
        (BASE + '[guards]\naccept_jumps = ["A"]', "ACME 2024-03-01"),
        (BASE + '[guards]\naccept = ["A 2024-03-01"]', "split ACME 2024-03-01"),
        (BASE + '[holdings]\nfile = "C:\\new\\table.csv"', "single quotes"),
        (BASE + "risk_free = 0.01", "does not apply to min-cvar"),
        (BASE.replace("format = 1", "format = 2\nfuture = 1"), "newer.*Upgrade"),
        (BASE.replace("format = 1", ""), "format = 1"),
        (BASE.replace("window = 60", ""), "needs a window"),
        (BASE.replace("monthly", "montly"), "Did you mean 'monthly'"),
        (BASE.replace("[data]", '[data]\ntickers = ["A"]'), "either files"),
        (BASE.replace("[data]", "[data]\noffline = true"), "only to tickers"),
        (BASE.replace("prices.csv", "orders"), "read as prices"),
        (BASE.replace('"', "\u201d"), "line 3.*straight quotes"),
    ],
)
def test_a_slip_gets_its_cause_and_remedy(read, text, cause):
    with pytest.raises(ro.InputError, match=cause):
        read(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows(read, encoding):
    assert read(BASE.replace("\n", "\r\n"), encoding) == read(BASE)


def test_dots_in_keys_need_no_quotes(read):
    config = read(BASE + "[constraints]\nmax_cvar = {0.99 = 0.05}\nmax_weight = {VOD.L = 0.1}")
    assert config.base_strategy.constraints == ro.Constraints(
        max_cvar={0.99: 0.05}, max_weight={"VOD.L": 0.1}
    )


def test_advice_names_the_table_and_not_a_flag(desk):
    (desk.folder / "holdings.csv").write_text("asset;quantity\nCash;20.000\n")
    assert 'decimal = "," under [holdings]' in desk.run().err
    desk.configure(holdings={"decimal": ","})
    assert desk.run().data["value"] == 20_000


def test_paths_are_relative_to_the_file(desk, tmp_path, monkeypatch):
    prices = synthetic_prices()
    desk.write_prices(prices[ASSETS])
    prices[["INDEX"]].to_csv(desk.folder / "index.csv")
    (desk.folder / "sectors.csv").write_text("asset,group\nA,x\nB,x\nC,y\nELSE,y\n")
    desk.configure(
        data={"benchmark": "index.csv"},
        constraints={"groups_file": "sectors.csv", "groups": {"x": {"max_weight": 0.3}}},
        output={"folder": "out/june"},
    )
    desk.hold(INDEX=1, Cash=10_000)
    monkeypatch.chdir(tmp_path)
    data = desk.run().data
    assert data["orders_file"].startswith(str(desk.folder / "out" / "june"))
    assert sum(data["target"]["weights"].get(name, 0) for name in "AB") == pytest.approx(0.3)
    assert "In no group, so free of group limits: D." in data["notes"]
    (desk.folder / "sectors.csv").unlink()
    assert desk.history("--verify", 1).code == 0


def test_settings_survive_the_trip_through_text_whatever_the_names(read):
    names = ['a"b', "x = 1\n[output]", "back\\slash", "BRK.B", "é😀\x7f", "#", "'''"]
    constraints = ro.Constraints(
        min_weight=-0.1,
        max_weight=dict.fromkeys(names, np.float64(0.3)),
        groups=[ro.Group(name, names[:2], max_weight=0.5) for name in names],
        max_cvar={0.95: 0.03},
        max_shortfall={-1e-05: 0.002},
        max_holdings=np.int64(5),
        dominate_benchmark=True,
    )
    strategy = Strategy(ro.MaxCVaRRatio(0.9, 0.001), constraints=constraints, time_limit=5)
    trading = Trading(lot_size=dict.fromkeys(names, 100), outside="sell", band=0.01)
    guards = Guards(max_turnover=1, accept_jumps=["A B 2024-01-02"])
    data = {"files": ["my prices.csv"], "benchmark": names[1], "start": None, "assets": names}
    timing = {"window": 52, "calendar": "weekly", "growing": True}
    config = read(config_text(strategy, trading, data=data, guards=guards, **timing))
    assert (config.base_strategy, config.trading, config.guards) == (strategy, trading, guards)
    assert config.feed.options == {"benchmark": names[1], "assets": names}
    assert {name: getattr(config, name) for name in timing} == timing

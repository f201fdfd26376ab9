import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import riskopt as ro
from riskopt import export
from tests.backtest.markets import fixed, of_returns, random_market


def test_trading_figures_and_a_first_period_loss():
    market = ro.Market(of_returns(A=[0, -0.2, 0], B=[0, -0.2, 0]).returns, periods_per_year=12)
    study = ro.run_backtest({"s": ro.EqualWeight()}, market, window=1, step=9, cost_bps=100)
    row = study.summary().loc["s"]
    assert row[["turnover", "costs", "holdings"]].tolist() == approx([6, 0.06 / 1.01, 2])
    assert row["max_drawdown"] == approx(1 - 0.8 / 1.01)


def test_without_a_frequency_figures_stay_per_period():
    study = ro.run_backtest({"s": fixed(A=1)}, of_returns(A=[0, 0.1, 0.3]), window=1, step=1)
    assert np.isnan(study.summary().loc["s", "annual_return"])
    assert study.summary().loc["s", "volatility"] == approx(0.02**0.5)
    assert study.units["volatility"] == "fraction a period"


def test_verdicts_tell_luck_from_skill():
    generator = np.random.default_rng(1)
    index = generator.normal(0, 0.02, 121)
    shuffled = np.append(0, generator.permutation(index[1:])) + 1e-4
    market = of_returns(A=index + 0.002, B=shuffled, C=index - 0.002, index=index)
    lineup = {name: fixed(**{name: 1}) for name in "ABC"}
    skill, luck, worse = ro.run_backtest(lineup, market, window=1, step=200).verdicts()
    assert skill.startswith("A dominated") and "unlikely to be luck" in skill
    assert luck.startswith("B dominated") and "could be luck" in luck and "includes zero" in luck
    assert worse.startswith("C did not dominate") and "rejects dominance" in worse
    short = ro.run_backtest(lineup, market.rows(0, 10), window=1, step=200)
    assert "needs at least 30 periods" in short.verdicts()[0]


def test_years_rolling_leads_and_drawdowns_by_hand():
    days = pd.to_datetime(["2022-06-30", "2022-09-30", "2022-12-31", "2023-03-31", "2023-06-30"])
    returns = pd.DataFrame({"A": [0, -0.1, -0.5, 1.5, -0.2]}, days)
    market = ro.Market(returns, pd.Series(0.1, days), periods_per_year=4)
    study = ro.run_backtest({"s": fixed(A=1)}, market, window=1)
    assert study.calendar_years()["s"].to_dict() == approx({2022: -0.55, 2023: 1})
    assert study.calendar_years()["Benchmark"].tolist() == approx([0.21, 0.21])
    assert study.rolling_excess(2)["s"].tolist() == approx([-0.76, 0.04, 0.79])
    assert study.rolling_excess()["s"].to_dict() == approx({days[-1]: 0.9 - 1.1**4})
    assert study.worst_drawdowns().to_numpy().tolist() == [
        [approx(0.55), days[0], days[2], days[3], 3],
        [approx(0.2), days[3], days[4], None, 1],
    ]


def test_the_luckiest_of_many_is_not_called_skilled():
    generator = np.random.default_rng(3)
    index, noise = generator.normal(0, 0.02, 201), generator.normal(0, 0.01, (20, 201))
    noise[0] += 0.0016 - noise[0, 1:].mean()
    market = of_returns(index=index, **{f"S{at}": index + own for at, own in enumerate(noise)})
    lineup = {name: {name: 1} for name in market.returns}
    alone = ro.run_backtest({"S0": lineup["S0"]}, market, window=1, step=200)
    among = ro.run_backtest(lineup, market, window=1, step=200)
    assert alone.summary().loc["S0", "excess_p_value"] < 0.05
    assert among.summary().loc["S0", "excess_p_value"] > 0.15
    assert "As one of 20 strategies, that could be luck" in among.verdicts()[0]
    assert "best of 20, no lead" in among.conclusion()
    with pytest.warns(UserWarning, match="hindsight"):
        table = ro.sweep(lineup, market, {"step": [200]}, window=1)
    assert table["excess_p_value"].tolist() == among.summary()["excess_p_value"].iloc[:20].tolist()


@pytest.fixture(scope="module")
def awkward():
    returns = random_market().returns.set_axis(["=1+1", "<b>x</b>", "{=A1}", "http://x"], axis=1)
    market = ro.Market(returns, notes=("@note",))
    return ro.run_backtest({"=cmd": ro.EqualWeight()}, market, window=5, step=10, cost_bps=10)


def test_names_stay_text_in_a_workbook(awkward, tmp_path):
    awkward.save(tmp_path / "out.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "out.xlsx")
    cells = [cell for sheet in workbook for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert {"=1+1", "<b>x</b>", "{=A1}", "=cmd", "@note"} <= {cell.value for cell in cells}
    saved = pd.read_excel(tmp_path / "out.xlsx", "returns", index_col=0, engine="calamine")
    assert saved["=cmd"].tolist() == approx(awkward.returns["=cmd"].tolist(), rel=1e-14)
    assert saved.index.tolist() == awkward.returns.index.tolist()


def test_names_stay_text_and_numbers_stay_numbers_in_csv(awkward, tmp_path):
    awkward.save(tmp_path / "out")
    cells = {
        cell
        for file in (tmp_path / "out").iterdir()
        for line in csv.reader(file.read_text("utf-8-sig").splitlines())
        for cell in line
    }
    assert {"'=1+1", "<b>x</b>", "'=cmd", "'@note"} <= cells
    assert not [cell for cell in cells if cell.startswith(("=", "@", "'-"))]
    awkward.save(tmp_path / "returns.csv")
    again = ro.load(tmp_path / "returns.csv").returns["=cmd"]
    assert again.tolist() == approx(awkward.returns["=cmd"].tolist(), rel=1e-14)


def test_a_hopeless_export_is_refused_and_leaves_nothing(awkward, tmp_path, monkeypatch):
    monkeypatch.setattr(export, "_SHEET_ROWS", 10)
    for name, message in (
        ("a/b.csv", "no folder"),
        ("b.xls", "Name an"),
        ("c.xlsx", "sheet holds"),
    ):
        with pytest.raises(ro.InputError, match=message):
            awkward.save(tmp_path / name)
    assert not list(tmp_path.iterdir())

import io

import pytest

import riskopt as ro
from riskopt.rebalance.config.reader import parse_config
from riskopt.rebalance.holdings import Holdings, read_holdings
from tests.market.positions.test_holdings import ISINS, SHARES, case


@pytest.fixture
def held(tmp_path):
    def held(name, holdings="", data=""):
        text = f"""format = 1
            strategy = {{ model = "min-cvar", window = 5, calendar = "monthly" }}
            [data]
            files = "prices.csv"
            {data}
            [holdings]
            file = '{case(name)}'
            {holdings}"""
        return parse_config(text, tmp_path / "plan.toml").holdings()

    return held


@pytest.mark.parametrize("name", ["06", "06b", "06c", "06d", "fidelity"])
def test_a_brokers_export(held, name):
    assert held(name) == Holdings(SHARES, 1000)


def test_weights_are_not_shares(held):
    with pytest.raises(ro.InputError, match="holds weights, and orders need the number of shares"):
        held("15")


def test_missing_cash_is_asked_for(held):
    with pytest.raises(ro.InputError, match=r"amount as cash under \[holdings\]"):
        held("zerodha-kite")
    assert held("zerodha-kite", "cash = 250") == Holdings(SHARES, 250)
    assert held("06", "cash = 0") == Holdings(SHARES, 0)


def test_aliases_in_a_file_or_a_table(held, tmp_path):
    (tmp_path / "names.csv").write_text("\n".join(map(",".join, ISINS.items())))
    table = ", ".join(f'{isin} = "{name}"' for isin, name in ISINS.items())
    for aliases in ('"names.csv"', f"{{ {table} }}"):
        assert held("degiro", data=f"aliases = {aliases}") == Holdings(SHARES, 1000)


def test_names_are_matched_and_a_priced_bond_is_held():
    text = (
        b"Symbol,ISIN,Quantity,Type\nBRK B,XS1,2,\nB,XS2,3,\nB1,XS3,4,Bond\nB2,XS4,5,Bond\nCash,,6,"
    )
    matched = read_holdings(io.BytesIO(text)).spelt_as(["BRK-B", "XS2", "B1"])
    assert matched == Holdings({"BRK-B": 2, "XS2": 3, "B1": 4}, 6)
    assert "matched BRK B to BRK-B, B to XS2" in matched.notes[-1]


def test_another_listing_of_an_asset_stops_but_another_class_does_not():
    with pytest.raises(ro.InputError, match=r"Did you mean 'VOD\.L'"):
        Holdings({"VOD": 5}, 0).spelt_as(["VOD.L", "BP.L"])
    assert Holdings({"GOOG": 5}, 0).spelt_as(["GOOGL"]) == Holdings({"GOOG": 5}, 0)

import pandas as pd
import pytest

from riskopt.errors import InputError
from riskopt.export import safe_text
from riskopt.market import read_named_labels, read_named_numbers


@pytest.mark.parametrize(
    "content",
    [
        "asset,weight\nAAA,0.75\nNA,0.25",
        "AAA,0.75\nNA,0.25",
        "Our weights\n\nAAA,0.75\n\nNA,0.25\n\nSource: the desk",
        "Papier;Teil\nAAA;0,75\nNA;0,25".encode("utf-16"),
        "As of,2024-01-01\nTicker,Weight,\nAAA, 75 % ,\nNA,25%,\nTotal,100%,",
        "Name,Ticker,Price,Weight (%)\nAcme,AAA,12,75\nBank,NA,30,25",
        "weight\tasset\n0.75\tAAA\n0.25\tNA\n1\tTOTAL",
        "asset,weight\n,-\nAAA,0.75\nNA,0.25\n---",
        ",0\nAAA,0.75\nNA,0.25",
    ],
)
def test_forms_of_a_table_of_weights(write, content):
    assert read_named_numbers(write(content)) == {"AAA": 0.75, "NA": 0.25}


def test_holdings_with_cash_and_a_short_position(write):
    content = 'asset,quantity\nA,"1,200"\nB,(30)\ncash,"$10,500.25"'
    assert read_named_numbers(write(content)) == {"A": 1200, "B": -30, "cash": 10500.25}
    assert read_named_numbers(pd.Series({"A": 2})) == {"A": 2}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("asset,weight\nA,1\na,2", "data.csv, row 3, column 'asset'.*duplicate of row 2"),
        ("asset,weight\nA,1\nB,ten", "row 3, column 'weight': 'ten'"),
        ("AAA,ten\nB,1", "row 1, column 2: 'ten'"),
        ("AAA,\nB,1", "row 1, column 2"),
        ("asset,weight\nA,1\nB", "row 3, column 'weight'"),
        ("asset,weight\nA,1\n,2", "row 3, column 'asset'"),
        ("asset,weight\nA,50%\nB,50", "row 3.*percent sign"),
        ("asset,quantity\nA,1,200\nB,5", "row 2, column 3"),
        ("A,1,200\nB,5", "not clear which"),
        ('asset,quantity\nA,"1,200"', "decimal="),
        ("asset,weight,quantity\nA,1,2", "not clear which"),
        ("asset,weight\n", "no rows"),
        ("Cash,500\n\nasset,quantity\nA,1", "row 1: cash stands above"),
    ],
)
def test_faults_are_refused_with_their_place(write, content, message):
    with pytest.raises(InputError, match=message):
        read_named_numbers(write(content))


@pytest.mark.parametrize("header", ["", "asset;group\n", "Sectors\n\nTicker;GICS Sector\n"])
def test_labels(write, header):
    content = f"{header}Total SE;Oil, gas\nB;Santé\n".encode("cp1252")
    assert read_named_labels(write(content)) == {"Total SE": "Oil, gas", "B": "Santé"}


def test_a_missing_label_is_refused(write):
    with pytest.raises(InputError, match="row 3, column 'group' is empty"):
        read_named_labels(write("asset,group\nA,Tech\nB,"))


@pytest.mark.parametrize("name", ["=1+1", "+A", "-A", "@A", "'=A"])
def test_formulas_stay_text_and_read_back(write, name):
    assert safe_text(name) == f"'{name}"
    assert read_named_numbers(write(f"asset,weight\n{safe_text(name)},1")) == {name: 1}


def test_rows_that_read_like_a_header_are_kept(write):
    groups = {"AAA": "Industry", "RIC": "Mining", "BBB": "Country"}
    content = "\n".join(f"{name},{group}" for name, group in groups.items())
    assert read_named_labels(write(content)) == groups

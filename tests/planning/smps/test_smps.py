import io
from pathlib import Path

import numpy as np
import pytest

from benchmarks.planning import OPTIMA, read
from riskopt.errors import InputError
from riskopt.planning import read_smps, solve_two_stage
from riskopt.planning.recourse import bunching, duals
from riskopt.planning.two_stage.laws import latin_hypercube
from riskopt.planning.two_stage.problem import listed, parts

DATA = Path(__file__).parents[3] / "data"
SMALL = [name for name in OPTIMA if not name.endswith(("-125", "-1000", "gbd"))]


def treasury(*edits, encoding="utf-8", **whole):
    """Read the example, with whole files or the first occurrence of some texts replaced."""
    ends = ("cor", "tim", "sto")
    texts = {end: (DATA / f"synthetic-treasury.{end}").read_text() for end in ends} | whole
    for end, old, new in edits:
        assert old in texts[end]
        texts[end] = texts[end].replace(old, new, 1)
    files = [io.BytesIO(texts[end].encode(encoding)) for end in ends]
    for end, file in zip(ends, files, strict=True):
        file.name = f"t.{end}"
    return read_smps(*files)


@pytest.mark.parametrize("name", SMALL)
def test_known_optima(reference_data, name):
    result = solve_two_stage(read(reference_data, name))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(OPTIMA[name], rel=1e-6)
    assert ("sum to 1.0002" in "".join(result.notes)) == name.endswith("pltexpa-2-16")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["stormG2/stormg2-27", "4node/4node-128"])
def test_little_memory_changes_nothing(reference_data, monkeypatch, name):
    monkeypatch.setattr(duals, "CHUNK_CELLS", 500)
    monkeypatch.setattr(bunching, "CHUNK_CELLS", 500)
    result = solve_two_stage(read(reference_data, name))
    assert result.objective == pytest.approx(OPTIMA[name], rel=1e-6)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("farmer/farmer", "farmer.cor, line 26: The variable 'x0' is integer"),
        ("lands_3stage/lands-dep", "lands.tim, line 5: The period 'PERIOD3' is a third stage"),
    ],
)
def test_real_files_that_are_out_of_scope(reference_data, name, message):
    with pytest.raises(InputError, match=message):
        read(reference_data, name)


def test_every_type_of_bound():
    bounds = " LO B POST 2\n FX B PAY 3\n FR B SELL\n MI B REPO\n UP CASH -4\n UP B BILLS 1\n"
    problem = treasury(("cor", "ENDATA", bounds + " PL BILLS\n UP B BONDS 1e30\nENDATA"))
    inf = np.inf
    assert (problem.first.lower, problem.first.upper) == ([-inf, 0, 0], [-4, inf, inf])
    assert problem.second.lower == [2, 3, 0, -inf, -inf]
    assert problem.second.upper == [inf, 3, 30, inf, inf]
    assert "negative upper bound" in problem.notes[0]


@pytest.mark.parametrize(("width", "low", "high"), [(5, 100, 105), (-5, 95, 100), (0, 100, 100)])
def test_ranges(width, low, high):
    ranges = f"RANGES\n    R BUDGET {width} MARGIN -2\n    R CASHCAP 7\nBOUNDS"
    first, second = listed(treasury(("cor", "BOUNDS", ranges))).core[:2]
    assert (first.rhs + first.below, first.rhs + first.above) == (low, high)
    assert (second.below[0], second.above[0], second.below[2], second.above[2]) == (0, 2, -7, 0)


def test_other_spellings_of_the_same_problem():
    expected = solve_two_stage(treasury()).objective
    edits = [
        ("cor", "    RHS       BUDGET   100.0  ", "\tBUDGET 1.0D+02"),
        ("cor", "    RHS       SUPPLIER  35.0", "RHS SUPPLIER 35 COST -7"),
        ("cor", "ROWS\n N  COST\n", "OBJSENSE\n    MIN\r\nROWS\r\n N  COST\r N  SPARE\n"),
        ("tim", "CASH      BUDGET", "CASH COST"),
        ("sto", "LATER      0.4", "0.4"),
    ]
    for encoding in ("utf-8-sig", "utf-16"):
        found = solve_two_stage(treasury(*edits, encoding=encoding)).objective
        assert found == pytest.approx(expected + 7)


@pytest.mark.parametrize(
    "body",
    [
        "BLOCKS DISCRETE\n BL A LATER 0.5\n RHS MARGIN 4\n SELL COST 0.03 SUPPLIER 0.5\n"
        " BL A LATER 0.5\n RHS MARGIN 8\n BL A LATER 0\n RHS MARGIN 900\n",
        "SCENARIOS DISCRETE\n SC A 'ROOT' 0.5 TODAY\n RHS MARGIN 4\n SELL COST 0.03 SUPPLIER 0.5\n"
        " SC B A 0.5 LATER\n RHS MARGIN 8\n",
        "BLOCKS DISCRETE ADD\n BL A LATER 0.5\n RHS MARGIN -6\n SELL COST 0.02 SUPPLIER -0.5\n"
        " BL A LATER 0.5\n RHS MARGIN -2\n",
    ],
)
def test_outcomes_inherit_what_they_do_not_list(body):
    (block,) = treasury(sto=f"STOCH\n{body}ENDATA").blocks
    assert block.rhs == {0: [4, 8]}
    assert block.cost[3] == pytest.approx([0.03, 0.03])
    assert block.recourse == {(1, 3): [0.5, 0.5]}


@pytest.mark.parametrize(
    ("body", "mean", "variance"),
    [
        ("NORMAL\n RHS MARGIN 12 LATER 9", 12, 9),
        ("NORMAL ADD\n RHS MARGIN 2 9", 12, 9),
        ("NORMAL MULTIPLY\n BONDS REPOCAP 2 LATER 9", -0.6, 0.81),
        ("NORMAL\n RHS MARGIN 12 0", 12, 0),
        ("UNIFORM\n SELL COST 1 LATER 7", 4, 3),
        ("UNIFORM MULTIPLY\n BONDS REPOCAP 1 7", -1.2, 0.27),
    ],
)
def test_continuous_distributions(body, mean, variance):
    laws = parts(treasury(sto=f"STOCH\nINDEP {body}\nENDATA"))[1]
    draws = latin_hypercube(laws, 10_000, np.random.default_rng(0)).values
    assert (draws.mean(), draws.var()) == pytest.approx((mean, variance), rel=2e-3)


@pytest.mark.parametrize(
    ("end", "old", "new", "message"),
    [
        (
            "cor",
            "    BILLS ",
            "    M 'MARKER' 'INTORG'\n    BILLS ",
            "line 15: .*'BILLS' is integer",
        ),
        ("cor", " UP LIMIT ", " BV LIMIT ", "line 29: The variable 'OVERDRAW' is binary"),
        ("cor", " UP LIMIT ", " XX LIMIT ", "line 29: 'XX' is not a type of bound"),
        ("cor", "-0.02 ", "-0,02 ", "line 14: '-0,02' is not a finite number"),
        ("cor", "BILLCAP   -1.0", "BILLCAP", "line 15: .* is malformed"),
        ("cor", "BILLCAP   -1.0", "BILCAP -1", "line 15: .*Did you mean 'BILLCAP'"),
        ("cor", "BILLCAP   -1.0", "BUDGET 2", "line 15: .*two values"),
        ("cor", "SELL      BILLCAP", "SELL BUDGET", "line 22: .*first-stage row 'BUDGET'"),
        ("cor", "BOUNDS", "QUADOBJ", "line 28: The section 'QUADOBJ'"),
        ("cor", "ROWS", "OBJSENSE MAX\nROWS", "line 4: Only minimisation"),
        ("cor", "ENDATA", "", "without ENDATA"),
        ("tim", "ENDATA", " REPO REPOCAP LAST\nENDATA", "line 5: .*'LAST' is a third stage"),
        ("tim", "TIME ", "STOCH ", "line 1: .*in that order"),
        ("sto", "DISCRETE", "GAMMA", "line 2: INDEP 'GAMMA' is not supported"),
        ("sto", "INDEP         DISCRETE", "BLOCKS NORMAL", "line 2: BLOCKS 'NORMAL' is not"),
        ("sto", "DISCRETE", "NORMAL", "line 4: Line 3 already gives a distribution"),
        ("sto", "ENDATA", "INDEP NORMAL\n RHS MARGIN 1 1\nENDATA", "line 13: Line 3 already"),
        ("sto", "ENDATA", "INDEP NORMAL\n RHS CASHCAP 1 -1\nENDATA", "line 13: The variance -1"),
        ("sto", "ENDATA", "INDEP NORMAL\n RHS CASHCAP 1\nENDATA", "line 13: .*and a variance"),
        ("sto", "ENDATA", "INDEP UNIFORM\n RHS CASHCAP 2 1\nENDATA", "line 13: The upper end 1"),
        ("sto", "0.4", "0.2", "line 3: .*sum to 0.8"),
        ("sto", "0.4", "-0.4", "line 3: The probability -0.4"),
        ("sto", "LATER", "NEVER", "line 3: The period 'NEVER'"),
        ("sto", "RHS       MARGIN", "RHS BUDGET", "line 3: .*cannot be random"),
        ("sto", "BONDS  ", "BOND  ", "line 10: The core has no column 'BOND'"),
        ("sto", "RHS       MARGIN", "UP LIMIT OVERDRAW", "line 3: Random bounds"),
        ("sto", "ENDATA", "BLOCKS\n BL A LATER 1\n RHS MARGIN 1\nENDATA", "line 14: .*already"),
    ],
)
def test_faults_are_named_with_their_line(end, old, new, message):
    with pytest.raises(InputError, match=f"t.{end}.*{message}"):
        treasury((end, old, new))

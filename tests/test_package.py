"""The package's shape: what it imports, and the sample that it carries."""

import ast
import graphlib
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path

from data.make_sample import write_sample

ROOT = Path(__file__).parent.parent
LAYERS = [
    *("version", "wording", "phrases", "errors", "yearly", "settings", "export", "shell"),
    *("threads", "parallel", "risk"),
    *("solvers", "measures", "market", "models", "sampling", "planning", "backtest", "review"),
    *("rebalance", "estimator", "charts", "cli", "__main__"),
]


def modules(*packages):
    """Return the syntax tree of each module, by its dotted name."""
    return {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_bytes())
        for package in packages
        for path in (ROOT / package).rglob("*.py")
    }


def imports():
    """Return the modules of the package that each one imports, at its top or further down."""
    trees = modules("riskopt")

    def resolved(module, name):
        candidates = f"{module}.{name}", module, f"{module}.__init__"
        return next(candidate for candidate in candidates if candidate in trees)

    return {
        own: {
            resolved(node.module, alias.name)
            for node in ast.walk(tree)
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "riskopt"
            for alias in node.names
        }
        for own, tree in trees.items()
    }


def test_importing_the_package_stays_light():
    heavy = {
        "cvxpy",
        "plotly",
        "streamlit",
        "yfinance",
        "dask",
        "sklearn",
        "pydantic",
        "riskopt.planning",
    }
    script = (
        "import sys, riskopt; riskopt.optimize(riskopt.MinCVaR(), [[0.1]]); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not heavy.intersection(loaded)


def test_a_package_imports_only_from_those_above_it():
    place = {name: at for at, name in enumerate([*LAYERS, "__init__"])}
    upwards = [
        (own, used)
        for own, needs in imports().items()
        for used in needs
        if place[used.split(".")[1]] > place[own.split(".")[1]]
    ]
    assert upwards == []


def test_no_imports_go_round_in_a_circle():
    graph = imports()
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(graph)


def test_a_class_name_means_one_thing():
    names = Counter(
        node.name
        for tree in modules("riskopt", "app").values()
        for node in tree.body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_every_folder_is_packaged():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {name.rpartition(".")[0] for name in modules("riskopt", "app", "data")}
    assert {name if name.startswith("riskopt") else f"riskopt_{name}" for name in folders} == set(
        listed
    )


def test_the_sample_is_what_its_script_writes(tmp_path):
    write_sample(tmp_path)
    for name in ("synthetic-prices.csv", "synthetic-sectors.csv", "synthetic-index-weights.csv"):
        assert (tmp_path / name).read_text() == (ROOT / "data" / name).read_text()


def test_no_phrase_loses_its_parts_in_an_f_string():
    lost = [
        (name, node.lineno)
        for name, tree in modules("riskopt").items()
        for node in ast.walk(tree)
        if isinstance(node, ast.FormattedValue) and isinstance(node.value, ast.Call)
        if ast.unparse(node.value.func) in ("option", "share", "rate")
    ]
    assert lost == []

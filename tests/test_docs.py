"""Every python and sh example in the manual runs as written, and every link leads somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNERS = {"python": [sys.executable, "-c"], "sh": ["bash", "-euo", "pipefail", "-c"]}


def examples(page, language):
    text = page.read_text(encoding="utf-8")
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```$", text, re.MULTILINE | re.DOTALL))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "language"),
    [
        pytest.param(page, language, id=f"{page.name}-{language}")
        for page in PAGES
        for language in RUNNERS
        if examples(page, language)
    ],
)
def test_examples_run(page, language, tmp_path):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        [*RUNNERS[language], examples(page, language)],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


def run_tutorial():
    names = {}
    exec(examples(ROOT / "docs/tutorial.md", "python"), names)
    return names


@pytest.mark.slow
def test_the_tutorial_quotes_what_its_code_finds(monkeypatch):
    monkeypatch.chdir(ROOT)
    made = run_tutorial()
    found, tested = made["found"], 100 * made["study"].summary().loc["strategy"]
    quoted = [
        f"its tracking error is {100 * found.figures.loc['now', 'tracking_error']:.1f} %",
        f"at least {100 * found.repair.turnover:.0f} %",
        f"the best portfolio takes {100 * found.turnover:.0f} %",
        f"lowest point, {100 * found.result.margin:.3f} %",
        f"the tracking error was {tested['tracking_error']:.1f} %",
        f"trailed it by {-tested['excess_return']:.1f} %",
        f"from {-tested['excess_low']:.1f} % behind to {tested['excess_high']:.1f} % ahead",
    ]
    text = " ".join(Path("docs/tutorial.md").read_text(encoding="utf-8").split())
    assert [phrase for phrase in quoted if phrase not in text] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []

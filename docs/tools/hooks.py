"""Make the README the first page, its table of pages the menu, and ``__all__`` the reference."""

import inspect
import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

README = Path(__file__).parents[2] / "README.md"
PUBLIC = ["riskopt", "riskopt.measures", "riskopt.risk", "riskopt.planning", "riskopt.estimator"]


def on_config(config: MkDocsConfig) -> None:
    rows = re.findall(r"(?m)^\| \[(.+?)\]\(docs/(.+?)\) \|", README.read_text(encoding="utf-8"))
    config.nav = [{"Home": "index.md"}, *({title: page} for title, page in rows)]


def on_files(files: Files, config: MkDocsConfig) -> None:
    text = README.read_text(encoding="utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=text))
    files.append(File.generated(config, "LICENSE", abs_src_path=str(README.with_name("LICENSE"))))


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    return "\n\n".join([markdown, *_reference()]) if page.url == "reference.html" else markdown


def _reference() -> Iterator[str]:
    """Name each object where it is defined: ``riskopt.review`` alone would mean the package."""
    listed = []
    for module in map(import_module, PUBLIC):
        yield f"## {module.__name__}"
        for name in sorted(module.__all__, key=str.swapcase):
            if not inspect.ismodule(one := getattr(module, name)) and one not in listed:
                listed.append(one)
                yield f"::: {one.__module__}.{one.__name__}"

"""The README is the site's first page, and its table of pages is the menu."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

README = Path(__file__).parents[2] / "README.md"


def on_config(config: MkDocsConfig) -> None:
    rows = re.findall(r"(?m)^\| \[(.+?)\]\(docs/(.+?)\) \|", README.read_text(encoding="utf-8"))
    config.nav = [{"Home": "index.md"}, *({title: page} for title, page in rows)]


def on_files(files: Files, config: MkDocsConfig) -> None:
    text = README.read_text(encoding="utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=text))
    files.append(File.generated(config, "LICENSE", abs_src_path=str(README.with_name("LICENSE"))))

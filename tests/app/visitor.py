"""One browser session, played by AppTest."""

import html
import io
import json
import re
import subprocess
from contextlib import chdir
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import streamlit as st
from riskopt_app.workspace.state import Workspace
from streamlit.testing.v1 import AppTest
from streamlit.util import calc_hash
from typer.testing import CliRunner

from riskopt.cli import app

MAIN = Path(__file__).parents[2] / "app" / "main.py"
AWKWARD = [
    'O\'Neil "A" $(touch made) `id`',
    "=1+1",
    "<b>x</b> **y** [z](http://example.test) :smile:",
    "-a=b\\",
    "Müller & Söhne %{x} $a$",
    "plain",
]
AWKWARD_FILE = "-it's $(touch made) *.csv"


def prices(names=AWKWARD, rows=90, seed=3):
    """Return synthetic weekly prices, with a last column named Index."""
    random = np.random.default_rng(seed)
    common = random.normal(0.001, 0.02, (rows, 1))
    returns = np.hstack([common + random.normal(0.001, 0.02, (rows, len(names))), common])
    dates = pd.date_range("2022-01-07", periods=rows, freq="W-FRI", name="Date")
    return pd.DataFrame(100 * np.cumprod(1 + returns, axis=0), dates, [*names, "Index"]).round(2)


def unescaped(markdown):
    return re.sub(r"\\(.)", r"\1", markdown).replace("\u2060", "").replace("\u00a0", " ")


class Visitor:
    """Acts by widgets' labels. `folder` is the visitor's own, and holds what they upload."""

    def __init__(self, folder):
        self.folder, self.app = folder, AppTest.from_file(MAIN, default_timeout=60)
        self._edits, self._tabs = {}, {}

    def run(self):
        self.offered = {}

        def record(label, data, name, **options):
            self.offered[name] = data
            return real(label, data, name, **options)

        real = st.download_button
        # AppTest forgets the state of what it cannot click, which a browser would send again.
        for key, value in (self._edits | self._tabs).items():
            self.app.session_state[key] = value
        with patch.object(st, "download_button", record):
            self.app.run()
        assert not self.app.exception, self.app.exception[0]
        return self

    def go(self, page):
        # AppTest.switch_page knows only pages that are files.
        self.app._page_hash, self._edits = calc_hash(page.lower()), {}
        return self.run()

    def tab(self, page, title):
        self._tabs[f"{page}.tab"] = title
        return self.run()

    def widget(self, label):
        (found,) = [
            one for one in self.app if getattr(one, "label", None) == label and hasattr(one, "id")
        ]
        return found

    def set(self, values):
        for label, value in values.items():
            self.widget(label).set_value(value)
        return self.run()

    def press(self, label):
        return self.set({label: True})

    def upload(self, label, files):
        given = []
        for name, content in files.items():
            data = content.to_csv() if isinstance(content, pd.DataFrame) else content
            data = data.encode() if isinstance(data, str) else data
            (self.folder / name).write_bytes(data)
            given.append((name, data, "text/csv"))
        return self.set({label: given if self.widget(label).accept_multiple_files else given[0]})

    def bring(self, files):
        self.app.session_state["workspace"] = workspace = Workspace()
        workspace.put("source", "Files")
        return self.run().upload("Prices or returns", files)

    def edit(self, table, cells):
        """Type into the editor called `table`: cells by row name and column heading."""
        editor = self._editor(table)
        keys = {one.get("label"): key for key, one in json.loads(editor.proto.columns).items()}
        rows = {
            editor.value.index.get_loc(name): {keys[heading]: x for heading, x in row.items()}
            for name, row in cells.items()
        }
        return self._type(editor, edited_rows=rows)

    def add_rows(self, table, rows):
        return self._type(self._editor(table), added_rows=rows)

    def _editor(self, table):
        (found,) = [one for one in self.app.data_editor if one.key.startswith(f"editor.{table}.")]
        return found

    def _type(self, editor, **changes):
        self._edits[editor.key] = {
            "edited_rows": {},
            "added_rows": [],
            "deleted_rows": [],
        } | changes
        return self.run()

    def mandate(self, tab, values=()):
        """Open a tab of the Mandate page, and set some of its widgets."""
        self._tabs["mandate.tab"] = tab
        self.go("Mandate")
        return self.set(values) if values else self

    @property
    def workspace(self):
        return self.app.session_state["workspace"]

    def text_table(self, corner):
        """Return the table of text whose header begins with `corner`, by its first column."""
        for one in self.app.get("html"):
            header, *lines = [
                [
                    html.unescape(cell).replace("\u00a0", " ")
                    for cell in re.findall('">(.*?)</t[dh]>', row)
                ]
                for row in re.findall("<tr>(.*?)</tr>", one.proto.body)
            ] or [[]]
            if header[: len(corner)] == corner:
                return pd.DataFrame(
                    [line[1:] for line in lines], [line[0] for line in lines], header[1:]
                )
        raise AssertionError(f"No table begins with {corner}")

    @property
    def text(self):
        kinds = ("subheader", "markdown", "caption", "info", "warning")
        return "\n".join(unescaped(one.value) for kind in kinds for one in self.app.get(kind))

    @property
    def errors(self):
        return "\n".join(unescaped(one.value) for one in self.app.error)

    @property
    def charts(self):
        return [json.loads(one.proto.spec) for one in self.app.get("plotly_chart")]

    def download(self, name):
        data = self.offered.get(name) or self.offered[f"synthetic-{name}"]
        data = data() if callable(data) else data
        return data.encode() if isinstance(data, str) else data

    def table(self, name):
        file = io.BytesIO(self.download(name))
        table = pd.read_csv(file, index_col=0, float_precision="round_trip")
        return table.rename(index=lambda text: text.removeprefix("'"))

    def _code(self, language):
        assert not self.errors, self.errors
        for name in self.offered:
            if not callable(self.offered[name]):
                (self.folder / name).write_bytes(self.download(name))
        (code,) = [one.value for one in self.app.code if one.language == language]
        return code

    def run_python(self):
        """Run the Python lines on the page in the visitor's folder, and return their variables."""
        variables = {}
        code = self._code("python")
        with chdir(self.folder):
            exec(code, variables)
        return variables

    def run_command(self, *more):
        """Have a real shell split the command on the page, and run riskopt with those words."""
        script = f"riskopt() {{ printf '%s\\0' \"$@\"; }}\n{self._code('bash')}"
        words = subprocess.check_output(["sh", "-c", script], cwd=self.folder, text=True)
        assert not (self.folder / "made").exists()
        with chdir(self.folder):
            outcome = CliRunner().invoke(app, [*words.split("\0")[:-1], *more])
        assert outcome.exit_code == 0, outcome.output
        return json.loads(outcome.stdout) if "--json" in more else outcome.stdout

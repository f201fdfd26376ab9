"""Retake docs/dashboard.png: ``python -m tests.app.screenshot``. It needs Chromium."""

import tempfile
from pathlib import Path

from tests.app.browser import chromium, dashboard, visit

PICTURE = Path(__file__).parents[2] / "docs" / "dashboard.png"

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, dashboard(folder) as port, chromium() as browser:
        page = visit(browser, port, height=920)
        page.wait_for_timeout(1000)
        page.screenshot(path=PICTURE)

"""Time the dashboard's answer to a changed limit on sp500-daily, from the key to the new table.

Run it as ``python -m benchmarks.dashboard FOLDER``, where FOLDER holds ``markets/``. It needs
Chromium, which shares the processors with the server.
"""

import argparse
import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

from playwright.sync_api import expect

from benchmarks.timing import duration, print_table
from tests.app.browser import chromium, click, dashboard, drop, settle, visit

# Each cap is new to the server, so none is answered from memory. The first is not counted.
CAPS = (12, 10, 9, 8, 7, 6, 5, 4)


def seconds_for(page: Any, cap: int) -> float:
    box = page.get_by_role("spinbutton", name="Max weight (%)", exact=True)
    box.fill(str(cap))
    started = time.perf_counter()
    box.press("Enter")
    page.wait_for_function(
        "text => document.querySelector('.text-table')?.textContent.includes(text)",
        arg=f"at most {cap}\N{NO-BREAK SPACE}%",
    )
    seconds = time.perf_counter() - started
    settle(page)
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    file = parser.parse_args().folder / "markets" / "sp500-daily-returns.csv"
    with tempfile.TemporaryDirectory() as home, dashboard(home) as port, chromium() as browser:
        page = visit(browser, port)
        click(page, "radio", "Files")
        drop(page, "Prices or returns", file)
        expect(page.get_by_text("benchmark SP500")).to_be_visible()
        click(settle(page), "link", "Mandate")
        times = [seconds_for(page, cap) for cap in CAPS][1:]
    figures = map(duration, (statistics.median(times), min(times), max(times)))
    print_table(["change", "median", "least", "most"], [["Max weight, scaled SSD", *figures]])


if __name__ == "__main__":
    main()

"""A journal's past runs, from an uploaded copy."""

import pandas as pd
import streamlit as st

from riskopt.rebalance.journal.record import Run
from riskopt.rebalance.journal.store import FILE_NAME, list_runs

from .. import display
from ..controls.uploads import upload
from ..memory import remember


def show() -> None:
    display.mark_synthetic(False)
    st.markdown(
        f"Each scheduled run is recorded in `{FILE_NAME}`, in the folder of its orders. "
        "The dashboard reads a copy, so it cannot change the journal."
    )
    if (file := upload("A journal", "journal")) is None:
        return
    runs = remember("small", ("journal", file), lambda: list_runs(file.content))[::-1]
    if not runs:
        st.info("This journal has no runs yet.")
        return
    rows = [
        {
            "Run": run.id,
            "Started (UTC)": run.started[:16].replace("T", " "),
            "As of": run.as_of,
            "Status": _status(run),
            "Message": run.message,
        }
        for run in runs
    ]
    display.table(pd.DataFrame(rows), rows=8)
    titles = {f"Run {run.id}, as of {run.as_of}: {_status(run)}": run for run in runs}
    run = titles[st.selectbox("Details of", list(titles), key=f"run.{file.digest}")]
    st.code(run.summary or run.message, None)
    if run.has_issued and isinstance(run.orders_csv, str):
        display.download("Download its orders", f"orders-run-{run.id}.csv", run.orders_csv)
    with st.expander("Reproduce"):
        if isinstance(run.configuration, str):
            st.code(run.configuration, "toml")
        action = "--verify" if run.snapshot and run.result else "--show"
        st.code(f"riskopt history {file.argument} {action} {run.id}", "bash")


def _status(run: Run) -> str:
    return run.status.replace("_", " ")

"""What the visitor holds, which Portfolio and Rebalance both ask for."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from ..choices.dataset import Dataset
from ..choices.held import holdings_file
from ..face import HOLDINGS_SETTINGS
from ..workspace.keeping import current
from .tables import HOW_TO_EDIT, TableColumn, named_inputs
from .uploads import offer_aliases, upload
from .widgets import setting_inputs


def draw_holdings(dataset: Dataset, typed_on: Sequence[str] = ()) -> None:
    """Ask for a file or, given the assets that they can be `typed_on`, for weights."""
    left, right = st.columns([3, 2], gap="medium", vertical_alignment="center")
    with left:
        hint = "A broker's export, or a table of asset and quantity. Nothing is sent to a broker."
        file = upload("Your holdings", "holdings", hint)
    with right:
        if typed_on and file is None:
            with st.popover("Or type weights", width="stretch", icon=":material/edit:"):
                st.caption(f"{HOW_TO_EDIT} What they leave of 100 % is cash.")
                rows = pd.Index(typed_on, name="Asset")
                named_inputs("weights", rows, {"weights": TableColumn("Weight")})
        with st.popover("Cash, aliases", width="stretch", icon=":material/tune:"):
            setting_inputs(HOLDINGS_SETTINGS, "holdings")
            offer_aliases()
        if file is None and holdings_file(current(), dataset):
            st.caption("Until you give yours, these are synthetic holdings.")

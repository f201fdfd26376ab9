"""Save, Open and New, and the files that an opened configuration still needs."""

import streamlit as st

import riskopt as ro
from riskopt.wording import listing

from .. import display
from ..choices.lapses import Lapses
from ..choices.strategy import Incomplete, read_strategy
from ..choices.upload import Upload
from ..workspace.keeping import current
from ..workspace.state import Workspace
from .source import DataSource, market_of
from .uploads import drop_zone


def draw_open_and_new() -> None:
    with st.popover("Open"):
        hint = "The files that it names can come with it, or afterwards."
        drop_zone("A configuration, and its files", "open", _open, several=True, help=hint)
    with st.popover("New"):
        st.markdown("This forgets all your settings and files, and returns to the sample.")
        st.button("Start afresh", type="primary", on_click=lambda: current().become(Workspace()))


def draw_save(source: DataSource) -> None:
    from ..workspace.saving import CONFIGURATION, saved_text

    workspace = current()
    try:
        market = market_of(dataset := source.chosen())
        chosen = read_strategy(workspace, dataset, market, Lapses())
        text = saved_text(workspace, dataset, market, chosen)
    except (ro.RiskoptError, Incomplete) as error:
        st.button("Save", disabled=True, help=f"Not yet. {display.plain(error)}")
        return
    display.mark_synthetic(dataset.is_synthetic)
    st.download_button("Save", text, display.file_name(CONFIGURATION), on_click="ignore")


def _open(files: list[Upload]) -> None:
    from ..workspace.opening import opened, supply

    workspace = current()
    settings = [file for file in files if file.name.lower().endswith(".toml")]
    others = [file for file in files if file not in settings]
    if len(settings) > 1 or not (settings or workspace.awaited):
        raise ro.InputError("Open takes one configuration, whose name ends in .toml.")
    if settings:
        at_hand = [file for slot in workspace.files for file in workspace.uploads(slot)]
        workspace.become(opened(settings[0], [*at_hand, *others]))
        others = [file for file in others if file.name not in workspace.paths]
    if unused := supply(workspace, others):
        names = listing(file.name for file in unused)
        raise ro.InputError(f"Not used, as the configuration does not name them: {names}.")


def ask_for_awaited() -> None:
    workspace = current()
    names = dict.fromkeys(name for names in workspace.awaited.values() for name in names)
    st.subheader("The settings are in. Now their files.", anchor=False)
    st.markdown("The server opens no file by its name, so drop these in:")
    display.bullets(names)
    drop_zone("The configuration's files", "awaited", _open, several=True)
    st.button("Go on without them", on_click=workspace.awaited.clear)

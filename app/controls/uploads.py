"""Files for the workspace. Streamlit forgets those of a hidden uploader, so they move at once."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from riskopt import InputError

from ..choices.upload import Upload
from ..display import this_run
from ..workspace.keeping import current
from ..workspace.state import PRICES
from .widgets import refuse


def drop_zone(
    label: str, key: str, take: Callable[[list[Upload]], None], *, several: bool, help: str = ""
) -> None:
    """Hand what is dropped to `take`, and be empty again."""
    state = st.session_state
    turn = state.setdefault(f"{key}.turn", 0)

    def hand_over() -> None:
        given = state[f"{key}.{turn}"]
        state[f"{key}.turn"] += 1
        files = given if several else filter(None, [given])
        try:
            take([Upload.of(file.name, file.getvalue()) for file in files])
        except InputError as error:
            refuse(error)

    st.file_uploader(
        label,
        accept_multiple_files=several,
        key=f"{key}.{turn}",
        on_change=hand_over,
        help=help or None,
    )


def uploads(label: str, slot: str, help: str = "") -> tuple[Upload, ...]:
    workspace = current()

    def take(files: list[Upload]) -> None:
        for file in files:
            workspace.add(slot, file)

    drop_zone(label, f"upload.{slot}", take, several=slot == PRICES, help=help)
    if held := workspace.uploads(slot):
        with st.container(height=170 if len(held) > 4 else "content", border=False, gap=None):
            for file in held:
                with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                    st.text(file.name, width="stretch")
                    st.button(
                        "Remove",
                        key=f"remove.{slot}.{file.name}",
                        type="tertiary",
                        on_click=partial(workspace.remove, slot, file.name),
                    )
    return held


def upload(label: str, slot: str, help: str = "") -> Upload | None:
    return next(iter(uploads(label, slot, help)), None)


def offer_aliases() -> None:
    """Ask for the one table of aliases that serves every file, unless the page has done so."""
    if "aliases" not in this_run():
        this_run()["aliases"] = True
        upload("Aliases", "aliases", "Two columns: a name in your files, and the asset it means.")

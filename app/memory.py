"""Work kept by its inputs. It lives in the browser's own session, so nobody else can reach it."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TypeVar

import streamlit as st

from riskopt import RiskoptError

T = TypeVar("T")

# How many of each kind a session keeps. The one used longest ago makes way.
CAPACITY = {"market": 6, "scenarios": 2, "solve": 36, "study": 3, "small": 24}


def remember(kind: str, inputs: object, work: Callable[[], T], waiting: str | None = None) -> T:
    """Return what `work` gave for inputs with this `repr`, or raise again what it raised."""
    shelf, key = _shelf(kind), repr(inputs)
    if key not in shelf:
        notice: AbstractContextManager[Any] = nullcontext()
        if waiting:
            notice = st.spinner(waiting, show_time=True)
        # Streamlit may restart the script as the spinner ends, so the work is stored before.
        with notice:
            try:
                shelf[key] = work()
            except RiskoptError as error:
                # A copy, because the traceback would keep all the data alive.
                shelf[key] = type(error)(error.message)
            while len(shelf) > CAPACITY[kind]:
                del shelf[next(iter(shelf))]
    found = shelf[key] = shelf.pop(key)
    if isinstance(found, RiskoptError):
        raise type(found)(found.message)
    return found


def is_known(kind: str, inputs: object) -> bool:
    return repr(inputs) in _shelf(kind)


def _shelf(kind: str) -> dict[str, Any]:
    return st.session_state.setdefault(f"memory.{kind}", {})

"""Uploads of weights and other numbers by asset: read as the commands read them."""

from collections.abc import Callable, Collection
from typing import TypeVar

import streamlit as st

import riskopt as ro
from riskopt.market import read_named_numbers, weigh
from riskopt.market.positions.named import Aliases
from riskopt.market.positions.weighing import as_benchmark, benchmark_weights
from riskopt.phrases import is_warning

from .. import display
from ..choices.named import aliases_of
from ..choices.upload import Upload
from ..workspace.keeping import current

T = TypeVar("T")


def uploaded_weights(file: Upload, market: ro.Market) -> dict[str, float]:
    def read(aliases: Aliases, notes: list[str]) -> dict[str, float]:
        positions = ro.load_holdings(file.open(), aliases=aliases, expected="weights")
        found = weigh(positions, market, strict=True)
        notes += found.notes
        return found.weights

    return _shown(read)


def uploaded_benchmark(file: Upload, assets: list[str]) -> dict[str, float]:
    def read(aliases: Aliases, notes: list[str]) -> dict[str, float]:
        positions = ro.load_holdings(file.open(), aliases=aliases, expected="weights")
        notes += positions.notes
        return as_benchmark(benchmark_weights(positions), assets, notes)

    return _shown(read)


def uploaded_numbers(file: Upload, assets: Collection[str]) -> dict[str, float]:
    def read(aliases: Aliases, notes: list[str]) -> dict[str, float]:
        return read_named_numbers(file.open(), aliases=aliases, notes=notes).on(assets, notes)

    return _shown(read)


def _shown(read: Callable[[Aliases, list[str]], T]) -> T:
    notes: list[str] = []
    found = read(aliases_of(current()), notes)
    for note in notes:
        if is_warning(note):
            display.caution(note)
        else:
            st.caption(display.plain(note))
    return found

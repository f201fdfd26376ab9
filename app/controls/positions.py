"""Uploads of weights, holdings and groups: read as the commands read them, with their notes."""

from collections.abc import Callable, Collection
from typing import TypeVar

import streamlit as st

import riskopt as ro
from riskopt.market import read_named_labels, read_named_numbers, weigh
from riskopt.market.positions.matching import needs_aliases
from riskopt.market.positions.named import Aliases
from riskopt.market.positions.weighing import as_benchmark, benchmark_weights
from riskopt.phrases import is_warning

from .. import display
from ..choices.upload import Upload
from .widgets import upload

T = TypeVar("T")


def uploaded_weights(file: Upload, market: ro.Market) -> dict[str, float]:
    def read(aliases: Aliases, notes: list[str]) -> dict[str, float]:
        positions = ro.load_holdings(file.open(), aliases=aliases, expected="weights")
        found = weigh(positions, market, strict=True)
        notes += found.notes
        return found.weights

    return _shown(read, "weights")


def uploaded_benchmark(file: Upload, assets: list[str]) -> dict[str, float]:
    def read(aliases: Aliases, notes: list[str]) -> dict[str, float]:
        positions = ro.load_holdings(file.open(), aliases=aliases, expected="weights")
        notes += positions.notes
        return as_benchmark(benchmark_weights(positions), assets, notes)

    return _shown(read, "benchmark")


def uploaded_groups(file: Upload, assets: Collection[str]) -> dict[str, str]:
    def read(aliases: Aliases, notes: list[str]) -> dict[str, str]:
        return read_named_labels(file.open(), aliases=aliases, notes=notes).on(assets, notes)

    return _shown(read, "groups")


def uploaded_numbers(file: Upload, assets: Collection[str], key: str) -> dict[str, float]:
    def read(aliases: Aliases, notes: list[str]) -> dict[str, float]:
        return read_named_numbers(file.open(), aliases=aliases, notes=notes).on(assets, notes)

    return _shown(read, key)


def _shown(read: Callable[[Aliases, list[str]], T], key: str) -> T:
    """Read a file and show its notes, asking for aliases only once a name needs one."""
    notes: list[str] = []
    try:
        found = read(None, notes)
    except ro.InputError as error:
        hint = "Two columns: a name in your file, and the asset that it stands for."
        if not needs_aliases(error) or not (file := upload("Aliases", f"aliases.{key}", hint)):
            raise
        found = read(file.open(), notes := [])
    for note in notes:
        if is_warning(note):
            display.caution(note)
        else:
            st.caption(display.plain(note))
    return found

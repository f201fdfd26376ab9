"""Assets' names: how they are tidied, and when two spellings are the same name."""

import re
import unicodedata
from collections.abc import Sequence

from riskopt.export import original_text


def clean_name(cell: str) -> str:
    """Put a wrapped cell on one line, and compose the accents that macOS writes apart."""
    return original_text(unicodedata.normalize("NFC", re.sub(r"\s*[\r\n]+\s*|\u00a0", " ", cell)))


def name_key(name: str) -> str:
    """Return what stays of a name without its letter case, width and spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def match_name(name: str, known: Sequence[str]) -> int | None:
    """Find a name as it is written, or else in another spelling."""
    if name in known:
        return known.index(name)
    keys = [name_key(candidate) for candidate in known]
    return keys.index(name_key(name)) if name_key(name) in keys else None

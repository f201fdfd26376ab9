"""Network shares, and Windows' shell."""

import errno
import os
import shlex
import stat
from pathlib import PureWindowsPath

import pytest

from riskopt.rebalance.journal.store import read_only_address
from riskopt.shell import shell_word
from tests.rebalance.desk import Desk, invoke


@pytest.mark.parametrize(
    ("path", "address"),
    [
        (r"\\server\share\a b\j.sqlite", "file:////server/share/a%20b/j.sqlite?mode=ro"),
        (r"C:\fund #1\j.sqlite", "file:///C:/fund%20%231/j.sqlite?mode=ro"),
    ],
)
def test_the_address_of_a_journal_names_no_host(path, address):
    assert read_only_address(PureWindowsPath(path)) == address


@pytest.mark.skipif(os.name != "posix", reason="Only there do two slashes lead to a local folder")
def test_sqlite_opens_an_address_with_the_slashes_of_a_share(tmp_path):
    desk = Desk(tmp_path / "50% of? #1")
    desk.run()
    assert invoke("history", f"/{desk.output}", "--json").data["runs"][0]["status"] == "issued"


@pytest.mark.skipif(os.name != "posix", reason="Windows flushes no folder")
@pytest.mark.parametrize(("number", "code"), [(errno.EINVAL, 0), (errno.EIO, 2)])
def test_a_folder_that_cannot_be_flushed_is_not_a_failing_disk(desk, monkeypatch, number, code):
    def fsync(handle):
        if stat.S_ISDIR(os.fstat(handle).st_mode):
            raise OSError(number, os.strerror(number))

    monkeypatch.setattr(os, "fsync", fsync)
    assert (desk.run().code, len(desk.orders())) == (code, code == 0)


@pytest.mark.parametrize(
    ("text", "on_windows"),
    [
        (r"C:\fund\rebalance.toml", r"C:\fund\rebalance.toml"),
        (r"C:\My Fund\it's.toml", r'''"C:\My Fund\it's.toml"'''),
        ("R&D\\", r'"R&D\\"'),
        ("", '""'),
    ],
)
def test_a_printed_word_suits_the_shell(text, on_windows):
    assert shell_word(text, windows=True) == on_windows
    assert shlex.split(shell_word(text, windows=False)) == [text]

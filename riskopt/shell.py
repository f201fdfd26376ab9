"""Words of a command that is printed for the user to run."""

import os
import re
import shlex
import subprocess

_PLAIN_ON_WINDOWS = re.compile(r"[\w.:/\\=+-]+")


def shell_word(text: str, *, windows: bool = os.name == "nt") -> str:
    """Quote one argument for this system's shell. Windows' cmd knows only double quotes."""
    if not windows:
        return shlex.quote(text)
    if _PLAIN_ON_WINDOWS.fullmatch(text):
        return text
    # The space makes the function quote, also for marks that only the shell would act on.
    return '"' + subprocess.list2cmdline([f" {text}"])[2:]

"""A visitor's file, held in memory."""

import hashlib
import io
import re
from dataclasses import dataclass, field
from functools import cached_property
from importlib import resources
from typing import Self

from riskopt.shell import shell_word


@dataclass(frozen=True)
class Upload:
    """`name` is only a label: nothing on the server is ever opened by it."""

    name: str
    content: bytes = field(repr=False)

    @classmethod
    def of(cls, name: str, content: bytes) -> Self:
        return cls(re.split(r"[/\\]", name)[-1] or "upload", content)

    @classmethod
    def bundled(cls, name: str) -> Self:
        """Return one of the files of the synthetic sample."""
        return cls(name, resources.files("riskopt_data").joinpath(name).read_bytes())

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.name.encode() + b"\0" + self.content).hexdigest()

    def __repr__(self) -> str:
        return f"Upload({self.digest})"

    @property
    def path(self) -> str:
        """The file in the visitor's own folder, spelt so as not to pass for a flag."""
        return f"./{self.name}" if self.name.startswith("-") else self.name

    @property
    def argument(self) -> str:
        return shell_word(self.path)

    def open(self) -> io.BytesIO:
        file = io.BytesIO(self.content)
        file.name = self.name
        return file

"""Show a setting's default and help in the reference, in place of the call that declares it."""

from dataclasses import MISSING, is_dataclass
from typing import Any

import griffe

from riskopt.settings import settings_of


class Settings(griffe.Extension):
    def on_class(self, *, cls: griffe.Class, **_: Any) -> None:
        if "dataclass" not in cls.labels or cls.is_private or "__init__" not in cls.members:
            return
        kind = griffe.dynamic_import(cls.path)
        parameters, described = cls["__init__"].parameters, cls.docstring
        for name, setting in settings_of(kind).items() if is_dataclass(kind) else ():
            default = None if setting.default is MISSING else repr(setting.default)
            if name in parameters:
                parameters[name].default = default
            if (attribute := cls.members.get(name)) is not None:
                attribute.value = default
                if setting.help and not (described and "Attributes\n" in described.value):
                    attribute.docstring = griffe.Docstring(setting.help, parent=attribute)

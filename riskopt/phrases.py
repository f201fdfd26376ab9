"""Messages that remember the settings and figures in them, so that each face can spell them.

A phrase is a string as the library spells it. Join phrases with ``+`` or `joined`: an f-string
keeps the text and forgets the parts. A `Note` is a phrase that also knows its topic and whether it
is a warning, so that `digest` can tell hundreds of them in a few lines.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Self

from riskopt.wording import listing, percent

FRACTIONS = "fractions"
"""What a face offers if figures are typed in it as fractions, and not in percent."""
_MOST_OF_A_TOPIC = 2
_MOST_ROUTINE = 10


class Mention(NamedTuple):
    """A setting by its name in the library, with a value if one is meant."""

    name: str
    value: Any = None


class Share(NamedTuple):
    """A fraction. One that is quoted as `typed` is in percent only on a page."""

    value: float
    digits: int
    typed: bool


class Advice(NamedTuple):
    """Words that make sense only where the setting `name` is offered."""

    name: str
    text: str


Part = str | Mention | Share | Advice


class Face:
    """How the library spells the parts. The command line, configurations and pages differ."""

    def mention(self, name: str, value: Any) -> str:
        if value is not None:
            return f"{name}={value!r}"
        # Without the sign, a name such as end or table would read as a plain word.
        return name if "_" in name else f"{name}="

    def share(self, value: float, digits: int) -> str:
        return f"{value + 0.0:.{digits}g}"

    def offers(self, name: str) -> bool:
        return True

    def spell(self, message: object) -> str:
        """Return a note, or an error's message, in this face's words."""
        return self.join(parts_of(message))

    def join(self, parts: Sequence[Part]) -> str:
        texts = list(map(self._spell, parts))
        if parts and isinstance(parts[0], Mention):
            # The subject of a sentence needs no sign to be known for a name.
            texts[0] = texts[0].removesuffix("=")
        return "".join(texts)

    def _spell(self, part: Part) -> str:
        match part:
            case Mention(name, value):
                return self.mention(name, value)
            case Share(value, digits, typed):
                return self.share(value, digits) if typed else percent(value, digits)
            case Advice(name, text):
                return self.spell(text) if self.offers(name) else ""
        return part


class Phrase(str):
    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> Self:
        phrase = super().__new__(cls, Face().join(parts))
        phrase.parts = parts
        return phrase

    def __add__(self, other: str) -> str:
        return Phrase(*self.parts, *parts_of(other))

    def __radd__(self, other: str) -> str:
        return Phrase(*parts_of(other), *self.parts)

    def __reduce__(self) -> tuple[Any, ...]:
        return Phrase, self.parts


class Note(Phrase):
    """A phrase for a result's `notes`. Any other string there is a routine note with no topic.

    Attributes
    ----------
    topic
        What stands for many such notes, in the plural and with no full stop: "Assets left out".
    about
        The names that the topic counts and lists. With none, it counts the notes.
    warning
        Whether the user should check something before trusting the result.
    """

    topic: str = ""
    about: tuple[str, ...] = ()
    warning: bool = False

    def __add__(self, other: str) -> str:
        return self._saying(*self.parts, *parts_of(other))

    def __radd__(self, other: str) -> str:
        return self._saying(*parts_of(other), *self.parts)

    def __reduce__(self) -> tuple[Any, ...]:
        return Note, self.parts, vars(self)

    def _saying(self, *parts: Part) -> "Note":
        longer = Note(*parts)
        longer.topic, longer.about, longer.warning = self.topic, self.about, self.warning
        return longer


def parts_of(message: object) -> tuple[Part, ...]:
    if isinstance(message, Exception) and len(message.args) == 1:
        message = message.args[0]
    return message.parts if isinstance(message, Phrase) else (str(message),)


def option(name: str, value: object = None) -> str:
    """Name a setting: ``last=5`` in the library is ``--last 5`` on the command line."""
    return Phrase(Mention(name, value))


def share(fraction: float, digits: int = 6) -> str:
    """Quote a weight or a limit as it is typed: 0.1 in code, and 10 % on a page."""
    return Phrase(Share(float(fraction), digits, typed=True))


def rate(fraction: float, digits: int = 4) -> str:
    """Quote a return or a loss, in percent."""
    return Phrase(Share(float(fraction), digits, typed=False))


def joined(separator: str, texts: Iterable[str]) -> Phrase:
    return Phrase(*[part for text in texts for part in (separator, *parts_of(text))][1:])


def routine(text: str, topic: str = "", about: Iterable[object] = ()) -> Note:
    """Note a decision that needs no action, under a `topic` if there may be many like it."""
    note = Note(*parts_of(text))
    note.topic, note.about = topic, tuple(map(str, about))
    return note


def warning(text: str, topic: str = "", about: Iterable[object] = ()) -> Note:
    """Note something to check. It is shown apart from the routine notes, and never cut."""
    note = routine(text, topic, about)
    note.warning = True
    return note


def is_warning(note: str) -> bool:
    return isinstance(note, Note) and note.warning


class Digest(NamedTuple):
    """Notes as they are shown. `shortened` counts those that are not there word for word."""

    routine: list[str]
    warnings: list[str]
    shortened: int = 0


def digest(notes: Iterable[str], *, whole: bool = False) -> Digest:
    """Set the warnings apart and, unless they are wanted `whole`, give each topic one line."""
    notes = list(notes)
    usual = [note for note in notes if not is_warning(note)]
    warnings = [note for note in notes if is_warning(note)]
    if whole:
        return Digest(usual, warnings)
    usual, warnings = _by_topic(usual), _by_topic(warnings)
    # The first notes say how the input was read, and the last ones what came of it.
    spare = [at for at, note in enumerate(usual) if not getattr(note, "topic", "")]
    cut = set(spare[_MOST_ROUTINE - 2 : -2])
    usual = [note for at, note in enumerate(usual) if at not in cut]
    shown = {*usual, *warnings}
    return Digest(usual, warnings, sum(note not in shown for note in notes))


def _by_topic(notes: Iterable[str]) -> list[str]:
    groups: dict[tuple[bool, str], list[str]] = {}
    for note in dict.fromkeys(notes):
        topic = getattr(note, "topic", "")
        groups.setdefault((bool(topic), topic or note), []).append(note)
    lines: list[str] = []
    for (_, topic), group in groups.items():
        if len(group) <= _MOST_OF_A_TOPIC:
            lines += group
        elif names := dict.fromkeys(name for note in group for name in getattr(note, "about", ())):
            lines.append(routine(topic + f" ({len(names):,}): {listing(names, 5)}.", topic))
        else:
            lines.append(routine(topic + f" ({len(group):,}). The first: " + group[0], topic))
    return lines

"""Notes that know their topic, and the few lines that stand for many of them."""

import copy
import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from riskopt.phrases import Mention, digest, is_warning, option, routine, warning


@pytest.mark.parametrize(
    "change",
    [
        lambda note: "a.csv: " + note,
        lambda note: note + " More.",
        lambda note: option("end") + note,
        lambda note: pickle.loads(pickle.dumps(note)),
        copy.deepcopy,
    ],
)
def test_a_note_keeps_what_it_knows(change):
    note = change(warning("Set " + option("start", 3), "Gaps", ["A"]))
    assert (note.topic, note.about, is_warning(note)) == ("Gaps", ("A",), True)
    assert Mention("start", 3) in note.parts
    assert "Set start=3" in note


def test_many_notes_of_a_topic_become_one_line():
    gaps = [routine(f"{name} has a gap.", "Assets with gaps", name) for name in "ABCDEFG"]
    sales = [warning(f"Sold {name}.", "Forced sales") for name in "XYZ"]
    assert digest(["First.", *sales, *gaps, warning("Look."), "Last."]) == (
        ["First.", "Assets with gaps (7): A, B, C, D, E and 2 more.", "Last."],
        ["Forced sales (3). The first: Sold X.", "Look."],
        10,
    )


def test_a_few_notes_stay_as_they_are():
    notes = [routine("A has a gap.", "Gaps", "A"), routine("B has a gap.", "Gaps", "B"), "Done."]
    assert digest(notes) == (notes, [], 0)


def test_a_long_list_without_topics_keeps_its_ends():
    shown = digest(map(str, range(300)))
    assert shown == ([*"01234567", "298", "299"], [], 290)


@settings(derandomize=True, max_examples=40)
@given(st.lists(st.tuples(st.booleans(), st.sampled_from(["", "Gaps", "Sales"])), max_size=40))
def test_no_warning_is_lost(kinds):
    notes = [
        (warning if grave else routine)(f"Note {at}.", topic)
        for at, (grave, topic) in enumerate(kinds)
    ]
    shown, whole = digest(notes), digest(notes, whole=True)
    assert sorted(whole.routine + whole.warnings) == sorted(notes)
    assert len(shown.routine) <= 14
    for note in whole.warnings:
        assert note in shown.warnings or note.topic in {line.topic for line in shown.warnings} - {
            ""
        }

import copy
import pickle

import numpy as np
import pytest

from shoal.science.phrases import Numeral, Phrase, joined, say, verbatim
from shoal.science.verdicts import all_of, any_of, position, some, verdict


def test_a_phrase_is_its_english():
    said = say("{count} tows are over {limit_m:,.0f} m long.", count=3, limit_m=2000.4)
    assert said == "3 tows are over 2,000 m long."
    assert {"3 tows are over 2,000 m long.": 1}[said] == 1
    assert type(str(said)) is str


@pytest.mark.parametrize("number", [1234.5, np.float64(1234.5), np.float32(1234.5)])
def test_parts_tell_numbers_from_phrases_and_from_text_that_looks_like_a_number(number):
    inner = say("the catch")
    parts = say("{a:,.1f} {b} {c}", a=number, b="1,234.5", c=inner).parts()
    assert parts == {"a": "1,234.5", "b": "1,234.5", "c": "the catch"}
    assert [type(part) for part in parts.values()] == [Numeral, str, Phrase]


def test_a_numeral_is_not_formatted_again():
    assert say("{share:.0%}", share=Numeral("12.5%")) == "12.5%"


@pytest.mark.parametrize("name", ["{", "{name}", "{0.__class__}", "}}{{", "%s"])
def test_braces_in_a_value_are_never_read_as_a_template(name):
    inner = joined([verbatim(name), say("Tow {name}.", name=name)])
    assert say("{inner}!", inner=inner) == f"{name} Tow {name}.!"


def test_joining_leaves_out_what_is_empty_but_keeps_a_zero():
    assert joined(["a", "", 0, joined([]), "b"], ", ") == "a, 0, b"


def test_adding_or_slicing_gives_plain_text():
    assert {type(say("One.") + " Two."), type(say("One.")[:3])} == {str}


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_phrase_keeps_its_make_up_on_the_way_to_another_process(duplicate):
    said = say("{name}: {found}", name="{x}", found=joined([0.5, Numeral("1,000")], ", "))
    again = duplicate(said)
    assert (again, again.template) == (said, said.template)
    assert [type(part) for part in again.parts()["found"].parts().values()] == [Numeral, Numeral]


def test_lists_are_worded_for_their_length():
    assert [all_of("abc"[:n]) for n in range(4)] == ["", "a", "a and b", "a, b and c"]
    assert any_of("abc") == "a, b or c"
    assert some([1990, 1990, 1991]) == "1990, 1991"
    assert some(range(1502), most=2) == "0, 1 and 1,500 more"


def test_a_position_has_letters_in_place_of_signs():
    assert position(44.5, -65.25, "{:.2f}°".format) == "44.50°N 65.25°W"
    assert position(-42, 173, "{:.0f}°".format) == "42°S 173°E"


def test_a_verdict_gives_its_remedy_only_if_it_did_not_pass():
    found, remedy = say("Found."), say("Mend it.")
    assert verdict("x", True, 1, found, remedy).advice == "Found."
    failed = verdict("x", False, 1, found, remedy, "fail")
    assert (failed.status, failed.advice) == ("fail", "Found. Mend it.")

"""docs/validation.md keeps up with the methods and the tests."""

import re

from shoal.runtime import schema
from tests.files import ROOT

PAGE = (ROOT / "docs" / "validation.md").read_text("utf-8")


def test_the_tests_that_it_names_exist():
    sources = (path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    tests = {name for source in sources for name in re.findall(r"def (test_\w+)", source)}
    named = set(re.findall(r"`(test_\w+)`", PAGE))
    assert named
    assert not named - tests


def test_every_method_that_computes_has_a_part():
    headed = " ".join(re.findall(r"^### (.*)", PAGE, re.MULTILINE)).split()
    assert set(schema.methods()) - set(headed) == {"report"}

"""Regular expressions match alike on every supported Python."""

import re

from tests.support import ROOT


def test_a_group_that_repeats_possessively_is_atomic():
    """Before Python 3.11.5, as on Debian 12, `(?:ab?c)*+` matches `a`. `(?>ab?c)*+` does not."""
    sources = [*ROOT.glob("sweep/**/*.py"), *ROOT.glob("models/**/*.py")]
    lines = [line for path in sources for line in path.read_text().splitlines()]
    possessive = [line for line in lines if re.search(r"\)[*+?]\+", line)]
    assert possessive
    assert [line for line in possessive if "(?>" not in line] == []

"""Each line of the files beside this one was offered by a release, and has to stay true."""

import pytest

from tools.freeze import PARTS, frozen


@pytest.mark.parametrize("part", PARTS)
def test_nothing_public_has_gone_and_all_that_is_new_is_listed(part):
    now = set(PARTS[part]())
    assert sorted(frozen(part) - now) == [], "Users' programs rely on these. Bring them back."
    assert sorted(now - frozen(part)) == [], (
        "These become public. If they should, run: python -m tools.freeze"
    )

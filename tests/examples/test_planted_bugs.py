import pytest
from planted import BUGS, hunt


@pytest.mark.parametrize("bug", BUGS.values(), ids=list(BUGS))
def test_the_bug_is_found_and_shrunk(bug):
    example = hunt(bug, seed=0)
    assert example is not None
    assert bug.is_minimal(**example), example

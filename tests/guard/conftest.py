import contextlib

import pytest

from support.guards import Plain


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def plain(tmp_path, stack):
    """Makes networks that end with the test."""
    return lambda *args, **options: stack.enter_context(Plain(tmp_path, *args, **options))

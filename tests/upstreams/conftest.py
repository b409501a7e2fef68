import contextlib

import pytest

from support.borders import Borders


@pytest.fixture
def borders(tmp_path):
    """Makes networks that end with the test."""
    with contextlib.ExitStack() as stack:
        yield lambda *args, **options: stack.enter_context(Borders(tmp_path, *args, **options))

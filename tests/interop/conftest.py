import pytest

from support import BUILD
from support.guest import Guest


@pytest.fixture(scope="session")
def guest(tmp_path_factory):
    with Guest(tmp_path_factory.mktemp("guest"), (BUILD / "tools").glob("*.bpf.o")) as booted:
        yield booted

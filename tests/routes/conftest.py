import pytest

from support import require_root
from support.sites import Sites, square


def _builder(tmp_path_factory):
    require_root()
    made = []

    def make(topology):
        made.append(Sites(tmp_path_factory.mktemp("sites"), topology))
        return made[-1]
    yield make
    for net in made:
        net.close()


@pytest.fixture
def build_sites(tmp_path_factory):
    """Makes networks that are not yet started, and removes them after the test."""
    yield from _builder(tmp_path_factory)


@pytest.fixture(scope="module")
def module_sites(tmp_path_factory):
    """The same, for all the tests of a file."""
    yield from _builder(tmp_path_factory)


@pytest.fixture(scope="module", params=["mpls", "srv6"])
def started(request, module_sites):
    return module_sites(square(encap=request.param)).start()


@pytest.fixture
def sites(started):
    """A running network that the tests of a file share. Each leaves it as it found it."""
    return started.settle()

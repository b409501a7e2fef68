import pytest

from support import require_root
from support.routers import Network, ring


@pytest.fixture
def build(tmp_path):
    """Makes a Network, and removes it after the test."""
    require_root()
    made = []

    def make(topology, *options):
        made.append(Network(tmp_path, topology, *options))
        return made[-1]
    yield make
    for network in made:
        network.close()


@pytest.fixture
def net(build):
    return build(ring(), "--taps").cable_all().start()

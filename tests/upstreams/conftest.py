import contextlib

import pytest

from support.borders import Borders


@pytest.fixture
def borders(tmp_path):
    """Makes networks that end with the test."""
    with contextlib.ExitStack() as stack:
        yield lambda *args, **options: stack.enter_context(Borders(tmp_path, *args, **options))


@pytest.fixture(scope="module", params=["guard mpls", "forward mpls", "forward srv6"])
def network(request, tmp_path_factory):
    """Router a has no upstream, and all prefer b's to c's."""
    role, encap = request.param.split()
    with Borders(tmp_path_factory.mktemp("borders"), role, "ab bc ac", "b1 c1", encap=encap) as net:
        yield net.start("b1")


@pytest.fixture
def net(network):
    yield network
    for name in ("b1", "c1"):
        network.restore(name)
    for link in network.ends:
        network.mend(link)
    network.wait_until_well()
    network.prefer("b1")
    network.wait_for_exit("a", "b1")

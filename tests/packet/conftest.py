import pytest

from support import require_root
from support.packets import Router


@pytest.fixture(scope="session")
def routers(tmp_path_factory):
    """routers(network, engine) is router r, started when it is first wanted."""
    started = {}

    def get(network, engine):
        if engine == "xdp":
            require_root()
        if (network, engine) not in started:
            started[network, engine] = Router(tmp_path_factory.mktemp("r"), network, engine)
        return started[network, engine]

    yield get
    for router in started.values():
        router.close()


@pytest.fixture(params=["native", "full", "xdp"])
def engine(request):
    """The native build, the same without its express lane, and the kernel's program."""
    return request.param

import pytest

from support.day_two import Triangle


@pytest.fixture(scope="module", params=["guard", "forward"])
def started(request, tmp_path_factory):
    with Triangle(tmp_path_factory.mktemp("triangle"), request.param, "--metrics", "9583",
                  "--max-loss", "2%") as net:
        yield net


@pytest.fixture
def net(started):
    """A running network that the tests of a file share."""
    for link in started.ends:
        started.mend(link)
    return started.settle()

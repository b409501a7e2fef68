"""Changes in a live IGP lose no packet, although the routers learn of them at different moments.

    a --- b --- c     The link from a to d is dear. So each change at b turns traffic around
    |           |     between c and d or between a and b, and one of each pair is told late.
    `---- d ----'

Most of the time is spent waiting, so the networks go through their changes side by side.
"""
import contextlib
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.igp import IgpNetwork, streams
from support.lab import wait_for

pytestmark = pytest.mark.slow
SETTINGS = [("isis", "mpls"), ("isis", "srv6"), ("ospf", "mpls"), ("ospf", "srv6")]
# Starting a network is what takes processor time, so they do that in turn.
STARTING = threading.Lock()


def paths(router):
    """All that decides the paths, as far as this router knows."""
    topology = router.topology()
    return ({name for name, entry in topology["routers"].items() if entry.get("transit") is False},
            [link.get("metric") for link in topology["links"] if not link.get("down")])


@contextlib.contextmanager
def told_late(net, late, early):
    """The router LATE learns of what is done in the `with` a while after the router EARLY."""
    before = paths(net[early])
    net[late].daemon.send_signal(signal.SIGSTOP)
    try:
        yield
        wait_for(lambda: paths(net[early]) != before, f"{early} to learn of it")
        time.sleep(0.1)
    finally:
        net[late].daemon.send_signal(signal.SIGCONT)
    wait_for(lambda: paths(net[late]) == paths(net[early]), f"{late} to learn of it")


def make_changes(net):
    """Yields the name of each, once the network has settled after it."""
    a, b, c, _ = net
    with told_late(net, "d", early="c"):
        b.set_overload(True)
    net.wait_until_followed()
    yield "overload is set"
    with told_late(net, "c", early="d"):
        b.set_overload(False)
    net.wait_until_followed()
    yield "overload is cleared"

    # Only the first step turns traffic around. All three could keep d stopped for longer than the
    # settling time.
    with told_late(net, "d", early="c"):
        c.take_out(["l1"], True)
    a.take_out(["l0"], True)
    b.take_out(["l0", "l1"], True)
    net.wait_until_followed(without=["l0", "l1"])
    yield "a router goes"
    for router, interfaces in (c, ["l1"]), (a, ["l0"]), (b, ["l0", "l1"]):
        router.take_out(interfaces, False)
    net.wait_until_followed()
    yield "a router comes"

    b.ip("link set l1 down")
    net.wait_until_followed(without=["l1"])
    yield "a cut"
    with told_late(net, "b", early="a"):
        b.ip("link set l1 up")
    net.wait_until_followed()
    yield "a link returns"

    with told_late(net, "a", early="b"):
        b.set_metric("l1", 100)
    net.wait_until_followed()
    yield "a metric rises"


def measure(directory, igp, encap, *options):
    """The packets that each change loses."""
    with IgpNetwork(directory, igp, "abcd") as net:
        for ends, metric in {"ab": 10, "bc": 10, "cd": 10, "da": 40}.items():
            net.link(*ends, metric)
        with STARTING:
            net.start("--encap", encap, "--carrier-poll", 0, *options).start_frr()
        net.wait_until_followed()
        with streams([(net[a], net[b]) for a, b in "ac ca da".split()], interval_us=10_000) as lost:
            return {change: sum(lost().values()) for change in make_changes(net)}


@pytest.fixture(scope="module")
def losses(tmp_path_factory):
    runs = [*SETTINGS, ("isis", "mpls", "--settle", "0")]
    with ThreadPoolExecutor(len(runs)) as pool:
        return {run: pool.submit(measure, tmp_path_factory.mktemp("igp"), *run) for run in runs}


@pytest.mark.parametrize("setting", SETTINGS, ids="-".join)
def test_no_change_but_a_cut_loses_a_packet(losses, setting):
    lost = losses[setting].result()
    assert len(lost) == 7
    assert {change: count for change, count in lost.items() if count and change != "a cut"} == {}


def test_without_settling_the_same_changes_do(losses):
    lost = losses["isis", "mpls", "--settle", "0"].result()
    assert all(lost[change] for change in ("overload is set", "overload is cleared",
                                           "a router goes", "a link returns", "a metric rises"))

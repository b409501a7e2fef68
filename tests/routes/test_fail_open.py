"""Tables that no longer follow the IGP do not outlast a change.

    a --- b --- c      a reaches c through b. When b's link to c gets a high metric, b sends c's
    `---- d ----'      traffic back through a, where stale tables would return it for ever.
"""
import contextlib
import shutil
import signal
import time

import pytest

from support.beside import protocols, wait_for_route, way
from support.igp import HASTY, IgpNetwork
from support.lab import wait_for
from support.routers import pings

pytestmark = pytest.mark.slow
# Longer than the sentinel takes to act on a change.
A_WHILE = 3


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    with IgpNetwork(tmp_path_factory.mktemp("igp"), "ospf", "abcd") as net:
        for ends, metric in ("ab", 10), ("bc", 10), ("ad", 20), ("dc", 20):
            net.link(*ends, metric)
        file = net.write({"depth": 1})
        yield net.start_frr().start("--with", file, *HASTY).wait_until_followed()


@contextlib.contextmanager
def drained(net):
    """Yields once a's kernel forwards by FRR's routes, and delivers."""
    a, c = net["a"], net["c"]
    net["b"].set_metric("l1", 1000)
    wait_for_route(a, c.ipv4, "ospf")
    assert way(a, c.ipv4)["dev"] == "l2"
    wait_for(lambda: pings(net["b"], c.ipv4) and pings(a, c.ipv4), "traffic over d")
    yield
    net["b"].set_metric("l1", 10)
    net.wait_until_followed()
    wait_for_route(a, c.ipv4, "83")
    # Tables that still had the high metric would be right after the next test's change.
    wait_for(lambda: all(link["metric"] in (10, 20) for link in a.topology()["links"]), "metric 10")
    wait_for(lambda: pings(a, c.ipv4), "traffic by Sidestep")


def test_a_daemon_that_hangs_loses_the_traffic_and_takes_it_again(net):
    a = net["a"]
    a.daemon.send_signal(signal.SIGSTOP)
    with drained(net):
        assert "sidestepd hangs" in a.log.read_text()
        a.daemon.send_signal(signal.SIGCONT)
        wait_for(lambda: "the tables follow the network again" in a.log.read_text(), "its return")


def test_a_daemon_whose_updates_are_refused_stands_by_until_they_are_not(net):
    a = net["a"]
    net.write({"shceme": "none"})
    a.daemon.send_signal(signal.SIGHUP)
    wait_for(lambda: a.igp_status()["unusable"], "the refusal")
    with drained(net):
        assert a.ask("status")["stands_by"]
        assert "do not follow the IGP" in a.sidestep("doctor", status=1).stdout
        net.write({"depth": 1})
        a.daemon.send_signal(signal.SIGHUP)


def test_the_daemon_restores_its_runtime_directory(net):
    a = net["a"]
    moved = a.runtime.rename(a.runtime.with_suffix(".gone"))
    wait_for(lambda: a.sidestep("status", status=None).returncode == 0, "an answer")
    shutil.rmtree(moved)
    assert "already running" in a.run(*a.command(), status=3).stderr
    # The next daemon writes the notes again, which the tests below need.
    a.stop()
    a.start()
    net.wait_until_followed()


def test_forwarding_outlives_the_daemon_until_the_network_changes(net):
    """d's own routes do not change, but it must stop sending a labels."""
    a, c, d = net["a"], net["c"], net["d"]
    for router in a, d:
        router.stop(signal.SIGTERM)
    time.sleep(A_WHILE)
    assert protocols(a, c.ipv4) == protocols(d, a.ipv4) == ["83"] and pings(a, c.ipv4)
    with drained(net):
        for router in a, d:
            wait_for(lambda: not router.program("l2") and not router.runtime.exists(), "a detach")
        assert pings(d, net["b"].ipv4)
        a.start()
        d.start()


def test_detach_succeeds_only_once_the_routes_are_back(net):
    a, c = net["a"], net["c"]
    a.processes["zebra"].send_signal(signal.SIGSTOP)
    try:
        assert "routes are not back" in a.sidestep("detach", status=3).stderr
        assert protocols(a, c.ipv4) == ["83"]
    finally:
        a.processes["zebra"].send_signal(signal.SIGCONT)
    a.daemon.wait(30)
    a.sidestep("detach")
    assert protocols(a, c.ipv4) == ["ospf"] and not a.program("l0")

"""Each routing daemon is found and followed with no line of configuration, in Debian 12 and 13.

    a === b        Two links of different costs, a LAN of all three, and an unnumbered link.
     `-.-' \\
       c ---'
"""
import signal

import pytest

from support.flooders import FLOODERS
from support.frr import DAEMONS
from support.igp import HASTY, IgpNetwork
from support.lab import wait_for
from support.routers import pings, stream

pytestmark = pytest.mark.slow

CASES = [("openfabric", "frr", 12), ("ospf6", "frr", 12), ("ospf", "bird", 12),
         ("ospf6", "bird", 12), ("isis", "frr", 13), ("openfabric", "frr", 13),
         ("ospf", "frr", 13), ("ospf6", "frr", 13), ("ospf", "bird", 13), ("ospf6", "bird", 13)]


def links_of(router):
    """The metrics from here, by interface."""
    return {link["interfaces"][end]: link["metric"] if isinstance(link["metric"], int)
            else link["metric"][end] for link in router.topology()["links"] for end in (0, 1)
            if link["ends"][end] == router.known_as and not link.get("down")}


@pytest.mark.parametrize("igp, suite, debian", CASES)
def test_it_follows_and_repairs(tmp_path, igp, suite, debian):
    with IgpNetwork(tmp_path, igp, "abc", suite=suite, debian=debian) as net:
        a, b, c = net
        net.link("a", "b", 30)
        net.link("a", "b", 10, kind="/31")
        net.link("b", "c", 10, kind="unnumbered" if suite == "frr" else "/24")
        if igp == "openfabric":  # which has no LANs
            net.link("a", "c", 50)
        else:
            net.lan("abc", 50)
        net.start(*HASTY).start_frr().wait_until_followed()

        status = a.igp_status()
        assert (status["protocol"], status["state"], status["refused"]) == (igp, "current", 0)
        program = DAEMONS / "zebra" if suite == "frr" else "/usr/sbin/bird"
        told = a.run(*a.wrapper, program, "--version")
        assert f"version {status['daemon_version']}" in told.stdout + told.stderr
        wait_for(lambda: not a.igp_status()["warnings"], "every link to have an interface")
        assert links_of(b) == {"l0": 30, "l1": 10, "l2": 10}

        wait_for(lambda: pings(a, c.addresses[-1]))
        with stream(a, c, c.addresses[-1]) as traffic:
            a.ip("link set l1 down")
            wait_for(lambda: links_of(b) == {"l0": 30, "l2": 10}, "b to hear of the failure")
            traffic.until_flowing()
        a.stop_daemon(a.igpd, signal.SIGKILL)
        assert "the last database stays in use" in a.wait_state("away")["text"]


@pytest.mark.parametrize("igp, suite", [("isis", "frr"), ("ospf", "frr"), ("ospf6", "frr"),
                                        ("ospf", "bird")])
def test_a_metric_is_followed_even_if_no_checksum_shows_it(tmp_path, igp, suite):
    """Fletcher's checksum cannot tell the byte 0 from 255. Only BIRD is given such a change,
    which waits until everything is read anyway."""
    graph = {1: {2: 10}, 2: {1: 10, 3: 10}, 3: {2: 10}}
    with IgpNetwork(tmp_path, igp, ["r1"], suite=suite) as net, \
            FLOODERS[igp](net, net["r1"], graph) as flooder:
        router = net.start_frr().start(*HASTY)["r1"]

        def is_followed():
            flooder.flood(2, 3)
            links = router.topology().get("links", [])
            return [graph[2][3], 10] in [link["metric"] for link in links]
        for graph[2][3] in [11, 255] + [0xff00] * (suite == "bird"):
            wait_for(is_followed, f"the metric {graph[2][3]}", every=1.1, timeout=90)

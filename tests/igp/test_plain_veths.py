"""A network whose veths take no redirected frames, as they are when just made.

    a --- b --- LAN --- c --- d     The LAN is a bridge. b's kernel has no route for d's address
                                    itself, but only a shorter one.
"""
import time

import pytest

from support.igp import IgpNetwork, streams
from support.lab import wait_for
from support.routers import pings

pytestmark = pytest.mark.slow
WITHOUT_D = """ip prefix-list D permit 10.255.0.4/32
route-map WITHOUT-D deny 1
 match ip address prefix-list D
route-map WITHOUT-D permit 2
exit
ip protocol ospf route-map WITHOUT-D
"""


@pytest.fixture
def net(tmp_path):
    with IgpNetwork(tmp_path, "ospf", "abcd") as net:
        net.link("a", "b")
        net.lan("bc")
        net.link("c", "d")
        for host in [*net, *net.others]:
            for veth in host.ip("link show type veth"):
                host.run("ethtool", "-K", veth["ifname"], "gro", "off")
        for router in net:
            router.start_daemon("zebra", WITHOUT_D if router.name == "b" else "")
            router.start_igp()
        net["b"].ip("route add 10.255.0.0/24 via 10.1.1.3")
        for source, target in "ad", "da":
            wait_for(lambda: pings(net[source], net[target].ipv4, "-I", net[source].ipv4))
        assert not net["b"].ip("route show 10.255.0.4/32")
        yield net


@pytest.fixture
def lost(net):
    with streams([(net["a"], net["d"]), (net["d"], net["a"])]) as lost:
        yield lost


def test_a_roll_out_falls_back_to_generic_mode_and_loses_nothing(net, lost):
    net.start(only="bc")
    for name in "bc":
        net[name].wait_for_takeover()
    assert lost() == {}
    assert "generic mode, which is slower: l" in net["b"].log.read_text()
    net.start(only="ad").wait_until_followed()
    assert lost() == {}
    assert [router.ask("status")["mode"] for router in net] == \
        ["native", "generic", "generic", "native"]


def test_routers_that_start_together_use_the_lan(net):
    net.start().wait_until_followed()
    wait_for(lambda: pings(net["a"], net["d"].ipv4, "-I", net["a"].ipv4))
    assert all(link["packets"] for link in net["b"].ask("links")["links"])


def test_in_native_mode_the_router_stands_by_until_the_cure(net, lost):
    b, (switch,) = net["b"], net.others
    net["a"].run("ethtool", "-K", "l0", "gro", "on")
    net.start("--xdp-mode", "native", "--with", net.write({"stock": True}), only="b")
    wait_for(lambda: b.ask("status").get("links") == 2)
    wait_for(lambda: {link["state"] for link in b.ask("links")["links"]} == {"up", "no-redirect"})
    time.sleep(3)  # longer than it waits for a link that is merely down
    assert b.ask("status")["stands_by"] and lost() == {}

    switch.run("ethtool", "-K", "port2", "gro", "on")
    b.wait_for_takeover()
    assert b.ask("status")["mode"] == "native" and lost() == {}

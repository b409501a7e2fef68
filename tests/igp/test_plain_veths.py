"""A network whose veths take no redirected frames, as they are when just made.

    a --- b --- LAN --- c --- d     The LAN is a bridge. b's kernel has no route for d's address
                                    itself, but only a shorter one.
"""
import select
import socket
import time

import pytest
from scapy.layers.inet import IP, UDP
from scapy.layers.inet6 import IPv6
from scapy.layers.l2 import Ether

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


def test_a_router_that_stands_by_carries_srv6_for_those_that_have_taken_over(net):
    """Its kernel has no route to their locators. The LAN only serves to keep b standing by."""
    a, b, c, _ = net
    a.run("ethtool", "-K", "l0", "gro", "on")
    net.start("--xdp-mode", "native", "--encap", "srv6", only="ab")
    wait_for(lambda: b.ask("status").get("links_up") and b.ask("status")["links"] == 2)
    index = b.topology()["routers"][a.known_as]["index"]
    frame = Ether(dst=b.ip("link show l1")[0]["address"], src="02:00:00:00:00:01") / \
        IPv6(src="fcbb:bb00:3::", dst=f"fcbb:bb00:{index:x}:e001::") / \
        IP(src=b.ipv4, dst=a.ipv4) / UDP(dport=7777) / b"through b"
    with a.socket(socket.AF_INET, socket.SOCK_DGRAM) as sink, \
            c.socket(socket.AF_PACKET, socket.SOCK_RAW) as raw:
        sink.bind((a.ipv4, 7777))
        wait_for(lambda: raw.sendto(bytes(frame), ("l1", 0)) and
                 select.select([sink], [], [], 0.1)[0], "the packet", timeout=10)
        assert sink.recv(100) == b"through b"
    assert b.ask("status")["stands_by"]

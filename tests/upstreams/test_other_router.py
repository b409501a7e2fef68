"""The stand-in is on another router. Router a has no upstream, and all prefer b's to c's."""
import os
import socket

import pytest

from support.borders import DEFAULTS, NAT, PREFIX, WORLD
from support.guards import batch, pings
from support.lab import wait_for


def forwarded(net):
    return sum(int(line.split()[1]) for router in net.routers.values() for line in router.run(
        "nstat", "-asz", "IpForwDatagrams", "Ip6OutForwDatagrams").stdout.splitlines()[1:])


@pytest.mark.parametrize("how", ["silent", "carrier"])
def test_traffic_leaves_by_the_other_router_whatever_its_route_says(net, how):
    net.fail("b1", how)
    net.wait_for_exit("a", "c1")
    for source in "abc":
        assert net.exits(source, size=1500) == {"c1"}
    assert net.upstream("b1")["diverted"]
    assert [path["at"] for path in net["b"].json("show", "path", WORLD[4])["paths"]] == ["c"]
    assert [(one["name"], one["upstream"]) for one in net["b"].json("history")["failures"]
            if not one["ended"]] == [("b1", True)]
    assert "c stands in" in net["b"].sidestep("status").stdout


def test_the_stand_ins_firewall_and_nat_apply_and_not_the_failed_ones(net):
    for name in "bc":
        net[name].nft(NAT.format(f"{name}1"))
    try:
        wait_for(lambda: net.arrivals("a", 4, count=1) == [("b1", net.end("b1", 1, 4))], "b's NAT")
        net.fail("b1", "silent")
        net.wait_for_exit("a", "c1")
        for version in (4, 6):
            assert net.arrivals("a", version) == [("c1", net.end("c1", 1, version))] * 3
        assert pings(net.customers["a"], WORLD[6]) == 3
        assert pings(net.customers["a"], WORLD[4], wait=0.2) == 0
        # The router's own TCP comes in pieces that a card was to cut.
        for source in (net.customers["a"], net["b"]):
            assert net.transfer(source, net.world, WORLD[4], 500_000)["received"] == 500_000
    finally:
        for name in "bc":
            net[name].nft("flush ruleset")


def test_a_route_that_is_withdrawn_before_the_next_has_come_is_bridged(net):
    net.fail("b1", "silent")
    net.wait_until_failed("b1")
    for router in net.routers.values():
        batch(router, [f"route delete {prefix}" for prefix in PREFIX.values()])
    for source in "abc":
        net.wait_for_exit(source, "c1")


def test_a_dead_border_router_is_stood_in_for(net):
    net.cut("ab", "silent")
    net.cut("bc", "silent")
    for source in "ac":
        net.wait_for_exit(source, "c1")
    # What was for b's customer is not for the world.
    with net.world.socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(0x800)) as tap:
        tap.setblocking(False)
        assert pings(net.customers["a"], net.customers["b"].address[4], wait=0.1) == 0
        with pytest.raises(BlockingIOError):
            tap.recv(100)


def test_nothing_circles_when_both_are_dead(net):
    net.fail("b1", "silent")
    net.wait_for_exit("a", "c1")
    with net.stream_out("a", 4) as stream:
        # The stream's reports enclose both readings, so it counts every packet that those do.
        before = forwarded(net)
        net.fail("c1", "carrier")
        net.wait_until_failed("c1")
        assert net.exits("a", patience=0.05) == {None}
        crossings = forwarded(net) - before
        sent = stream.report()["sent"]
    # Each packet crosses at most three kernels. One that circled would cross sixty.
    assert crossings < 6 * sent + 1000


def test_a_stand_in_without_one_of_its_own_says_so(net):
    net.fail("b1", "silent")
    wait_for(lambda: "no other upstream of group transit can stand in" in [
        finding["text"] for finding in net["c"].ask("doctor")["findings"]], "the note")


def test_an_inner_ipv6_route_that_shares_the_defaults_next_hop_stays_inside(net):
    """b's best default leads to its upstream, and the next one into the core."""
    def takes_defaults():
        return any(rule["priority"] == 32765 and "suppress_prefixlen" in rule
                   for rule in b.ip("-6 rule"))

    b = net["b"]
    b.ip(f"route add {DEFAULTS[6]} via {net.end('b1', 2, 6)} metric 10")
    try:
        wait_for(takes_defaults, "b to see its default")
        batch(b, [f"nexthop add id 66 {net.way('b', 'c1', 6)}",
                  "route add 2001:db8:7::/48 nhid 66 proto bgp",
                  f"route add {DEFAULTS[6]} nhid 66 proto bgp metric 20"])
        wait_for(lambda: not takes_defaults(), "b to see the object")
        net.fail("b1", "carrier")
        net.wait_for_exit("b", "c1")
        b.run("ip", "route", "delete", DEFAULTS[6], "metric", "10", status=None)
        for cpu in os.sched_getaffinity(0):
            outer, inside = (b.run("taskset", "-c", cpu, "ip", "route", "get", to).stdout
                             for to in ("2001:db8:8::1", "2001:db8:7::1"))
            assert outer and " table " not in inside
    finally:
        b.run("ip", "route", "delete", DEFAULTS[6], "metric", "10", status=None)
        b.run("ip", "nexthop", "delete", "id", 66, status=None)

"""The stand-in is on another router. Router a has no upstream, and all prefer b's to c's."""
import itertools
import os
import signal
import socket
import time

import pytest

from support.borders import PREFIX, WORLD, Borders
from support.guards import PROBES, batch, pings
from support.lab import wait_for

NAT = """table inet t {{
    chain out {{ type nat hook postrouting priority 100; oifname "{0}" masquerade; }}
    chain through {{ type filter hook forward priority 0
        oifname "{0}" icmp type echo-request drop; }}
}}"""
DEFAULTS = {4: "0.0.0.0/0", 6: "::/0"}
INSIDE = {4: "198.51.100.77", 6: "2001:db8:100::77"}  # of the world's prefix, but in the network


@pytest.fixture(scope="module", params=["guard mpls", "forward mpls", "forward srv6"])
def network(request, tmp_path_factory):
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


def share_next_hop(net, version, prefixes):
    """At c, as FRR would. Of such IPv6 routes, the kernel's rules may see any one's length."""
    way = net.way("c", "b1", version)
    batch(net["c"], [f"nexthop replace id {10 + version} {way}", *(
        f"route replace {prefix} nhid {10 + version} proto bgp" for prefix in prefixes)])


def wait_for_routes(router, border, count):
    wait_for(lambda: [one["routes"] for one in router.ask("status")["borders"]
                      if one["router"] == border] == [count], f"{count} routes to lead to {border}")


@pytest.mark.parametrize("failure, routes", [
    ("silent", [DEFAULTS]), ("silent", [PREFIX]), ("carrier", [DEFAULTS, PREFIX]),
    ("dead router", [DEFAULTS, PREFIX])], ids=["default", "prefix", "carrier", "dead-router"])
def test_a_flow_that_crosses_the_stand_in_gets_its_nat(net, failure, routes):
    """c's routes lead to b, which would send the packets back when it is too late for NAT."""
    for name, router in net.routers.items():
        batch(router, [f"route delete {prefix}" for prefix in PREFIX.values()])
        router.nft(NAT.format(f"{name}1"))
    wait_for_routes(net["c"], "b", 0)
    try:
        for prefixes in routes:
            net.prefer("b1", prefixes)
        for version, address in INSIDE.items():
            share_next_hop(net, version, [address, *(prefixes[version] for prefixes in routes)])
        wait_for_routes(net["c"], "b", 2 * len(routes))
        # A forwarding router takes a moment to notice new rules, and skips them until then.
        wait_for(lambda: net.arrivals("c", 4, count=1) == [("b1", net.end("b1", 1, 4))], "b's NAT")
        if failure == "dead router":
            net.cut("ab", "silent")
            net.cut("bc", "silent")
        else:
            net.fail("b1", failure)
        net.wait_for_exit("c", "c1")
        wait_for(lambda: net.arrivals("c", 4, count=1) == [("c1", net.end("c1", 1, 4))], "c's NAT")
        for _ in range(3):
            for source, version in itertools.product("ac", (4, 6)):
                assert net.arrivals(source, version) == [("c1", net.end("c1", 1, version))] * 3
            time.sleep(0.5)
        assert pings(net.customers["c"], net.customers["a"].address[4]) == 3
        assert pings(net["c"], net.end("c1", 2, 6)) == 3
        for version, cpu in itertools.product((4, 6), os.sched_getaffinity(0)):
            world, inside = (net["c"].run("taskset", "-c", cpu, "ip", "route", "get", to[version])
                             for to in (WORLD, INSIDE))
            assert "dev c1" in world.stdout and "dev c1" not in inside.stdout
        for link in net.ends:
            net.mend(link)
        net.restore("b1")
        net.wait_until_well()
        for prefixes in routes:
            net.prefer("b1", prefixes)
        net.wait_for_exit("c", "b1")
        for version in "-4", "-6":
            assert net["c"].run("ip", version, "rule").stdout.count("32765:") == 3
            assert "1397162001" not in net["c"].run("ip", version, "route", "show", "table",
                                                    "all").stdout
    finally:
        for router in net.routers.values():
            router.nft("flush ruleset")
            for prefix in (*DEFAULTS.values(), *INSIDE.values()):
                router.run("ip", "route", "delete", prefix, status=None)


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


def notes(router):
    return [finding["text"] for finding in router.ask("doctor")["findings"]
            if finding["check"] == "upstream"]


@pytest.mark.parametrize("count", [33, 513])
def test_past_the_limits_of_routes_it_delivers_filters_and_tells(net, count):
    """An advert lists 32 routes, and a stand-in reads a table of 512."""
    prefixes = [f"11.{number >> 8}.{number & 255}.0/24" for number in range(count)]
    for name, router in net.routers.items():
        batch(router, [f"route add {prefix} {net.way(name, 'b1', 4)}" for prefix in prefixes])
    try:
        for name in "ac":
            wait_for(lambda: [one["router"] for one in net[name].ask("status")["borders"]
                              if one["more_routes"]][:1] == ["b"], f"{name} to know of the many")
        assert not notes(net["c"]), "a router without rules has no NAT"
        net["c"].nft(NAT.format("c1"))
        assert "lead to the upstreams of b" in notes(net["c"])[0]
        net.fail("b1", "silent")
        for source in "abc":
            net.wait_for_exit(source, "c1")
            assert pings(net.customers[source], WORLD[4], wait=0.2) == 0
        for source in "ab":
            assert net.arrivals(source, 4) == [("c1", net.end("c1", 1, 4))] * 3
        assert pings(net.customers["c"], net.customers["a"].address[4]) == 3
        assert "no other upstream of group transit can stand in" in notes(net["c"])
    finally:
        net["c"].nft("flush ruleset")
        for router in net.routers.values():
            batch(router, [f"route delete {prefix}" for prefix in prefixes])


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


def test_a_killed_stand_in_keeps_no_route_from_the_routing_daemon(net):
    c = net["c"]
    wait_for_routes(c, "b", 2)
    net.fail("b1", "silent")
    wait_for(lambda: "table" in c.ip(f"route get {WORLD[4]}")[0], "c to keep the route")
    c.stop(signal.SIGKILL)
    try:
        wait_for(lambda: "table" not in c.ip(f"route get {WORLD[4]}")[0], "c's own route to count",
                 timeout=5)
    finally:
        c.start(*PROBES)

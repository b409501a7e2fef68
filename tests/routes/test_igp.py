"""Sidestep's routes beside those of FRR's IS-IS. The tests share a network; the last ends it."""
import json

import pytest

from support.exits import ADDRESS, PREFIX, TwoExits, route_changes
from support.lab import wait_for
from support.routers import pings, stream
from support.sites import sent_by_kernel


def footprint(router):
    return [router.ip(f"address show {interface}")[0]["addr_info"] for interface in ("lo", "l0")]


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    with TwoExits(tmp_path_factory.mktemp("exits"), "isis") as net:
        net.start_frr()
        net.addresses = footprint(net["a"])
        net["a"].options += ("--edge", "edge")
        yield net.start().wait_until_followed()


def routes(router, prefix):
    return router.ip(f"{'-6' if ':' in prefix else '-4'} route show {prefix}")


def wait_for_cost(router, prefix, cost):
    """Until Sidestep's is the only route."""
    wait_for(lambda: [route["metric"] for route in routes(router, prefix)] == [(83 << 24) + cost],
             f"cost {cost} to {prefix}")


def wait_for_exit(net, name):
    wait_for(lambda: net.exit() == name and routes(net["a"], PREFIX)[0].get("gateway") ==
             routes(net["a"], net[name].ipv4)[0]["gateway"], f"exit {name}")
    wait_for(lambda: pings(net.sender, ADDRESS))


def test_sidestep_s_routes_replace_the_igp_s_at_the_same_cost(net):
    a = net["a"]
    for address, family, length in ((net["b"].ipv4, "ip", 32), (net["b"].ipv6, "ipv6", 128)):
        entries = json.loads(a.vtysh(f"show {family} route json"))[f"{address}/{length}"]
        wait_for_cost(a, address, next(e["metric"] for e in entries if e["protocol"] == "isis"))
        wait_for(lambda: pings(a, address))
    assert footprint(a) == net.addresses


def test_a_bgp_route_is_steered_in_xdp(net):
    wait_for_exit(net, "b")
    before = sent_by_kernel(net["a"])
    net.sender.run("ping", "-c50", "-i0.002", "-w30", ADDRESS)
    assert sent_by_kernel(net["a"]) - before < 25


def test_a_static_route_beats_sidestep_s(net):
    a, prefix = net["a"], f"{net['m'].ipv4}/32"
    wait_for(lambda: pings(net.sender, net["m"].ipv4))
    a.start_daemon("staticd", f"ip route {prefix} blackhole\n")
    wait_for(lambda: not pings(net.sender, net["m"].ipv4), "the black hole")
    a.configure(f"no ip route {prefix} blackhole")
    wait_for(lambda: pings(net.sender, net["m"].ipv4))


def test_a_new_cost_is_added_before_the_old_is_deleted(net):
    a, b = net["a"], net["b"].ipv4
    wait_for_cost(a, b, 21)
    with route_changes(a) as changes:
        net["m"].configure(f"interface {net.mb}", "isis metric 12")
        wait_for_cost(a, b, 23)
    assert [text.startswith("Deleted") for _, text in changes if f"{b} " in text] == [False, True]


def test_a_lost_exit_s_routes_go_and_bgp_picks_the_other(net):
    a, b = net["a"], net["b"]
    wait_for_exit(net, "b")
    b.ip(f"link set {net.mb} down")
    wait_for(lambda: not routes(a, b.ipv4) and not routes(a, b.ipv6), "the withdrawal")
    wait_for_exit(net, "c")
    b.ip(f"link set {net.mb} up")
    wait_for_exit(net, "b")


def test_detach_never_leaves_the_kernel_without_a_route(net):
    a, b = net["a"], net["b"]
    net.wait_until_followed()
    wait_for_exit(net, "b")
    # What any veth needs whose peer runs Sidestep.
    for link in (net.am, net.ac):
        a.run("ethtool", "-K", link, "tx", "off", "gro", "on")
    with route_changes(a) as changes, stream(a, b, b.ipv4) as traffic:
        a.sidestep("detach")
        traffic.until_flowing()
    present = 1
    for _, text in changes:
        if text.removeprefix("Deleted ").startswith(f"{b.ipv4} "):
            present += -1 if text.startswith("Deleted") else 1
            assert present, changes
    assert [route["protocol"] for route in routes(a, b.ipv4)] == ["isis"]
    assert routes(a, PREFIX)[0]["dev"] == net.am

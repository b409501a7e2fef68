"""Sidestep comes to a running FRR network router by router, and leaves it again, under traffic.

    a --- b --- c     The link from a to d is dear, so their traffic passes b and c.
    |           |     d is no neighbour of b's.
    `---- d ----'

The tests of one network follow each other.
"""
import concurrent.futures
import itertools
import signal
import socket
import struct
import time

import pytest

from support.igp import IgpNetwork, streams
from support.lab import wait_for
from support.routers import pings
from support.switch import take_redirects

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", ids="-".join, params=[
    ("isis", "srv6", "plain"), ("ospf", "mpls", "sr")])
def net(request, tmp_path_factory):
    """With "sr", FRR advertises labels that these kernels do not forward."""
    igp, encap, sr = request.param
    with IgpNetwork(tmp_path_factory.mktemp("igp"), igp, "abcd", sr == "sr") as net:
        net.link("a", "b")
        net.link("b", "c", kind="unnumbered")
        net.link("c", "d", kind="/31")
        net.link("d", "a", 40)
        file = net.write({"stock": True, "sr": False})
        for router in net:
            router.options += ("--encap", encap, "--with", file)
        net.start_frr()
        for source, target in itertools.permutations(net, 2):
            for address in target.addresses:
                wait_for(lambda: pings(source, address))
        yield net


@pytest.fixture
def lost(net):
    with streams((net[source], net[sink]) for source, sink in "ac ca ad da db bd".split()) as lost:
        yield lost


def wait_for_stock(net, names):
    """Until every router that runs Sidestep takes just these for stock."""
    for router in net:
        if router.name not in names:
            wait_for(lambda: {other.name for other in net if router.topology()["routers"].get(
                other.known_as, {}).get("stock")} == set(names), f"{router.name} to know who runs")


def start(router):
    router.start()
    router.wait_for_takeover()


def is_plain_frr(router):
    names = [interface["ifname"] for interface in router.ip("link")]
    return not any(name.startswith("sidestep") or router.program(name) for name in names) and \
        not router.ip("route show proto 83")


def test_a_first_router_that_is_told_of_no_stock_ones_leaves_the_traffic_to_the_kernel(net, lost):
    b = net["b"]
    net.write({})
    b.start()
    wait_for(lambda: b.ask("status").get("links") == 2)
    b.stop()
    b.start()
    wait_for(lambda: b.ask("status").get("links") == 2)
    time.sleep(3)  # longer than it waits for some of its links
    assert b.ask("status")["stands_by"] and "standby" in b.sidestep("status").stdout
    assert [finding["check"] for finding in b.json("doctor", status=1)["findings"]
            if "stock" in (finding["advice"] or "")] == ["standby", "neighbour", "neighbour"]
    assert not b.ip("route show proto 83") and lost() == {}

    net.write({"stock": True, "sr": False})
    b.daemon.send_signal(signal.SIGHUP)
    b.wait_for_takeover()
    assert not b.ask("status")["stands_by"] and lost() == {}


def test_a_roll_out_loses_nothing(net, lost):
    joined = []
    for name in "bcad":
        if not net[name].daemon:
            start(net[name])
        joined.append(net[name])
        net.write({"stock": True, "sr": False,
                   "routers": {router.known_as: {"stock": False} for router in joined}})
        # Until the last has read it, some send labels that others do not expect.
        for router in reversed(joined):
            router.daemon.send_signal(signal.SIGHUP)
            wait_for(lambda: sum(not entry["stock"] for entry in
                                 router.topology()["routers"].values()) == len(joined))
            assert lost() == {}, f"{name} joins, and {router.name} is told"
    net.write({})
    for router in net:
        router.daemon.send_signal(signal.SIGHUP)
        wait_for(lambda: "stock" not in router.topology())


def test_only_a_whole_farewell_from_a_core_link_counts(net):
    a, b, _, d = net
    customer = net.customer("a", "198.51.100")
    d_id = (d.number if net.igp == "isis" else 0x0aff0000 + d.number) << 8
    entry = struct.pack("!QIB", d_id, 101, 0)  # more turns than d has taken
    farewell = b"\xff" * 6 + b"\2" * 6 + b"\x88\xb6SS\1\0\0\1" + entry

    def send(host, interface, frame):
        with host.socket(socket.AF_PACKET, socket.SOCK_RAW) as raw:
            raw.sendto(frame, (interface, 0))

    send(customer, "edge", farewell)
    send(b, "l0", farewell[:-1])
    assert "cut short" in wait_for(lambda: a.igp_status()["last_refusal"])
    assert not a.topology()["routers"][d.known_as].get("stock")

    # It is not true, and d says so as soon as it can.
    d.daemon.send_signal(signal.SIGSTOP)
    send(b, "l0", farewell)
    wait_for_stock(net, "d")
    d.daemon.send_signal(signal.SIGCONT)
    wait_for_stock(net, "")

    # No count is the last: b's farewell in the next test must go round.
    notes = a.runtime / "farewells"
    b_id = d_id + (b.number - d.number << 8)
    for count in 2**31 - 2, 2**32 - 4, 2**32 - 2:
        entries = struct.pack("!QIBQIB", 0x7700, 1, 0, b_id, count, 0)
        send(b, "l0", farewell[:18] + b"\0\2" + entries)
        for router in net:
            wait_for(lambda: struct.pack("QI", b_id, count) in
                     (router.runtime / "farewells").read_bytes())
    assert struct.pack("Q", 0x7700) not in notes.read_bytes(), "there is no such router"


def test_one_command_takes_a_router_with_a_dead_daemon_back(net, lost):
    b = net["b"]
    # As a veth comes. Its neighbours' XDP cannot reach it so once its own is gone.
    for interface in "l0", "l1":
        b.run("ethtool", "-K", interface, "tx", "on", "gro", "off")
    b.stop()
    b.sidestep("detach")
    assert is_plain_frr(b)
    wait_for_stock(net, "b")
    assert lost() == {}


def test_the_host_s_rules_hold_for_plain_ip_too(net):
    """With b stock, d's packets for a reach c without a label."""
    a, _, c, d = net
    rule = f"iif l2 to {a.ipv4} prohibit"
    c.ip(f"rule add {rule}")
    try:
        wait_for(lambda: not pings(d, a.ipv4), "the rule to hold", timeout=20)
    finally:
        c.ip(f"rule delete {rule}")
    wait_for(lambda: pings(d, a.ipv4))


def test_a_router_that_returns_is_used_again_and_learns_who_has_left(net, lost):
    net["d"].sidestep("detach")
    wait_for_stock(net, "bd")
    start(net["b"])
    wait_for_stock(net, "d")
    assert lost() == {}


def test_the_rest_go_back_in_any_order(net, lost):
    for name in "bac":
        net[name].sidestep("detach")
        assert lost() == {}, name
    assert all(map(is_plain_frr, net))


def test_a_roll_out_needs_no_file(net, lost):
    """b waits alone. Then each router that starts finds out which of its neighbours have not."""
    net["b"].start()
    wait_for(lambda: net["b"].ask("status").get("links") == 2)
    wait_for(lambda: {link["state"] for link in net["b"].ask("links")["links"]} == {"no-sidestep"})
    for name, rest in ("c", "ad"), ("a", "d"), ("d", ""):
        start(net[name])
        wait_for_stock(net, rest)
        net["b"].wait_for_takeover()
        assert lost() == {}, name


def test_a_router_that_loses_sidestep_without_a_farewell_is_reached_by_ip(net):
    """As after a reboot in which sidestepd does not start."""
    _, b, _, d = net
    d.stop()
    (d.runtime / "farewells").unlink()
    d.sidestep("detach")
    for interface in "l2", "l3":
        take_redirects(d, interface)
    wait_for_stock(net, "d")
    wait_for(lambda: pings(b, d.ipv4))
    for name in "abc":
        net[name].sidestep("detach")


def test_some_routers_may_start_at_once(net, lost):
    """b has no neighbour that lacks Sidestep, and must wait for a and c to speak of d."""
    with concurrent.futures.ThreadPoolExecutor() as pool:
        list(pool.map(start, (net[name] for name in "abc")))
    wait_for_stock(net, "d")
    assert lost() == {}

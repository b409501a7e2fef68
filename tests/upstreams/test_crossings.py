"""Flows that pass the stand-in, c, on their way to b's failed upstream, and are sent back to it."""
import contextlib
import ipaddress
import itertools
import os
import signal
import socket
import time

import pytest

from support.borders import DEFAULTS, FURTHER, NAT, WORLD
from support.guards import PROBES, batch, pings
from support.lab import wait_for

INSIDE = {4: "198.51.100.77", 6: "2001:db8:100::77"}  # of the world's prefix, but in the network
OTHER, THIRD, FOURTH, FIFTH = FURTHER
MANY = [f"11.{number >> 8}.{number & 255}.0/24" for number in range(2000)]
PATIENCE = 20  # a held packet waits for a route, and that for a lock that all namespaces share
KEPT_TABLE = str(0x53470011)


def wait_until_rules_count(net):
    """A forwarding router takes a moment to notice new rules, and skips them until then."""
    def counts():
        net.arrivals("c", 4, count=1, patience=0.05)
        return "packets 0 " not in c.run("nft", "list", "table", "seen").stdout

    c = net["c"]
    c.nft("table seen { chain in { type filter hook forward priority 0; iifname cust counter; }; }")
    wait_for(counts, "c's rules to count")


@contextlib.contextmanager
def translating(net, *more_prefixes):
    """Both borders have NAT, and c's routes lead to b, which will send the packets back when it is
    too late for NAT. Among the routes is one to INSIDE, which b does not send upstream."""
    for name, router in net.routers.items():
        router.nft(NAT.format(f"{name}1"))
        batch(router, [f"route add {prefix} {net.way(name, 'b1', 6 if ':' in prefix else 4)}"
                       for prefix in more_prefixes])
    batch(net["c"], [f"route add {address} {net.way('c', 'b1', version)}"
                     for version, address in INSIDE.items()])
    try:
        wait_for(lambda: all(router.ask("status")["translates"] for router in (net["b"], net["c"])),
                 "the daemons to see the rules")
        wait_until_rules_count(net)
        wait_for(lambda: net.arrivals("c", 4, count=1) == [("b1", net.end("b1", 1, 4))], "b's NAT")
        yield
    finally:
        for router in net.routers.values():
            router.nft("flush ruleset")
            batch(router, [f"route delete {prefix}" for prefix in more_prefixes])
        batch(net["c"], [f"route delete {address}" for address in INSIDE.values()])


def kept(router):
    return sorted(route["dst"] for version in (4, 6)
                  for route in router.ip(f"-{version} route show table all")
                  if route.get("table") == KEPT_TABLE)


def first(net, source, address, **options):
    return net.arrivals(source, 6 if ":" in address else 4, count=1, patience=PATIENCE,
                        address=address, **options)


def wait_until_standing_in(router):
    wait_for(lambda: KEPT_TABLE in router.run("ip", "-6", "rule").stdout, "the stand-in to know")


def fail_b(net, failure):
    if failure == "dead router":
        net.cut("ab", "silent")
        net.cut("bc", "silent")
    else:
        net.fail("b1", failure)
    wait_until_standing_in(net["c"])
    net.wait_for_exit("a", "c1")


@pytest.mark.parametrize("failure, routes", [
    ("silent", MANY), ("carrier", DEFAULTS.values()), ("dead router", MANY)],
    ids=["silent", "carrier", "dead-router"])
def test_a_flow_that_crosses_the_stand_in_gets_its_nat_from_the_first_packet(net, failure, routes):
    c, customer = net["c"], net.customers["c"]
    with translating(net, *routes):
        fail_b(net, failure)
        assert not kept(c), "a's flows have not crossed c"
        for version in 4, 6:
            natted = [("c1", net.end("c1", 1, version))]
            assert first(net, "c", WORLD[version]) == natted
            for source in "ac":
                assert net.arrivals(source, version, patience=PATIENCE) == natted * 3
            assert first(net, "c", OTHER[version], size=1400) == natted
            assert first(net, c, THIRD[version]) == natted
        assert pings(customer, FOURTH[6], wait=PATIENCE) == 3
        assert pings(customer, FOURTH[4], wait=0.2) == 0, "the firewall holds"
        wait_for(lambda: FOURTH[4] in kept(c), "the route")
        assert net.transfer(customer, net.world, FIFTH[4], 200_000)["received"] == 200_000
        assert kept(c) == sorted([*WORLD.values(), *OTHER.values(), *THIRD.values(),
                                  *FOURTH.values(), FIFTH[4]])
        assert c.ask("status")["kept_destinations"] == 9
        assert pings(customer, net.customers["a"].address[4]) == 3
        assert pings(c, net.end("c1", 2, 6)) == 3
        for version, cpu in itertools.product((4, 6), os.sched_getaffinity(0)):
            world, inside = (c.run("taskset", "-c", cpu, "ip", "route", "get", to[version])
                             for to in (WORLD, INSIDE))
            assert "dev c1" in world.stdout and "dev c1" not in inside.stdout
        for link in net.ends:
            net.mend(link)
        net.restore("b1")
        net.wait_until_well()
        net.prefer("b1")
        wait_for(lambda: not kept(c), "c to let go")
        net.wait_for_exit("c", "b1")
        for version in "-4", "-6":
            assert c.run("ip", version, "rule").stdout.count("32765:") == 3


def test_flows_that_were_under_way_get_the_stand_ins_nat(net):
    """Under a plain kernel they never would, even once BGP has converged."""
    customer = net.customers["c"]
    with translating(net), net.world.socket(socket.AF_INET, socket.SOCK_DGRAM) as server, \
            customer.socket(socket.AF_INET, socket.SOCK_DGRAM) as client:
        def round_trip():
            client.sendto(b"?", server.getsockname())
            _, origin = server.recvfrom(1)
            server.sendto(b"!", origin)
            assert client.recv(1) == b"!"
            return origin[0]

        def echoes(wait=PATIENCE):
            return pings(customer, WORLD[6], "-e", 7, count=1, wait=wait)

        server.bind((OTHER[4], 0))
        for end in server, client:
            end.settimeout(PATIENCE)
        assert round_trip() == net.end("b1", 1, 4) and echoes()
        fail_b(net, "silent")
        # At b, Linux drops the packet that shows it that a masqueraded flow has a new way.
        client.sendto(b"?", server.getsockname())
        echoes(0.1)
        assert [round_trip(), round_trip()] == [net.end("c1", 1, 4)] * 2 and echoes()


def test_a_new_inner_route_has_the_last_word(net):
    c = net["c"]
    fail_b(net, "silent")
    for address in WORLD[4], OTHER[4]:
        assert first(net, c, address)[0][0] == "c1"
    assert kept(c) == [WORLD[4], OTHER[4]]
    c.ip(f"route add {OTHER[4]}/31 {net.way('c', 'b1', 4)}")
    try:
        wait_for(lambda: kept(c) == [WORLD[4]], "c to heed the route")
    finally:
        c.ip(f"route delete {OTHER[4]}/31")


@pytest.mark.parametrize("network", ["forward mpls"], indirect=True)
def test_a_stand_in_that_hangs_holds_few_packets(net):
    """A guard's lease would end that anyway."""
    c = net["c"]
    with translating(net):
        fail_b(net, "silent")
        c.daemon.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, c.daemon.pid, os.WSTOPPED)  # until then its threads go on
        try:
            wait_for(lambda: net.arrivals("c", 4, count=200, patience=0.01, size=1000),
                     "packets to go on")
            assert not kept(c)
        finally:
            c.daemon.send_signal(signal.SIGCONT)


STRICT = """table ip t {
    chain in { type nat hook prerouting priority -100; udp dport 53 dnat to CUSTOMER:5353; }
    chain out { type nat hook postrouting priority 100; meta l4proto udp oifname c1 masquerade; }
    chain through { type filter hook forward priority 0; ct state new tcp flags != syn drop; }
}"""


def test_open_connections_and_flows_from_outside_are_not_forgotten(net):
    c, customer = net["c"], net.customers["c"]
    c.nft(STRICT.replace("CUSTOMER", customer.address[4]))
    net.world.ip(f"route add {customer.address[4]} via {net.end('c1', 1, 4)}")
    with contextlib.ExitStack() as stack:
        def opened(host, kind):
            end = stack.enter_context(host.socket(socket.AF_INET, kind))
            end.settimeout(PATIENCE)
            return end

        stack.callback(c.nft, "flush ruleset")
        stack.callback(net.world.ip, f"route delete {customer.address[4]}")
        listener, caller = (opened(host, socket.SOCK_STREAM) for host in (net.world, customer))
        asker, server = (opened(host, socket.SOCK_DGRAM) for host in (net.world, customer))
        listener.bind((OTHER[4], 0))
        listener.listen()
        asker.bind((THIRD[4], 0))
        asker.connect((net.end("c1", 1, 4), 53))
        server.bind(("", 5353))
        wait_for(lambda: c.ask("status")["translates"], "the daemon to see the rules")
        wait_until_rules_count(net)
        asker.send(b"?")
        caller.connect(listener.getsockname())
        callee = stack.enter_context(listener.accept()[0])
        callee.settimeout(PATIENCE)
        fail_b(net, "silent")
        caller.send(b"!")
        assert callee.recv(1) == b"!"
        # The first answer comes back with c's own address as its source, and is a martian.
        origin = server.recvfrom(1)[1]
        server.sendto(b"1", origin)
        wait_for(lambda: THIRD[4] in kept(c), "the route")
        server.sendto(b"2", origin)
        assert asker.recv(1) == b"2"


@pytest.mark.slow
@pytest.mark.parametrize("network", ["guard mpls"], indirect=True)
def test_customers_cause_a_bounded_amount_of_work(net):
    def count():
        return c.ask("status")["kept_destinations"]

    c, most = net["c"], 0
    scanned = (str(ipaddress.ip_address("11.0.0.0") + number) for number in range(1 << 24))
    net.world.ip("route add blackhole 11.0.0.0/8")
    with translating(net, "11.0.0.0/8"), \
            net.customers["c"].socket(socket.AF_INET, socket.SOCK_DGRAM) as scanner:
        fail_b(net, "silent")
        start = time.monotonic()
        while (now := count()) >= most:
            most = now
            assert now <= min(100_000, 10_000 * (time.monotonic() - start + 2))
            assert time.monotonic() < start + 600
            for address in itertools.islice(scanned, 2000):
                scanner.sendto(b"", (address, 9))
        assert most > 95_000 and now >= 50_000
        wait_for(lambda: "table" not in c.ip("route get 11.0.0.0")[0], "the oldest route to go")
        wait_for(lambda: net.arrivals("c", 4, count=1) == [("c1", net.end("c1", 1, 4))],
                 "new flows to get the NAT")
        net.restore("b1")
        wait_for(lambda: not kept(c), "c to let go", timeout=120)


def test_a_killed_stand_in_keeps_no_route_from_the_routing_daemon(net):
    c = net["c"]
    fail_b(net, "silent")
    assert first(net, c, WORLD[4])[0][0] == "c1" and "table" in c.ip(f"route get {WORLD[4]}")[0]
    c.stop(signal.SIGKILL)
    try:
        wait_for(lambda: "table" not in c.ip(f"route get {WORLD[4]}")[0], "c's own route to count",
                 timeout=5)
    finally:
        c.start(*PROBES)

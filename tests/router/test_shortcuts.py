"""An exit over an edge's gateway does not ask the kernel, and yet follows whatever it would say."""
import ipaddress
import re
import signal

import pytest

from support import require_root
from support.lab import wait_for
from support.routers import Host, Network, pings

# The prefix, the customer's address in it, one that nobody has, and the gateway.
FAMILIES = {"-4": ("198.51.100.0/24", "198.51.100.9", "198.51.100.10", "203.0.113.2"),
            "-6": ("2001:db8:9::/48", "2001:db8:9::9", "2001:db8:9::a", "2001:db8:e::2")}


def topology(encap):
    edge = {"interface": "edge", "ipv4": "203.0.113.1/30", "ipv6": "2001:db8:e::1/64",
            "gateway4": FAMILIES["-4"][3], "gateway6": FAMILIES["-6"][3]}
    return {"encap": encap, "php": "no-php",
            "liveness": {"detection": "carrier", "hold_down": "5ms"},
            "routers": {"a": {"index": 1, "ipv4": "10.0.0.1", "ipv6": "fd00::1"},
                        "b": {"index": 2, "edges": [edge],
                              "prefixes": [family[0] for family in FAMILIES.values()]}},
            "links": [{"name": "ab", "ends": ["a", "b"]}]}


@pytest.fixture(scope="module", params=["mpls", "srv6"])
def site(request, tmp_path_factory):
    """The ingress and the exit."""
    require_root()
    net = Network(tmp_path_factory.mktemp("site"), topology(request.param))
    try:
        customer = net.keep(Host("customer"))
        net.cable_all().cable("edge", net["b"], customer, mtu=1400)
        customer.run("ethtool", "-K", "edge", "tx", "off", "gro", "on")
        for command in ("link set lo up", "address add 203.0.113.2/30 dev edge",
                        "address add 2001:db8:e::2/64 dev edge nodad",
                        "route add default via 203.0.113.1", "route add default via 2001:db8:e::1",
                        *(f"address add {family[1]} dev lo" for family in FAMILIES.values())):
            customer.ip(command)
        net.start()
        yield net["a"], net["b"]
    finally:
        net.close()


def has_shortcut(ingress, exit_, family):
    """Whether the exit's tables hold the gateway's MAC address in the prefix's record."""
    prefix, address, _, gateway = FAMILIES[family]
    if not pings(ingress, address):
        return False
    mac = bytes.fromhex(exit_.ip(f"neighbour show {gateway}")[0]["lladdr"].replace(":", ""))
    start = ipaddress.ip_network(prefix).network_address.packed.ljust(8, b"\0")[7::-1]
    with exit_.tables(1 << 16) as tables:
        return re.search(re.escape(start) + b".{40}" + re.escape(mac), tables[:], re.DOTALL)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_shortcut_gets_past_a_route_that_the_daemon_has_not_seen(site, family):
    ingress, exit_ = site
    prefix, address, *_ = FAMILIES[family]
    wait_for(lambda: has_shortcut(*site, family), "the shortcut")
    exit_.daemon.send_signal(signal.SIGSTOP)
    try:
        exit_.ip(f"{family} route add blackhole {prefix} metric 1")
        wait_for(lambda: pings(ingress, address), "an answer")
    finally:
        exit_.daemon.send_signal(signal.SIGCONT)
    wait_for(lambda: not pings(ingress, address), "the route to count")
    exit_.ip(f"{family} route delete blackhole {prefix} metric 1")


def test_a_packet_too_big_for_the_edge_is_fragmented(site):
    wait_for(lambda: has_shortcut(*site, "-4"), "the shortcut")
    wait_for(lambda: pings(site[0], FAMILIES["-4"][1], "-s", 1390, "-M", "dont"), "an answer")


@pytest.mark.parametrize("family", FAMILIES)
def test_routes_rules_and_neighbours_win_over_a_shortcut(site, family):
    ingress, exit_ = site
    _, address, unused, gateway = FAMILIES[family]
    for kind, verb, change, target, answers in (
            ("route", "add", f"blackhole {address}", address, False),
            ("rule", "add", f"to {address} blackhole", address, False),
            ("route", "add", f"local {unused} dev lo", unused, True),
            ("neighbour", "replace", f"{gateway} lladdr 02:00:00:00:00:77 dev edge", address,
             False)):
        wait_for(lambda: has_shortcut(*site, family), "the shortcut")
        exit_.ip(f"{family} {kind} {verb} {change}")
        wait_for(lambda: pings(ingress, target) == answers, f"the effect of {kind} {change}")
        exit_.ip(f"{family} {kind} delete {change}")

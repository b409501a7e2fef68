"""Random networks of real FRR routers: Sidestep goes where FRR goes, and repairs before it."""
import json
import random
import signal
import time

import pytest
import yaml

from support import run, run_json
from support.igp import HASTY, IgpNetwork
from support.lab import wait_for
from support.routers import pings, stream

pytestmark = pytest.mark.slow
NAMES = "abcdef"
ANYCAST = "203.0.113"


def cable_at_random(net, rng):
    """A ring, so that no link is a bridge, with a chord, a parallel link and a LAN."""
    order = rng.sample(NAMES, len(NAMES))
    kinds = rng.sample(["/24", "/31", "unnumbered"] * 2, 6)
    for a, b, kind in zip(order, order[1:] + order[:1], kinds):
        net.link(a, b, (rng.randint(1, 3), rng.randint(1, 3)), kind)
    for _ in range(2):
        net.link(order[0], order[3], 3, rng.choice(["/24", "/31"]))
    net.lan(order[1::2], rng.randint(2, 3))
    net.exits = {name: net.customer(name, ANYCAST, rng.randint(1, 2))
                 for name in rng.sample(NAMES[1:], 2)}
    net.source = net.customer("a", "198.51.100")


@pytest.fixture(scope="module", ids=lambda setting: "-".join(setting), params=[
    ("isis", "mpls", "sr"), ("isis", "srv6", "plain"), ("ospf", "mpls", "plain"),
    ("ospf", "srv6", "sr")])
def net(request, tmp_path_factory):
    igp, encap, sr = request.param
    with IgpNetwork(tmp_path_factory.mktemp("igp"), igp, NAMES, sr == "sr") as net:
        net.has_sr = sr == "sr"
        cable_at_random(net, random.Random("".join(request.param)))
        net["a"].options += ("--edge", "edge")
        yield net.start("--encap", encap).start_frr().wait_until_followed()


def first_hops(router):
    """The interfaces that Sidestep's tables send each prefix out of."""
    interfaces = {link["name"]: link["interface"] for link in router.ask("links")["links"]}
    return {route["prefix"]: {interfaces[hop["via"]] for way in route["lists"]
                              for hop in way["first"]["hops"] if not hop["priority"]}
            for route in router.ask("routes")["routes"] if "prefix" in route and "lists" in route}


def disagreements(router):
    ours, theirs = first_hops(router), router.frr_routes()
    wanted = {f"10.255.0.{number}/32" for number in range(1, 7) if number != router.number}
    return {prefix: (ours.get(prefix), theirs.get(prefix)) for prefix in wanted | set(theirs)
            if ours.get(prefix, "none") != theirs.get(prefix)}


def wait_for_agreement(net):
    for router in net:
        try:
            wait_for(lambda: not disagreements(router), timeout=30)
        except AssertionError:
            assert disagreements(router) == {}, router.name


def test_first_hops_are_frr_s_own(net):
    wait_for_agreement(net)
    assert [router.igp_status()["warnings"] for router in net] == [[]] * len(NAMES)


def test_every_router_reaches_every_other(net):
    for source in net:
        for target in net:
            for address in [target.ipv4, target.ipv6] if net.igp == "isis" else [target.ipv4]:
                wait_for(lambda: pings(source, address), f"{source.name} to reach {address}")
        assert sum(link["packets"] for link in source.ask("links")["links"])


def frr_s_exits(net, router, prefix):
    """Follows FRR's next hops to the routers that have the prefix."""
    if router.name in net.exits:
        return {router.name}
    entries = json.loads(router.vtysh(f"show ip route {prefix} json"))[prefix]
    hops = next(entry for entry in entries if entry["protocol"] == net.igp)["nexthops"]
    onward = [member for hop in hops for member in net.members[hop["interfaceName"]]
              if member is not router and f"{hop['ip']}/" in member.run(
                  "ip", "-4", "address", "show", hop["interfaceName"]).stdout]
    return set().union(*(frr_s_exits(net, member, prefix) for member in onward))


def test_a_shared_prefix_leaves_where_frr_would_send_it(net):
    wait_for_agreement(net)
    sinks = {name: host.socket(2, 2) for name, host in net.exits.items()}
    for sink in sinks.values():
        sink.bind(("", 9000))
        sink.setblocking(False)

    def arrivals(source, seen):
        for _ in range(20):
            with source.socket(2, 2) as sender:
                sender.sendto(source.netns.encode(), (f"{ANYCAST}.2", 9000))
        for name, sink in sinks.items():
            try:
                while True:
                    seen += [name] * (sink.recv(100) == source.netns.encode())
            except BlockingIOError:
                pass
        return len(seen) >= 100

    for router in net:
        seen = []
        wait_for(lambda: arrivals(net.source if router.name == "a" else router, seen))
        assert set(seen) == frr_s_exits(net, router, f"{ANYCAST}.0/24"), router.name
    for sink in sinks.values():
        sink.close()


def test_show_topology_feeds_the_other_commands(net, tmp_path):
    a = net["a"]
    shown = a.sidestep("show", "topology").stdout
    assert yaml.safe_load(shown) == a.json("show", "topology")
    routers = yaml.safe_load(shown)["routers"]
    assert set(routers) == {router.known_as for router in net}
    if net.has_sr:
        assert [routers[router.known_as]["index"] for router in net] == list(range(101, 107))
    proof = run_json("verify", "-", "--failures", 1, input=shown)["results"][1]
    assert proof["delivered"] == proof["cases"] > 0
    run("report", "-", "-o", tmp_path / "live.html", input=shown)
    assert net["f"].known_as in (tmp_path / "live.html").read_text()


def test_sidestep_adds_no_address(net):
    for router in net:
        held = {address["local"] for interface in router.ip("address")
                for address in interface["addr_info"] if address["scope"] == "global"}
        assert all(address in (router.ipv4, router.ipv6) or
                   address.startswith(("10.1.", ANYCAST, "198.51.100.")) for address in held)


def test_a_cut_is_repaired_and_then_followed(net):
    a = net["a"]
    name, (near, far) = next((name, ends) for name, ends in net.members.items()
                             if a in ends and len(ends) == 2)
    target = far if near is a else near
    with stream(a, target, target.ipv4) as traffic:
        a.ip(f"link set {name} down")
        net.wait_until_followed(without=[name])
        lost = traffic.lost()
        a.ip(f"link set {name} up")
        net.wait_until_followed()
        assert traffic.lost() == lost < 100
    wait_for_agreement(net)


@pytest.mark.parametrize("igp, line", [("isis", "redistribute ipv4 kernel level-2"),
                                       ("ospf", "redistribute kernel")])
def test_a_route_that_the_igp_redistributes_is_left_to_it(tmp_path, igp, line):
    """Both routers redistribute the kernel's routes in one range, and b has one there."""
    far = "192.0.2.0/25"
    with IgpNetwork(tmp_path, igp, "ab") as net:
        net.link("a", "b")
        a, b = net.start(*HASTY).start_frr().wait_until_followed()
        instance = "router isis 1" if igp == "isis" else "router ospf"
        for router in net:
            router.configure("ip prefix-list SOME permit 192.0.2.0/24 le 32",
                             "route-map SOME permit 1", "match ip address prefix-list SOME", "exit",
                             instance, f"{line} route-map SOME")

        def exits():
            return [name for name, entry in b.topology()["routers"].items() if far in str(entry)]

        def protocols(prefix):
            return [route["protocol"] for route in a.ip(f"route show {prefix}")]
        b.ip(f"route add blackhole {far}")
        wait_for(lambda: f"such as that to {far}" in a.sidestep("doctor").stdout, "the advice")
        wait_for(lambda: exits() == [b.known_as] and protocols(far) == [igp], "a to give it up")
        for _ in range(10):
            time.sleep(0.2)
            assert protocols(far) == [igp]
        assert protocols(b.ipv4) == ["83"] and not b.ask("status")["prefixes_left"]

        a.configure(instance, f"no {line}")
        a.daemon.send_signal(signal.SIGHUP)
        wait_for(lambda: protocols(far) == ["83"] and not a.ask("status")["prefixes_left"],
                 "the cure")

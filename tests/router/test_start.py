"""Starting, what the daemon sets up on its host, and detaching."""
import signal
import socket

import pytest

from support.lab import wait_for
from support.routers import A, C, C6, Host, pings, ring, stream


def footprint(host):
    """All that a daemon might leave behind."""
    links = host.ip("address")
    return {
        "interfaces": {link["ifname"]: ("xdp" in link, sorted(
            a["local"] for a in link["addr_info"] if a["scope"] == "global")) for link in links},
        "programs": [link["ifname"] for link in host.ip("link") if "xdp" in link],
        "routes": [r["dst"] for family in "46" for r in host.ip(f"-{family} route")
                   if not r["dst"].startswith("fe80")],
        "sysctls": [host.sysctl(name) for name in (
            "ipv4/conf/ab/rp_filter", "ipv4/conf/ab/forwarding", "ipv6/conf/all/forwarding")],
    }


@pytest.mark.parametrize("encap, mode", [("mpls", "native"), ("srv6", "native"),
                                         ("mpls", "generic")])
def test_hosts_own_traffic_survives_a_cut(build, encap, mode):
    net = build(ring(encap=encap), "--xdp-mode", mode).cable_all()
    net["c"].sysctl("ipv4/conf/all/rp_filter", 1)
    net.start()
    assert net["a"].json("status")["mode"] == mode
    net["a"].ip("link set ac down")
    net["a"].wait_link("ac", "no-carrier")
    net["c"].wait_link("ac", "no-carrier")

    for family, address in (socket.AF_INET, C), (socket.AF_INET6, C6):
        with net["c"].socket(family) as server, net["a"].socket(family) as client:
            server.bind((address, 0))
            server.listen()
            client.settimeout(20)
            client.connect(server.getsockname())
            client.sendall(b"x" * 30000)
            with server.accept()[0] as peer:
                assert len(peer.makefile("rb").read(30000)) == 30000
    assert pings(net["a"], C6, "-s", "4000")
    assert net["a"].link("ab")["repaired"] > 0
    assert net["a"].json("show", "counters")["drops"]["too_big"] == 0
    if encap == "srv6":
        assert pings(net["a"], "fcbb:bb00:3::")


def test_customers_are_reached_behind_edges_and_see_each_hop(build):
    topology = ring()
    topology["links"][2]["metric"] = 10
    topology["routers"]["a"]["edges"] = [{"interface": "lan", "ipv4": "192.0.2.1/24"}]
    topology["routers"]["c"].update(prefixes=["0.0.0.0/0"], edges=[
        {"interface": "lan", "ipv4": "198.51.100.1/24", "gateway4": "198.51.100.2"}])
    net = build(topology).cable_all()
    near, far = net.keep(Host("near")), net.keep(Host("far"))
    for host, router, subnet in (near, "a", "192.0.2"), (far, "c", "198.51.100"):
        net.cable("lan", host, net[router], mtu=1500)
        host.ip(f"address add {subnet}.2/24 dev lan")
        host.ip(f"route add default via {subnet}.1")
    far.ip("address add 203.0.113.9/32 dev lan")
    net.start()

    wait_for(lambda: pings(near, "203.0.113.9"))
    assert "From 10.0.0.2" in near.run("ping", "-c1", "-t2", "203.0.113.9", status=1).stdout
    # An address that the host gains stays its own, although the default route covers it.
    net["a"].ip("address add 172.16.0.1/32 dev lo")
    wait_for(lambda: pings(near, "172.16.0.1"))
    assert {"prefix": "172.16.0.1/32", "action": "local"} in net["a"].ask("routes")["routes"]


def test_tagged_links_share_an_interface(build):
    topology = ring()
    del topology["routers"]["b"]
    topology["links"] = [{"name": f"v{vlan}", "ends": ["a", "c"], "interfaces": "trunk",
                          "vlan": vlan, "metric": vlan} for vlan in (10, 20)]
    net = build(topology)
    net.cable("trunk", net["a"], net["c"])
    net.start()
    net["a"].sidestep("link", "down", "v10")
    assert pings(net["a"], C)
    assert net["a"].link("v20")["repaired"] == 1


def test_neighbour_is_resolved_over_ipv6_alone(build):
    topology = ring(liveness={"detection": "carrier"})
    topology["links"][0]["ipv6"] = ["2001:db8::a/64", "2001:db8::b/64"]
    net = build(topology).cable_all()
    net["a"].start()
    assert net["a"].link("ab")["state"] == "unresolved"
    net["b"].ip("address add 2001:db8::b/64 dev ab nodad")
    net["a"].wait_link("ab", "up")
    assert net["a"].link("ab")["neighbour_mac"] == net["b"].ip("link show ab")[0]["address"]


@pytest.mark.parametrize("daemon", ["running", "killed", "terminated"])
def test_detach_removes_everything(build, daemon):
    topology = ring(encap="srv6")
    topology["routers"]["a"]["prefixes"] = ["192.0.2.0/24", "2001:db8::/32"]
    a = build(topology).cable_all()["a"]
    a.sysctl("ipv4/conf/ab/rp_filter", 1)
    a.sysctl("ipv4/conf/ab/forwarding", 0)
    a.ip(f"address add {A}/32 dev lo")
    before = footprint(a)
    a.start()
    assert all(footprint(a)[part] != before[part] for part in before)
    if daemon != "running":
        a.stop(signal.SIGKILL if daemon == "killed" else signal.SIGTERM)

    assert a.json("detach") == {"interfaces": 3}
    assert a.daemon.wait(30) == (-signal.SIGKILL if daemon == "killed" else 0)
    assert footprint(a) == before
    assert not a.runtime.exists()
    assert "Nothing" in a.sidestep("detach").stdout
    assert "not running" in a.sidestep("status", status=3).stderr


def test_failed_start_leaves_nothing_and_names_the_cause(build):
    topology = ring()
    topology["routers"]["a"]["edges"] = ["taken"]
    net = build(topology).cable_all()
    a = net["a"]
    net.cable("taken", a, net["b"])
    a.ip(f"link set taken xdp obj {other_program(net)} sec xdp")
    before = footprint(a)

    assert 'taken already runs the XDP program "other"' in a.run(*a.command(), status=3).stderr
    for option, value in [("--metrics", "nowhere:1"), ("--group", "no such group"),
                          ("--probe-interval", "3"), ("--xdp-mode", "fast"), ("--depth", "9")]:
        assert option in a.run(*a.command(option, value), status=2).stderr
    assert "cannot listen" in a.run(*a.command("--socket", net.file), status=3).stderr
    assert net.file.exists()
    a.name = "aa"
    assert 'did you mean "a"' in a.run(*a.command(), status=2).stderr
    assert footprint(a) == before


def other_program(net):
    path = net.directory / "other.o"
    net["a"].run("clang", "-target", "bpf", "-O2", "-c", "-x", "c", "-", "-o", path,
                 input='__attribute__((section("xdp"))) int other(void *c) { return 2; }')
    return path


def test_interfaces_are_picked_up_when_they_appear_or_return(build):
    net = build(ring()).cable_all(without=["ac"])
    for router in net.routers.values():
        router.start()
    a = net["a"]
    assert "already running" in a.run(*a.command(), status=3).stderr
    assert a.link("ac")["state"] == "missing"
    with stream(a, net["c"], C) as traffic:
        for _ in range(2):
            traffic.until_flowing()
            net.cable("ac", a, net["c"])
            net.settle()
            before = a.link("ac")["packets"]
            traffic.until_flowing()
            assert a.link("ac")["packets"] > before
            a.ip("link delete ac")
            a.wait_link("ac", "missing")
        a.ip("link delete sidestep0")
        traffic.until_flowing()

    a.ip("link set ab address 02:00:00:00:00:77 mtu 1650")
    net["b"].wait_link("ab", "02:00:00:00:00:77", "neighbour_mac")
    a.wait_link("ab", 1650, "mtu")
    wait_for(lambda: pings(a, C6))


def test_routes_return_with_an_address_that_was_taken_away(net):
    a = net["a"]

    def routes():
        return a.ip("route show proto 83") + a.ip("-6 route show proto 83")
    before = routes()
    a.ip("address flush dev lo scope global")
    wait_for(lambda: routes() == before, "the routes")
    assert pings(a, C)

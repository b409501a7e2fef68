"""Guards beside routing daemons that converge by themselves, and beside routers that forward."""
import contextlib
import json
import signal

import pytest

from support import BUILD
from support.guards import PROBES, is_spare, route_by_ospf, wait_until_routed
from support.lab import wait_for
from support.released import COMMIT, SECOND_RELEASE, released

RING = "ab bc:11 cd:13 de:17 ae:19"


def uses(router, prefix, version=4):
    """The interface of the routing daemon's own route."""
    return [route["dev"] for route in router.ip(f"-{version} route show {prefix}")
            if not is_spare(route)]


def repaired(router):
    return sum(link["repaired"] for link in router.ask("links")["links"])


def test_frr_converges_under_a_repair_and_then_takes_over(plain):
    """The next routers on the ring send packets back until they have converged too."""
    net = route_by_ospf(plain(RING)).guard()
    net.wait_for_spares("a", net["b"].subnet[4])
    with net.stream("a", "b", 4) as stream:
        net.cut("ab", "silent")
        net.wait_until_noticed("ab")
        stream.until_flowing()
        assert uses(net["a"], net["b"].subnet[4]) == ["ab"], "only the repair can have mended it"
        lost = stream.lost()
        net["a"].vtysh("configure", "interface ab", "ip ospf cost 999")
        net["b"].vtysh("configure", "interface ab", "ip ospf cost 999")
        wait_until_routed(net, [4], without=["ab"])
        assert stream.lost() == lost
        before = repaired(net["a"])
        stream.until_flowing(0.3)
        assert 0 < before and repaired(net["a"]) < before + 10, "only ARP still needs the repair"
    assert net["a"].vtysh("show ip route 192.168.2.0/24").count("best") == 1


@pytest.mark.parametrize("how", ["carrier", "down"])
def test_spares_bridge_the_time_that_frr_needs(plain, how):
    """Here FRR takes seconds to compute new routes, and has deleted the old ones at once."""
    net = route_by_ospf(plain("ab bc:11 ac:13")).guard()
    for name in "abc":
        net[name].vtysh("configure", "router ospf", "timers throttle spf 3000 3000 3000")
    for name, far in ("ab", "ba"):
        net.wait_for_spares(name, net[far].subnet[4])
        listed = net[name].vtysh("show ip route kernel", "show ipv6 route kernel")
        assert "K>" not in listed
        assert net[name].daemons.has_mgmtd or not listed.strip(), \
            "zebra 8.4 can abort when a route that it knows is deleted during convergence"
    net.cut("ab", how)
    net.wait_until_noticed("ab")
    assert net.answered("a", "b", 4, "-M", "do", "-s", 1472) == 3
    assert repaired(net["a"])
    with net.stream("a", "b", 4) as stream:
        wait_until_routed(net, [4], without=["ab"])
        assert stream.lost() == 0


def names_alone(net):
    net.write({"routers": list(net.routers), "links": [
        {"name": link, "ends": ends, "interfaces": link} for link, ends in net.ends.items()]})


def survives_until_converged(net, link, version):
    near, far = net.ends[link]
    with net.stream(near, far, version) as stream:
        net.cut(link, "silent")
        net.wait_until_noticed(link)
        assert net.answered(near, far, version, "-s", 1400) == 3
        assert repaired(net[near])
        wait_until_routed(net, [version], without=[link])
        stream.until_flowing()


def test_beside_babel_over_wireguard(plain):
    net = plain("ab bc ac", kinds=dict.fromkeys(["ab", "bc", "ac"], "wireguard"))
    for router in net.routers.values():
        router.bird("""protocol device {} protocol direct { ipv4; ipv6; interface "cust"; }
            protocol kernel { ipv4 { export where source = RTS_BABEL; }; }
            protocol kernel { ipv6 { export where source = RTS_BABEL; }; }
            protocol babel { ipv4 { export all; }; ipv6 { export all; };
                interface "a?", "b?" { type wired; hello interval 1 s; limit 13; }; }""")
    names_alone(wait_until_routed(net))
    survives_until_converged(net.guard(), "ab", 6)


def test_beside_unnumbered_ebgp(plain):
    net = plain("ab bc ac")
    for name, router in net.routers.items():
        links = net.links_of(name)
        for link in links:
            router.ip(f"address flush dev {link} scope global")
        peers = "".join(f" neighbor {link} interface remote-as external\n"
                        f" neighbor {link} timers 1 4\n neighbor {link} timers connect 1\n"
                        for link in links)
        router.frr(bgpd=f"""router bgp {65000 + router.number}\n no bgp ebgp-requires-policy
 bgp router-id {router.address[4]}\n{peers} address-family ipv4 unicast
  network {router.subnet[4]}\n""")
    names_alone(wait_until_routed(net, [4]))
    net.guard().wait_for_spares("a", net["b"].subnet[4])
    survives_until_converged(net, "ab", 4)


@contextlib.contextmanager
def forwarding(router, program):
    with open(router.log, "a") as log:
        daemon = router.spawn(program, "--igp", "ospf", *PROBES, stderr=log)
    try:
        yield daemon
    finally:
        daemon.kill()
        daemon.wait()


@pytest.mark.slow
def test_guards_share_a_network_with_forwarders_of_every_release_and_stock_routers(plain):
    """Routers a, b and c guard, d and e forward, f has release 0.2, and g is stock. Release 0.1
    reads only files, in which the others are stock; it joins as h, off the traffic's path."""
    net = plain("ab bc:11 ac:13 cd de ef fg gh", mtu=1600)
    for host in net.customers.values():
        host.run("ethtool", "-K", "eth0", "tx", "off")
    route_by_ospf(net, more=" capability opaque\n")
    topology = {"routers": {"h": {}, "g": {"stock": True}},
                "links": [{"ends": ["g", "h"], "interfaces": "gh"}]}
    old_file = net.directory / "old.json"
    old_file.write_text(json.dumps(topology))
    with contextlib.ExitStack() as stack:
        streams = [stack.enter_context(net.stream(*ends, 4)) for ends in ("ag", "ga")]
        net["b"].start(*PROBES)
        stack.enter_context(forwarding(net["d"], BUILD / "sidestepd"))
        net["c"].start(*PROBES)
        stack.enter_context(forwarding(net["f"], released("sidestepd", SECOND_RELEASE)))
        net["h"].keep(released("sidestepd", COMMIT), old_file, "--router", "h")
        net["a"].start(*PROBES)
        stack.enter_context(forwarding(net["e"], BUILD / "sidestepd"))
        net.wait_until_guarded()
        for name in "def":
            wait_for(lambda: net[name].json("status").get("stands_by") is False, name)
        assert [stream.lost() for stream in streams] == [0, 0]
        net.cut("ac", "silent")
        net.wait_until_noticed("ac")
        assert net.answered("a", "g", 4) == 3


def test_a_router_changes_its_role_without_loss(plain):
    net = plain("ab bc:11 ac:13", mtu=1600)
    for host in net.customers.values():
        host.run("ethtool", "-K", "eth0", "tx", "off")
    route_by_ospf(net)
    with net.stream("a", "b", 4) as there, net.stream("b", "a", 4) as back:
        with contextlib.ExitStack() as stack:
            daemons = {name: stack.enter_context(forwarding(net[name], BUILD / "sidestepd"))
                       for name in "abc"}
            for name in "abc":
                wait_for(lambda: (net[name].runtime / "control").exists() and
                         net[name].json("status").get("stands_by") is False, name)
            for name in "abc":
                daemons[name].send_signal(signal.SIGTERM)
                daemons[name].wait(30)
                net[name].start(*PROBES)
        net.wait_until_guarded()
        assert not any(link.get("xdp") for link in net["a"].ip("link") if len(link["ifname"]) == 2)
        assert there.lost() == back.lost() == 0


@pytest.mark.parametrize("release", [COMMIT, SECOND_RELEASE])
def test_routers_with_a_file_upgrade_and_then_guard_without_loss(plain, release):
    """The hosts own their addresses and static routes, which guarding needs."""
    net = plain("ab bc:11 ac:13", mtu=1600, switched=False).route_statically()
    topology = net.topology()
    del topology["lans"]
    for link in topology["links"]:
        link["ipv4"] = [net.on_link(link["name"], end, 4) + "/24" for end in link["ends"]]
        link["ipv6"] = [net.on_link(link["name"], end, 6) + "/64" for end in link["ends"]]
    net.write(topology)
    for name, router in net.routers.items():
        net.customers[name].run("ethtool", "-K", "eth0", "tx", "off")
        router.role, router.binary = [], released("sidestepd", release)
        router.start(*PROBES)
    for router in net.routers.values():
        wait_for(lambda: router.ask("status")["links_up"] == 2, "the links")
    with net.stream("a", "b", 4) as there, net.stream("b", "a", 6) as back:
        for role in ([], ["--guard"]):
            for router in net.routers.values():
                router.stop(signal.SIGTERM)
                router.role, router.binary = role, BUILD / "sidestepd"
                router.start(*PROBES)
                assert there.lost() == back.lost() == 0, (router.name, role)
        net.wait_until_guarded()
        assert there.lost() == back.lost() == 0

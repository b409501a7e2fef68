"""The routing daemon decides which prefixes Sidestep takes over, and the host's policy holds.

    left --- a --- b --- c --- right      The link from a to c costs more. b has no address of its
             `-----------'                own, but a management port.
"""
import contextlib
import signal
import socket
import struct
import subprocess

import pytest
from scapy.layers.inet import IP, UDP
from scapy.layers.inet6 import IPv6
from scapy.layers.l2 import Dot1AD, Dot1Q, Ether

from support.beside import advice, protocols, wait_for_advice, wait_for_route, way
from support.igp import HASTY, IgpNetwork
from support.lab import wait_for
from support.routers import pings

pytestmark = pytest.mark.slow
LEFT, RIGHT, FAR = "192.168.1.2", "192.168.3.2", "192.168.3.0/24"


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    with IgpNetwork(tmp_path_factory.mktemp("igp"), "ospf", "abc") as net:
        a, b, _ = net
        for ends, metric in ("ab", 10), ("bc", 10), ("ac", 100):
            net.link(*ends, metric)
        net.left, net.right = net.customer("a", "192.168.1"), net.customer("c", "192.168.3")
        b.ip(f"address del {b.ipv4}/32 dev lo")
        b.ip("link add admin index 2000 up type bridge")
        b.ip("address add 172.31.0.1/24 dev admin")
        a.options += ("--edge", "edge")
        key = net.directory / "key"
        key.write_text("a secret that is long enough\n")
        net.start_frr().start("--encap", "srv6", "--key-file", key, *HASTY).wait_until_followed()
        wait_for(lambda: pings(net.left, RIGHT), "traffic")
        yield net


@contextlib.contextmanager
def configured(router, lines, undo):
    router.configure(*lines)
    yield
    router.configure(*undo)
    wait_for_route(router, FAR, "83")


def test_a_plain_router_takes_every_prefix_and_gets_no_advice(net):
    for router in net:
        assert not advice(router) and not router.ask("status")["prefixes_left"]


def test_a_route_that_a_route_map_denies_is_not_used(net):
    a = net["a"]
    lines = [f"ip prefix-list FAR permit {FAR}", "route-map KERNEL deny 10",
             "match ip address prefix-list FAR", "route-map KERNEL permit 20", "exit",
             "zebra route-map delay-timer 1", "ip protocol ospf route-map KERNEL"]
    with configured(a, lines, ["no ip protocol ospf route-map KERNEL"]):
        wait_for_route(a, FAR)
        wait_for_advice(a, f"such as that to {FAR}: the routing daemon does not use its route")
        assert a.ask("status")["prefixes_left"] == 1 and not pings(net.left, RIGHT)
        assert pings(net.left, net["c"].ipv4)


def test_a_route_that_beats_the_igps_but_not_sidesteps_wins(net):
    a = net["a"]
    a.start_daemon("staticd", "")
    with configured(a, [f"ip route {FAR} 10.1.2.2 100"], [f"no ip route {FAR} 10.1.2.2 100"]):
        wait_for(lambda: way(a, RIGHT)["dev"] == "l2", "the floating route")
        assert pings(net.left, RIGHT)


def test_the_hosts_source_is_one_that_the_network_reaches(net):
    b = net["b"]
    assert way(b, RIGHT)["dev"] == "sidestep0" and way(b, RIGHT)["prefsrc"] == "10.1.1.1"
    assert pings(b, RIGHT) and pings(b, LEFT)


def test_made_up_addresses_capture_no_real_ones(net):
    """b's address is made up, in 198.18.0.0/15, and c now advertises that block."""
    a, _, c = net
    made_up = [route["prefix"].removesuffix("/32") for route in a.ask("routes")["routes"]
               if route.get("prefix", "").startswith("198.18.")]
    assert made_up
    c.ip("address add 198.19.255.254/15 dev edge")
    for address in made_up:
        net.right.ip(f"address add {address}/32 dev edge")
    wait_for_route(a, "198.18.0.0/15", "83")
    assert all(pings(net.left, address) for address in made_up)


def test_an_edge_goes_through_the_firewall_once_there_is_one(net):
    a = net["a"]
    a.run("nft", "table ip f { chain i { type filter hook input priority 0; tcp dport 1 drop; }; }")
    assert not advice(a)
    a.run("nft", f"table ip f {{ chain c {{ type filter hook forward priority 0; "
          f"ip daddr {RIGHT} drop; }}; }}")
    wait_for_advice(a, "the firewall has rules for forwarded packets")
    assert not pings(net.left, RIGHT) and pings(net.left, "192.168.3.1")
    a.run("nft", "flush ruleset")
    assert not advice(a) and pings(net.left, RIGHT)


def test_a_link_with_a_shaper_is_left_to_the_kernel(net):
    """This shaper drops whatever is longer than its bucket."""
    b = net["b"]
    assert pings(net.left, RIGHT, "-s1400")
    b.run("tc", *"qdisc add dev l1 root tbf rate 10mbit burst 1000 limit 9000".split())
    wait_for_advice(b, "has a shaper, so its traffic is left to the kernel")
    wait_for(lambda: protocols(b, FAR)[0] == "ospf", "FRR's route")
    assert pings(net.left, RIGHT) and not pings(net.left, RIGHT, "-s1400")
    assert protocols(b, "192.168.1.0/24") == ["83"]
    b.run("tc", *"qdisc del dev l1 root".split())
    wait_for_route(b, FAR, "83")


def test_what_forwarding_cannot_keep_is_told_when_it_appears(net):
    a, b, c = net
    a.configure("route-map SOURCE permit 10", f"set src {a.ipv4}")
    b.ip("route add blackhole 192.168.3.66/32")
    c.start_daemon("bgpd", "router bgp 65000\n address-family ipv4 unicast\n  redistribute ospf\n")
    c.ip(f"link add overlay mtu 1650 up type vxlan id 7 dstport 4789 remote {a.ipv4}")
    wait_for_advice(a, 'a route map has "set src"')
    wait_for_advice(b, "skips this router's own routes, such as that to 192.168.3.66/32")
    wait_for_advice(c, "bgpd redistributes the IGP's routes")
    wait_for_advice(c, "its packets have up to 1700 bytes")


def sid_of(router, action):
    return next(route["prefix"].split("/")[0] for route in router.ask("routes")["routes"]
                if route["action"] == action)


@pytest.mark.parametrize("near, far", [("a", "c"), ("c", "a")], ids=["edge", "other-port"])
def test_a_customer_cannot_reach_a_sid_as_its_router(net, near, far):
    sender, sink, address = (net.left, net.right, RIGHT) if near == "a" else \
        (net.right, net.left, LEFT)
    head = Ether(src="02:00:00:00:00:01", dst=net[near].ip("link show edge")[0]["address"])
    inner = IP(src=LEFT if near == "a" else RIGHT, dst=address) / UDP(sport=1, dport=7777)
    forged = IPv6(src=sid_of(net[near], "end"), dst=sid_of(net[far], "decap")) / inner / b"forged"
    with sender.socket(socket.AF_PACKET, socket.SOCK_RAW) as out, \
            sink.socket(socket.AF_INET, socket.SOCK_DGRAM) as arrivals:
        out.bind(("edge", 0))
        arrivals.bind((address, 7777))
        arrivals.settimeout(30)
        for header in head, head / Dot1Q(vlan=0), head / Dot1AD(vlan=0):
            out.send(bytes(header / forged))
            out.send(bytes(header / inner / b"plain"))
            assert arrivals.recv(99) == b"plain"
        assert pings(sender, address)
        arrivals.setblocking(False)
        with pytest.raises(BlockingIOError):
            arrivals.recv(99)


def test_news_without_the_key_is_refused(net):
    a, b, c = net
    told = len(a.log.read_text())  # c may have been taken for stock before it had started
    c_has_left = b"SS\1\0" + struct.pack("!HQIB", 1, 0x0aff0003 << 8, 101, 0)
    with b.socket(socket.AF_PACKET, socket.SOCK_DGRAM) as out:
        out.sendto(c_has_left + bytes(64), ("l0", 0x88b6, 0, 0, b"\xff" * 6))
    wait_for(lambda: "lacks the key" in (a.igp_status()["last_refusal"] or ""), "the refusal")
    assert f"{c.known_as} is stock" not in a.log.read_text()[told:]


def test_a_detach_is_heard_by_the_key_even_without_the_daemon(net):
    a, _, c = net
    c.stop()
    c.sidestep("detach")
    wait_for(lambda: a.topology()["routers"][c.known_as].get("stock"), "the news")
    wait_for(lambda: pings(net.left, RIGHT), "traffic")


def test_a_dead_routers_address_is_withdrawn_before_the_tables_change(tmp_path):
    """With this settling time, a holds the news back for a quarter of an hour."""
    with IgpNetwork(tmp_path, "ospf", "abc") as net:
        a, b, _ = net
        net.link("a", "b")
        net.link("a", "c")
        net.start_frr()
        wait_for_route(a, b.ipv4, "ospf")
        wait_for_route(a, net["c"].ipv4, "ospf")
        net.start(*HASTY).wait_until_followed()
        a.stop(signal.SIGTERM)
        a.options = ("--settle", "3600s")
        a.start()
        net.wait_until_followed()
        updates = a.ask("status")["updates"]
        b.ip("link set l0 down")
        wait_for_route(a, b.ipv4)
        assert a.ask("status")["updates"] == updates and protocols(a, net["c"].ipv4) == ["83"]


RELAY = """
import fcntl, os, select, struct, sys, ctypes
ends = []
for path in sys.argv[1:]:
    ctypes.CDLL(None).setns(os.open(path, os.O_RDONLY), 0)
    ends.append(os.open("/dev/net/tun", os.O_RDWR))
    fcntl.ioctl(ends[-1], 0x400454ca, struct.pack("16sH", b"tun0", 0x1001))
while ready := select.select(ends, [], [], 60)[0]:
    for end in ready:
        os.write(ends[1 - ends.index(end)], os.read(end, 2000))
"""


def test_a_tunnel_is_left_to_the_kernel_and_refuses_no_update(tmp_path):
    """a --- b ~~~ c --- d. Labelled packets cross the tunnel as plain IP."""
    with IgpNetwork(tmp_path, "ospf", "abcd") as net:
        a, b, c, d = net
        net.link("a", "b")
        net.link("c", "d")
        net.members["tun0"] = [b, c]
        for number, router in enumerate((b, c), 1):
            router.ip("tuntap add tun0 mode tun")
            router.ip(f"address add 10.9.0.{number}/24 dev tun0")
            router.ip("link set tun0 up")
            router.enable("tun0", 10, "p2p")
        b.processes["relay"] = b.spawn("/usr/bin/python3", "-c", RELAY, b.path, c.path)
        net.start_frr().start(*HASTY).wait_until_followed()
        wait_for_route(a, d.ipv4, "83")
        wait_for(lambda: pings(a, d.ipv4) and pings(b, d.ipv4), "traffic")
        wait_for_advice(b, "is a tunnel")
        assert protocols(b, d.ipv4) == ["ospf"] and protocols(b, a.ipv4) == ["83"]
        assert not b.ask("status")["updates_refused"] and not b.program("tun0")


@pytest.mark.parametrize("debian", [12, 13])
def test_a_router_that_would_originate_a_default_has_anothers_protected(tmp_path, debian):
    """b and c offer a default while the kernel has one. Sidestep's must not count as c's own."""
    def offers():
        lines = a.vtysh("show ip ospf database").splitlines()
        return [words[1] for words in map(str.split, lines)
                if words[:1] == ["0.0.0.0"] and int(words[2]) < 3600]

    with IgpNetwork(tmp_path, "ospf", "abc", debian=debian) as net:
        a, b, c = net
        for ends in "ab", "ac", "bc":
            net.link(*ends, switched=ends == "bc")
        for router, subnet in (b, "172.16.2"), (c, "172.16.3"):
            router.instance += " default-information originate\n"
            net.customer(router.name, subnet).ip("address add 198.51.100.1/32 dev edge")
        own = "default via 172.16.3.2 proto dhcp metric 100"
        b.ip("route add default via 172.16.2.2")
        net.start_frr().start(*HASTY).wait_until_followed()
        wait_for_route(c, "default", "redirect", "ospf")
        assert way(c, "198.51.100.1")["dev"] == "sidestep0"
        assert offers() == [b.ipv4] and not advice(c) and not c.ask("status")["prefixes_left"]
        assert "kernel" not in c.vtysh("show ip route 0.0.0.0/0")

        with c.spawn("ip", "monitor", "route", stdout=subprocess.PIPE) as monitor:
            c.stop(signal.SIGTERM)
            c.start()
            net.wait_until_followed()
            wait_for(lambda: c.ask("status")["routes_copied"], "the restarted daemon's routes")
            monitor.terminate()
            assert "default" not in monitor.stdout.read()

        net.cut("l2")  # which OSPF takes half a minute to notice
        for router in b, c:
            wait_for(lambda: router.ask("status")["links_up"] == 1, "the cut to be noticed")
        assert pings(c, "198.51.100.1") and offers() == [b.ipv4]
        net.cut("l2", False)

        c.ip(f"route add {own}")
        wait_for_route(c, "default", "dhcp")
        wait_for(lambda: offers() == [b.ipv4, c.ipv4], "c to offer it")
        c.ip(f"route delete {own}")
        wait_for_route(c, "default", "redirect", "ospf")
        wait_for(lambda: offers() == [b.ipv4], "c's offer to end")
        c.sidestep("detach")
        assert protocols(c, "default") == ["ospf"]


def test_a_default_is_hidden_from_isisd_in_both_versions_of_ip(tmp_path):
    world = {"0.0.0.0/0": "198.51.100.1", "::/0": "2001:db8:100::1"}

    def offers():
        lsps = a.vtysh("show isis database detail").split(".00-00")
        return sorted((before.split()[-1], default) for before, lsp in zip(lsps, lsps[1:])
                      for default in world if f"Reachability: {default} " in lsp)

    with IgpNetwork(tmp_path, "isis", "abc") as net:
        a, b, c = net
        for ends in "ab", "ac", "bc":
            net.link(*ends, switched=ends == "bc")
        for router in b, c:
            router.instance += "".join(f" default-information originate {family} level-2\n"
                                       for family in ("ipv4", "ipv6"))
        upstream = net.customer("b", "172.16.2")
        b.ip("address add fd00:16::1/64 dev edge nodad")
        for line in ("address add fd00:16::2/64 dev edge nodad", "route add ::/0 via fd00:16::1",
                     *(f"address add {address} dev edge nodad" for address in world.values())):
            upstream.ip(line)
        for default, gateway in zip(world, ("172.16.2.2", "fd00:16::2")):
            b.ip(f"route add {default} via {gateway}")
        net.start_frr().start(*HASTY).wait_until_followed()
        for default, address in world.items():
            wait_for_route(c, default, "redirect", "isis")
            assert way(c, address)["dev"] == "sidestep0"
        assert not advice(c) and not c.ask("status")["prefixes_left"]

        net.cut("l2")  # which IS-IS takes half a minute to notice
        for router in b, c:
            wait_for(lambda: router.ask("status")["links_up"] == 1, "the cut to be noticed")
        for address in world.values():
            wait_for(lambda: pings(c, address), "traffic by the repair")
        assert offers() == [("b", default) for default in world]
        net.cut("l2", False)

        # Without a daemon, the hidden default must not outlast a better one of the router's own.
        c.stop(signal.SIGKILL)
        c.ip("link add other up type bridge")
        for default in world:
            c.ip(f"route add {default} dev other proto dhcp metric 100")
        for default in world:
            wait_for_route(c, default, "dhcp")

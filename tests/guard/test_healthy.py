"""With nothing failed, a guarded network does what the same network does without guards."""
import random
import socket
import string

import pytest

from support.guards import batch, pings
from support.lab import wait_for

PORTS = (7001, 7002, 7003)


def random_links(rng):
    names = string.ascii_lowercase[:rng.randint(4, 5)]
    pairs = {"".join(sorted(pair)) for pair in zip(names, names[1:] + names[0])}
    pairs |= {"".join(sorted(rng.sample(names, 2))) for _ in range(2)}
    return {pair: rng.choice([10, 11, 23]) for pair in sorted(pairs)}


def random_policy(rng, net, name):
    """Firewall, NAT, policy routing, reverse-path checks, shapers, tc filters and odd MTUs."""
    router, links = net[name], net.links_of(name)
    other = net[rng.choice([far for far in net.routers if far != name])]
    router.nft(f"""table inet host {{
        chain input {{ type filter hook input priority 0; policy drop;
            meta l4proto {{ icmp, ipv6-icmp }} accept; iifname "wan-*" accept
            udp dport {PORTS[0]} accept; }}
        chain forward {{ type filter hook forward priority 0;
            iifname "{rng.choice(links)}" udp dport {rng.choice(PORTS)} drop
            oifname "{rng.choice(links)}" ip6 daddr {other.subnet[6]} drop
            ct state invalid drop; }}
        chain marks {{ type filter hook prerouting priority mangle;
            iifname "cust" udp dport {PORTS[2]} meta mark set 5; }}
        chain nat {{ type nat hook postrouting priority srcnat;
            oifname "{rng.choice(links)}" udp dport {PORTS[1]} masquerade; }}; }}""")
    link = rng.choice(links)
    far, = set(net.ends[link]) - {name}
    batch(router, ["rule add fwmark 5 table 5", "link add name void type ifb",
                   f"route add {other.subnet[4]} via {net.on_link(link, far, 4)} table 5",
                   f"link set dev {rng.choice(links)} mtu {rng.choice([1400, 1500])}"])
    router.sysctl(f"ipv4/conf/{rng.choice(links)}/rp_filter", rng.randint(0, 2))
    shaped, filtered = rng.choice(links), rng.choice(links)
    side = rng.choice(["ingress", "egress"])
    router.run("tc", "-batch", "-", input=f"""
        qdisc add dev {shaped} root tbf rate 50mbit burst 64k latency 50ms
        qdisc add dev {filtered} {rng.choice(['clsact', side.replace('egress', 'clsact')])}
        filter add dev {filtered} {side} prio {rng.randint(1, 3)} protocol ip u32 \
            match ip dst {other.subnet[4]} match ip dport {rng.choice(PORTS)} 0xffff \
            action mirred egress redirect dev void\n""")


def is_probe(frame):
    """A datagram of this test's, also inside VXLAN."""
    return b"differential " in frame


class Observer:
    """Sends datagrams between all customers and routers, and notes where each one is seen."""

    def __init__(self, net, stack):
        self.net, self.taps = net, {}
        hosts = {f"customer {name}": host for name, host in net.customers.items()}
        self.hosts = hosts = hosts | net.routers
        for name, host in hosts.items():
            self.taps[name] = tap = stack.enter_context(host.socket(
                socket.AF_PACKET, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK, socket.htons(3)))
            tap.setsockopt(socket.SOL_SOCKET, 33, 1 << 24)  # SO_RCVBUFFORCE
        self.senders = {(name, version): stack.enter_context(
            host.socket(socket.AF_INET if version == 4 else socket.AF_INET6, socket.SOCK_DGRAM))
            for name, host in hosts.items() for version in (4, 6)}
        for (_, version), sender in self.senders.items():
            sender.bind(("", 6990 + version))

    def _send(self):
        for (name, version), sender in self.senders.items():
            for target, host in self.hosts.items():
                for port, size in [(port, 60) for port in PORTS] + [(PORTS[0], 1450)]:
                    text = f"differential {name} {target} {version} {port} {size}."
                    try:
                        sender.sendto(text.encode().ljust(size), (host.address[version], port))
                    except OSError as error:
                        yield name, text, error.errno

    def _drain(self):
        """Each sighting: where, in which direction, and the packet's addresses, TTL and length."""
        for name, tap in self.taps.items():
            while True:
                try:
                    packet, (interface, kind, direction, *_) = tap.recvfrom(2000)
                except BlockingIOError:
                    break
                is_ipv4 = kind == 0x0800
                if is_probe(packet) and not interface.startswith("wan-") and \
                        packet[9 if is_ipv4 else 6] in (17, 44):
                    text = packet[packet.index(b"differential "):].partition(b".")[0]
                    yield name, interface, direction, len(packet), text, \
                        packet[8:9] + packet[12:20] if is_ipv4 else packet[7:40]

    def _look_once(self):
        list(self._drain())
        refused = set(self._send())
        # A ping over each link comes after all that is queued there.
        for _ in self.net.routers:
            for link, ends in self.net.ends.items():
                pings(self.net[ends[0]], self.net.on_link(link, ends[1], 6), count=1)
        return refused | set(self._drain())

    def look(self):
        """Once neighbours and path MTUs have been learnt, so that two rounds agree."""
        rounds = [self._look_once()]

        def is_steady():
            rounds.append(self._look_once())
            return rounds[-1] == rounds[-2]
        wait_for(is_steady, "two rounds to agree")
        return rounds[-1]


@pytest.mark.parametrize("seed", range(3))
def test_random_networks_deliver_and_drop_the_same(plain, stack, seed):
    rng = random.Random(seed)
    links = random_links(rng)
    net = plain(" ".join(f"{name}:{metric}" for name, metric in links.items()),
                kinds={rng.choice(list(links)): "vxlan"}, encap=rng.choice(["mpls", "srv6"]))
    net.route_statically(objects=seed % 2)
    for name in net.routers:
        random_policy(rng, net, name)
    observer = Observer(net, stack)
    without = observer.look()
    delivered = {sighting[4] for sighting in without if sighting[0].startswith("customer") and
                 sighting[2] == socket.PACKET_HOST}
    assert 50 < len(delivered) < 16 * len(net.routers) ** 2, "policies drop some, and not all"
    net.guard()
    for name in net.routers:
        wait_for(net[name].spares, "spare routes")
    assert observer.look() == without


def test_it_changes_no_interface_and_leaves_no_trace(plain):
    net = plain("ab bc ac").route_statically(objects=True).wait_until_answered("a", "b")
    a = net["a"]
    a.ip(f"route add default via {net.on_link('ab', 'b', 4)} src {a.address[4]} mtu 1400")
    flaps = a.ip("-s -s link show dev ab")[0]["stats64"]["tx"]["carrier_changes"]

    def choices():
        return [a.ip(f"route get {to}") for to in ("192.0.2.1", *net["b"].address.values())]
    before, chosen = a.settings(), choices()
    net.guard()
    net.wait_for_spares("a", "default")
    assert choices() == chosen and len(a.ip("route show default")) == 1
    assert {(route["prefsrc"], route["metrics"][0]["mtu"]) for route in a.spares()
            if route["dst"] == "default"} == {(a.address[4], 1400)}
    assert [link for link in a.settings()[0] if "sidestep" not in link["ifname"]] == before[0]
    assert a.ip("-s -s link show dev ab")[0]["stats64"]["tx"]["carrier_changes"] == flaps
    assert not any(finding["verdict"] != "ok" for finding in a.json("doctor")["findings"])
    assert a.json("detach")["interfaces"] == 2
    assert a.settings() == before


def test_a_spare_follows_its_route(plain):
    net = plain("ab bc ac").route_statically().guard()
    a = net["a"]

    def ways(prefix):
        return sorted((way["metric"], way["dev"]) for way in a.spares() if way["dst"] == prefix)
    for version, prefix in ((4, "198.51.100.0/24"), (6, "2001:db8::/32")):
        for link, other in (("ab", "ac"), ("ac", "ab")):
            a.ip(f"route replace {prefix} via {net.on_link(link, link[1], version)}")
            wait_for(lambda: [dev for _, dev in ways(prefix)] == [link, other], "spares to move")
        a.ip(f"route del {prefix} via {net.on_link('ac', 'c', version)}")
        wait_for(lambda: not ways(prefix), "the spares to go")
    batch(a, [f"route delete {route['dst']} table {route.get('table', 'main')} "
              f"metric {route['metric']}" for route in a.spares() if "." in route["dst"]])
    net.wait_for_spares("a", net["b"].subnet[4])
    # The kernel deletes IPv4 routes with their source address, and says nothing of it.
    a.ip("address add 192.0.2.9/32 dev lo")
    a.ip(f"route add 198.51.100.0/24 via {net.on_link('ab', 'b', 4)} src 192.0.2.9")
    net.wait_for_spares("a", "198.51.100.0/24")
    a.ip("address del 192.0.2.9/32 dev lo")
    wait_for(lambda: not ways("198.51.100.0/24"), "the spares to go")


def test_a_large_bgp_table_is_not_copied(plain):
    net = plain("ab bc ac").route_statically(objects=True).guard()
    batch(net["a"], [f"route add 100.{i >> 8}.{i & 255}.0/24 nhid 1024 proto bgp"
                     for i in range(10100)])
    wait_for(lambda: net["a"].ask("status")["guard"]["routes_without_spare"] > 10000, "the limit")
    wait_for(lambda: len(net["a"].spares()) < 100, "the copies of BGP's routes to go")
    net.wait_for_spares("a", net["b"].subnet[4])
    advice, = (finding["advice"] for finding in net["a"].json("doctor")["findings"]
               if finding["check"] == "spare routes")
    assert "no zebra nexthop kernel enable" in advice and "no link-detect" in advice


def test_links_that_cannot_be_guarded_are_named_and_refuse_nothing(plain):
    net = plain("ab bc ac cd").route_statically()
    topology = net.topology()
    topology["links"].append({"name": "ghost", "ends": ["c", "a"]})
    net.write(topology)
    for name in "abc":
        net[name].start()
    expected = {"cd": "the neighbour does not guard", "ghost": "its interface does not exist"}
    wait_for(lambda: expected == {link["link"]: link["reason"]
                                  for link in net["c"].ask("status")["unprotected"]}, "the reasons")
    status = net["c"].json("status")
    assert (status["role"], status["links"], status["links_up"], status["links_protected"]) == \
        ("guard", 4, 3, 2)
    assert "cd on cd: the neighbour does not guard" in net["c"].sidestep("status").stdout
    net["c"].sidestep("apply", net["c"].file)
    refused = net["c"].sidestep("apply", net["c"].file, "--scheme", "r-mpls", status=2)
    assert "a guard needs ti-mfa" in refused.stderr
    assert net.answered("a", "d", 4) == 3

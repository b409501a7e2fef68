"""Routers built by hand, some of which have upstreams, in either role.

    net = Borders(directory, "guard", "ab bc ac", "b1 c1").start(exit="b1")
    net.fail("b1", "silent")
    assert net.exits("a") == {"c1"}

An upstream is named by its router and a digit, and so is its interface at both ends. All lead to
one host, the world, through the switch. Upstream number N has 172.16.N.0/24 and fd00:16:N::/64, in
which the router is 1 and the world 2. Static routes stand for a BGP that never converges.
"""
import contextlib
import itertools
import socket
import struct

import networkx

from support import write_topology
from support.guards import PROBES, Plain, batch
from support.lab import Stream, wait_for
from support.routers import Host

WORLD = {4: "198.51.100.1", 6: "2001:db8:100::1"}
FURTHER = [{4: f"198.51.100.{host}", 6: f"2001:db8:100::{host}"} for host in range(2, 6)]
PREFIX = {4: "198.51.100.0/24", 6: "2001:db8:100::/48"}
NAT = """table inet t {{
    chain out {{ type nat hook postrouting priority 100; oifname "{0}" masquerade; }}
    chain through {{ type filter hook forward priority 0
        oifname "{0}" icmp type echo-request drop; }}
}}"""
DEFAULTS = {4: "0.0.0.0/0", 6: "::/0"}
IP_PKTINFO = 8
_ports = itertools.count(20000)


class Borders(Plain):
    """UPSTREAMS are words such as `b1`, or `b1=peers` with a group."""

    def __init__(self, directory, role, links, upstreams, **settings):
        self.role, self.world = role, None
        self.groups = {name: group or "transit"
                       for name, _, group in (word.partition("=") for word in upstreams.split())}
        super().__init__(directory, links, mtu=1500 if role == "guard" else 1800, **settings)

    def _build(self):
        self.world = Host("world")
        for setting in ("ipv6/conf/default/accept_dad", "ipv4/conf/all/rp_filter",
                        "ipv4/conf/default/rp_filter"):
            self.world.sysctl(setting, 0)
        batch(self.world, ["link set lo up", *(f"address add {own} dev lo"
                                               for pair in (WORLD, *FURTHER)
                                               for own in pair.values())])
        if not self.metrics:
            self.switch.sysctl("ipv6/conf/default/disable_ipv6", 1)
            self._add_router("a", 1)
        super()._build()
        for name in self.groups:
            self._add_upstream(name)
        for name, router in self.routers.items():
            router.role = ["--guard"] * (self.role == "guard")
            self.customers[name].ip("link set eth0 mtu 1500")
        if self.role == "forward":
            self._suit_veths_to_xdp()

    def end(self, upstream, host, version):
        number = list(self.groups).index(upstream) + 1
        return f"172.16.{number}.{host}" if version == 4 else f"fd00:16:{number}::{host}"

    def _add_upstream(self, name):
        ends = list(enumerate((self[name[0]], self.world), 1))
        batch(self.switch, [f"link add name br-{name} up type bridge mcast_snooping 0", *(
            f"link add name {name}-{number} up master br-{name} type veth "
            f"peer name {name} netns {host.netns}" for number, host in ends)])
        for number, host in ends:
            batch(host, [f"link set dev {name} up",
                         f"address add {self.end(name, number, 4)}/24 dev {name}",
                         f"address add {self.end(name, number, 6)}/64 dev {name}"])

    def _suit_veths_to_xdp(self):
        for host in (self.switch, self.world, *self.routers.values(), *self.customers.values()):
            host.run("sh", "-c", "for i; do ethtool -K $i tx off gro on; done", "-",
                     *(link["ifname"] for link in host.ip("link show type veth")))

    def topology(self, prefixes=True):
        topology = super().topology()
        for name, router in topology["routers"].items():
            router["edges"] = ["cust", *(
                {"interface": upstream, "group": group, "gateway4": self.end(upstream, 2, 4),
                 "gateway6": self.end(upstream, 2, 6)}
                for upstream, group in self.groups.items() if upstream[0] == name)]
            router["prefixes"] = [{"prefix": prefix, "edge": "cust"}
                                  for prefix in router["prefixes"]]
        return topology

    def write(self, topology=None):
        return write_topology(self.directory, topology or self.topology())

    def way(self, name, exit, version):
        """The next hop of a router's route toward an upstream."""
        if name == exit[0]:
            return f"via {self.end(exit, 2, version)} dev {exit}"
        if self.role == "forward":
            return f"via {self[exit[0]].address[version]} dev sidestep0 onlink"
        graph = self.graph()
        hop = networkx.dijkstra_path(graph, name, exit[0])[1]
        link = min(graph[name][hop], key=self.metrics.get)
        return f"via {self.on_link(link, hop, version)} dev {link}"

    def prefer(self, exit, prefixes=PREFIX):
        """The border router's routes use nexthop objects, as FRR's do, and go with a carrier."""
        for name, router in self.routers.items():
            batch(router, [line for version in (4, 6) for line in (
                [f"nexthop replace id {version} {self.way(name, exit, version)}",
                 f"route replace {prefixes[version]} nhid {version} proto bgp"]
                if name == exit[0] else
                [f"route replace {prefixes[version]} {self.way(name, exit, version)} proto bgp"])])

    def start(self, exit):
        if self.role == "guard":
            self.route_statically().guard()
        else:
            for router in self.routers.values():
                router.start(*PROBES)
        self.wait_until_well()
        self.prefer(exit)
        wait_for(lambda: self.exits("a") == {exit}, "the preferred upstream")
        return self

    def upstream(self, name):
        return next((entry for entry in self[name[0]].ask("status")["upstreams"]
                     if entry["interface"] == name), {})

    def wait_until_well(self):
        def is_well(name):
            status = self[name].ask("status")
            own = sum(upstream[0] == name for upstream in self.groups)
            return (status.get("links") == status.get("links_up")
                    and sum(entry["state"] == "up" for entry in status["upstreams"]) == own
                    and sum(entry["upstreams_up"] for entry in status["borders"]
                            if not entry["dead"]) == len(self.groups) - own)
        for name in self.routers:
            wait_for(lambda: is_well(name), f"{name} to know every upstream", timeout=20)

    def fail(self, name, how):
        """HOW is `silent`, `carrier` or `down`."""
        if how == "down":
            self[name[0]].ip(f"link set dev {name} down")
        else:
            self.switch.ip(f"link set dev {name}-1 {'nomaster' if how == 'silent' else 'down'}")

    def wait_until_failed(self, name):
        wait_for(lambda: self.upstream(name)["state"] != "up", f"{name} to be found failed")

    def restore(self, name):
        self.switch.ip(f"link set dev {name}-1 up master br-{name}")

    def arrivals(self, source, version, size=64, count=3, patience=0.3, address=None):
        """Sends datagrams of SIZE bytes with their IP header from a host, or a named router's
        customer. Returns the upstream and the source address of each that the world receives."""
        host, address = self.customers.get(source, source), address or WORLD[version]
        family, port = socket.AF_INET if version == 4 else socket.AF_INET6, next(_ports)
        names = {link["ifindex"]: link["ifname"] for link in self.world.ip("link")}
        found = []
        with self.world.socket(family, socket.SOCK_DGRAM) as sink, \
                host.socket(family, socket.SOCK_DGRAM) as sender:
            sink.setsockopt(*((socket.IPPROTO_IP, IP_PKTINFO) if version == 4 else
                              (socket.IPPROTO_IPV6, socket.IPV6_RECVPKTINFO)), 1)
            sink.bind((address, port))
            sink.settimeout(patience)
            payload = bytes(range(256)) * 8
            payload = payload[:size - (28 if version == 4 else 48)]
            for _ in range(count):
                sender.sendto(payload, (address, port))
            with contextlib.suppress(TimeoutError):
                while len(found) < count:
                    data, ((_, _, info),), _, origin = sink.recvmsg(2048, 64)
                    assert data == payload
                    index, = struct.unpack_from("i", info, 0 if version == 4 else 16)
                    found.append((names[index], origin[0]))
        return found

    def exits(self, source, **options):
        """The upstreams by which both versions of IP arrive, and None if anything is lost."""
        found = [exit for version in (4, 6)
                 for exit, _ in self.arrivals(source, version, **options)]
        return set(found) | ({None} if len(found) < 6 else set())

    def wait_for_exit(self, source, exit):
        wait_for(lambda: self.exits(source, patience=0.05) == {exit}, f"traffic to leave by {exit}",
                 timeout=15)

    def stream_out(self, source, version, interval_us=1000, address=None):
        return Stream(self.customers[source].netns, self.world.netns, address or WORLD[version],
                      interval_us, 64)

    def close(self):
        super().close()
        if self.world:
            self.world.close()

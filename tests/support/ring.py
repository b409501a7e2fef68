"""Drives tests/tools/circulate.c: builds the routers that its frames go through, and the frames.

Frames enter the first router by its veth "in", and leave the last by "out". The far ends of both,
"feed" and "turn", are in the first router's namespace, where circulate runs. A flow is a pair: the
frame that is sent, and the frame that must come back.
"""
import contextlib
import ipaddress
import itertools
import struct
import subprocess
import tempfile
import time
from pathlib import Path

from support import BUILD
from support.lab import wait_for
from support.routers import Host, Network

PAYLOAD = 64
FLOWS = 8192
SRGB, FAILURE_LABELS = 16000, 900000
OWN_MAC, PEER_MAC = "02:00:00:00:00:01", "02:00:00:00:00:02"
GATEWAY = "100.127.0.2"  # behind "out", and behind each Linux router
# If the ends of a veth shared an index, the daemon would poll its carrier.
IFINDEX = {"in": 10, "feed": 11, "next": 12, "previous": 13, "out": 14, "turn": 15}


def batch(host, lines):
    """In pieces, since `ip` grows with each line."""
    lines = iter(lines)
    while piece := "".join(f"{line}\n" for line in itertools.islice(lines, 20_000)):
        host.run("ip", "-batch", "-", input=piece)


def cable(near, name, far, peer):
    """NAME has OWN_MAC and PEER has PEER_MAC. Each end has a queue for each core."""
    queues = "numtxqueues 2 numrxqueues 2"
    near.ip(f"link add {name} index {IFINDEX[name]} address {OWN_MAC} {queues} type veth "
            f"peer name {peer} index {IFINDEX[peer]} address {PEER_MAC} {queues} netns {far.netns}")
    for host, end in (near, name), (far, peer):
        host.ip(f"link set {end} addrgenmode none multicast off up")
    wait_for(lambda: near.ip(f"link show {name}")[0]["operstate"] == "UP", f"{name} to come up")


def cable_row(hosts):
    """Each router's "next" leads to the "previous" of the one after it."""
    for host in hosts:
        # A stray frame can pull a queue over to another CPU, so get the MLD reports over with.
        host.sysctl("ipv6/conf/default/mldv2_unsolicited_report_interval", 1)
        host.sysctl("ipv4/conf/all/rp_filter", 0)
        host.sysctl("ipv4/conf/default/rp_filter", 0)
    cable(hosts[0], "in", hosts[0], "feed")
    for near, far in zip(hosts, hosts[1:]):
        cable(near, "next", far, "previous")
    cable(hosts[-1], "out", hosts[0], "turn")


def add_gateway(host, interface):
    batch(host, [f"neighbour replace {GATEWAY} lladdr {PEER_MAC} dev {interface}"])


def write_frames(path, frames):
    path.write_bytes(b"".join(bytes([len(frame)]) + frame for frame in frames))


class Ring(contextlib.ExitStack):
    """Its namespaces and processes end with it. The functions below make one."""

    def __init__(self):
        super().__init__()
        self.directory = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.flows_file = self.directory / "flows"
        self.first = self.process = None
        self.routers = []
        self.copied = 0  # routes that the first daemon must have in its copy before a run

    def make_hosts(self, count):
        hosts = [self.enter_context(contextlib.closing(Host("ring"))) for _ in range(count)]
        cable_row(hosts)
        self.first = hosts[0]
        return hosts

    def start_tool(self, name, *arguments):
        process = self.first.spawn(BUILD / "tools" / name, *arguments, stdin=subprocess.PIPE,
                                   stdout=subprocess.PIPE)

        def finish():
            process.communicate()
            assert process.returncode == 0, f"{name} failed"
        self.callback(finish)
        assert process.stdout.readline(), f"{name} did not start"
        return process

    def circulate(self, flows, *baseline):
        if flows:
            write_frames(self.flows_file, (frame for flow in flows for frame in flow))
        self.process = self.start_tool("circulate", BUILD / "tools/circulate.bpf.o",
                                       self.flows_file, *baseline)
        time.sleep(0.1)  # a veth that gets a program announces its carrier again

    @contextlib.contextmanager
    def running_daemons(self):
        """A daemon counts drivers' drops at a tracepoint that every redirect on the machine passes.
        Left running, it would slow down the ring that this one is compared with."""
        try:
            for router in self.routers:
                # On the ring's core, since a probe from the other would pull the frames over.
                router.start(wrapper=("taskset", "-c", 1))
            for router in self.routers:
                wait_for(lambda: all(link["state"] in ("up", "missing")
                                     for link in router.ask("links")["links"]), "the links")
            if self.copied:
                wait_for(lambda: self.first.ask("status").get("routes_copied", self.copied)
                         >= self.copied, "the copy of the routes", timeout=60)
            yield
        finally:
            for router in self.routers:
                if router.daemon:
                    router.stop()
                    router.daemon = None  # or closing the network would print its log

    def rate(self, cores=1, in_flight=64):
        """Laps a second."""
        with self.running_daemons():
            print(cores, in_flight, file=self.process.stdin, flush=True)
            return float(self.process.stdout.readline())


@contextlib.contextmanager
def bare_redirect(frames):
    with Ring() as ring:
        ring.make_hosts(1)
        ring.circulate([(frame, frame) for frame in frames], "bare")
        yield ring


@contextlib.contextmanager
def linux_routers(frames, program, count=1, prefixes=("default",)):
    """They route IPv4. PROGRAM is on the first: "kernel", which passes all to it, or "lookup"."""
    with Ring() as ring:
        hosts = ring.make_hosts(count)
        for host in hosts:
            onward = "out" if host is hosts[-1] else "next"
            host.sysctl("ipv4/ip_forward", 1)
            host.ip("link set lo up")
            host.ip(f"address add 100.127.0.1/30 dev {onward}")
            add_gateway(host, onward)
            batch(host, (f"route add {prefix} via {GATEWAY}" for prefix in prefixes))
        # The TTL and the checksum lie past the bytes that circulate compares.
        ring.circulate([(frame, frame) for frame in frames], program)
        yield ring


@contextlib.contextmanager
def plain_ipv6_forwarder(frames, prefixes):
    with Ring() as ring:
        host, = ring.make_hosts(1)
        host.sysctl("ipv6/conf/all/forwarding", 1)
        host.ip(f"neighbour replace fe80::2 lladdr {PEER_MAC} dev out")
        batch(host, (f"route add {prefix} via fe80::2 dev out" for prefix in prefixes))
        ring.circulate([(frame, frame[:21] + bytes([frame[21] - 1]) + frame[22:])
                        for frame in frames], "lookup6")
        yield ring


@contextlib.contextmanager
def stand_in(topology_file, router, frames, dead_link=None):
    """The production program with the tables of any router; see tests/tools/stand_in.c."""
    with Ring() as ring:
        ring.make_hosts(1)
        write_frames(ring.directory / "frames", frames)
        ring.start_tool("stand_in", topology_file, router, ring.directory / "frames",
                        ring.flows_file, *([dead_link] if dead_link else []))
        ring.circulate(None)
        yield ring


@contextlib.contextmanager
def daemons(topology, names, flows, routes=(), binary=BUILD / "sidestepd"):
    """A real sidestepd for each of the routers NAMES. ROUTES go into the kernel of the first."""
    with Ring() as ring:
        network = Network(ring.directory, topology)
        routers = ring.routers = [network[name] for name in names]
        ring.callback(network.close)
        cable_row(routers)
        ring.first = routers[0]
        # First, so that the daemon finds that "out" takes redirects.
        ring.circulate(flows)
        add_gateway(routers[-1], "out")
        for router in routers:
            router.binary = binary
        with ring.running_daemons():
            batch(ring.first, (f"route add {route}" for route in routes))
        ring.copied = len(routes)
        yield ring


def internet_prefixes(rng, count):
    """Prefixes of /16 to /24 in 11.0.0.0 to 99.255.255.255, mostly long as on the Internet."""
    found = set()
    while len(found) < count:
        for length in rng.choices(range(16, 25), [2, 1, 2, 3, 5, 6, 12, 10, 59],
                                  k=count - len(found)):
            found.add((rng.randrange(11 << 24, 100 << 24) >> 32 - length << 32 - length, length))
    return [f"{ipaddress.IPv4Address(start)}/{length}" for start, length in sorted(found)]


def internet_prefixes6(rng, count):
    """Prefixes of /32 to /48, scattered over 2400::/6. That takes more memory than the Internet's,
    which are clustered."""
    found = set()
    while len(found) < count:
        for length in rng.choices((32, 36, 40, 44, 48), [15, 5, 10, 10, 60], k=count - len(found)):
            found.add((rng.randrange(0x24 << 120, 0x28 << 120) >> 128 - length << 128 - length,
                       length))
    return [f"{ipaddress.IPv6Address(start)}/{length}" for start, length in sorted(found)]


def address_in(prefix):
    return str(ipaddress.ip_network(prefix)[1])


def sid(index, function=0):
    return f"fcbb:bb00:{index:x}:{function:x}::"


def packed(address):
    return ipaddress.ip_address(address).packed


def udp(rng):
    return struct.pack("!4H", rng.randrange(1024, 65536), 9, 8 + PAYLOAD, 0) + bytes(PAYLOAD)


def ipv4(rng, destination):
    header = struct.pack("!BBHIBBH4B4s", 0x45, 0, 28 + PAYLOAD, 0x4000, 64, 17, 0, 192, 0, 2,
                         rng.randrange(1, 255), packed(destination))
    checksum = -sum(struct.unpack("!10H", header)) % 0xffff
    return header[:10] + struct.pack("!H", checksum) + header[12:] + udp(rng)


def ipv6(rng, destination, protocol, payload, hop_limit=64):
    return struct.pack("!IHBB16s16s", 6 << 28 | rng.randrange(1, 1 << 20), len(payload), protocol,
                       hop_limit, packed("2001:db8::1"), packed(destination)) + payload


def srh(sids, payload):
    """SIDS are those still to be visited, in travel order."""
    header = struct.pack("!6BH", 4, 2 * len(sids), 4, len(sids), len(sids) - 1, 0, 0)
    return header + b"".join(map(packed, reversed(sids))) + payload


def ethernet(packet, *labels, ttls=(), vlan=None):
    """TTLS are those of the top labels; the others have 64."""
    kind = 0x8847 if labels else {4: 0x0800, 6: 0x86dd}[packet[0] >> 4]
    tag = struct.pack("!HH", 0x8100, vlan) if vlan else b""
    ttls = [*ttls, *[64] * len(labels)]
    stack = b"".join(struct.pack("!I", label << 12 | (depth == len(labels)) << 8 | ttl)
                     for depth, (label, ttl) in enumerate(zip(labels, ttls), 1))
    macs = bytes.fromhex((OWN_MAC + PEER_MAC).replace(":", ""))
    return macs + tag + struct.pack("!H", kind) + stack + packet

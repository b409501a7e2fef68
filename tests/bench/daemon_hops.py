"""For bench_dataplane: each kind of hop, through a real sidestepd with a small table.

    west --- here --- east --- far        Only `here` runs, but for the whole path, which runs
                 \\      |                 from `here` to `far`. The link to `cut` has no
                  `--- cut                interface, so its traffic is repaired.
"""
import random
import struct
from dataclasses import dataclass, field

from support.ring import (FAILURE_LABELS, FLOWS, GATEWAY, OWN_MAC, PEER_MAC, SRGB, address_in,
                          daemons, ethernet, ipv4, ipv6, sid, srh, udp)

INDEX = {"here": 1, "west": 2, "east": 3, "far": 4, "cut": 5}
HERE, FAR, CUT = (INDEX[name] for name in ("here", "far", "cut"))
CUT_LINK = 5
OWN_PREFIX = f"10.{HERE}.0.0/16"
CUSTOMERS = {"interface": "out", "ipv4": "100.127.0.1/30", "gateway4": GATEWAY}
rng = random.Random(1)


def network(encap="mpls", edges=None, vlan=None, **settings):
    """EDGES are by router. One takes the place of the link on its interface."""
    edges = edges or {}
    taken = [edge["interface"] for edge in edges.get("here", [])]
    in_a_row = "far" in edges
    links = [("here", "west", "in", "in"),
             ("here", "east", "next" if in_a_row else "out", "previous"),
             ("east", "far", "next", "previous"), ("east", "cut", "absent", "absent"),
             ("here", "cut", "absent", "absent2")]
    return {
        "encap": encap, "liveness": {"detection": "carrier", "hold_down": "1ms"}, **settings,
        "routers": {name: {"index": index, "ipv4": f"10.0.0.{index}",
                           "prefixes": [f"10.{index}.0.0/16"], "edges": edges.get(name, [])}
                    for name, index in INDEX.items()},
        "links": [{"name": f"{near}-{far}", "id": number, "ends": [near, far],
                   "interfaces": ["unused" if ours in taken else ours, theirs],
                   "macs": [OWN_MAC, PEER_MAC], **({"vlan": vlan} if vlan else {})}
                  for number, (near, far, ours, theirs) in enumerate(links, 1)]}


@dataclass
class Hop:
    name: str
    at_least: float  # over the rate of a bare redirect
    topology: dict
    make_flow: callable
    routes: list = field(default_factory=list)
    routers: tuple = ("here",)

    def flows(self):
        return [self.make_flow() for _ in range(FLOWS)]

    def ring(self, flows, **options):
        return daemons(self.topology, self.routers, flows, self.routes, **options)


def packet_to(index):
    return ipv4(rng, f"10.{index}.{rng.randrange(256)}.{rng.randrange(1, 255)}")


def switched(arriving, leaving, to=FAR, pushed=1, vlan=None):
    """Flows whose labels change from ARRIVING to LEAVING, the top PUSHED of them new."""
    def make_flow():
        packet = packet_to(to)
        return (ethernet(packet, *arriving, vlan=vlan),
                ethernet(packet, *leaving, ttls=[63] * pushed, vlan=vlan))
    return make_flow


def decapsulated():
    packet = packet_to(HERE)
    return ethernet(ipv6(rng, sid(HERE, 0xe000), 4, packet)), ethernet(packet)


def last_segment_but_one():
    packet = packet_to(FAR)
    arriving = ipv6(rng, sid(HERE), 43, srh([sid(FAR, 0xe000)], packet))
    leaving = arriving[:4] + struct.pack("!HBB", len(packet), 4, 63) + arriving[8:40] + packet
    return ethernet(arriving), ethernet(leaving)


def exits():
    edges = {"here": [CUSTOMERS]}
    popped = switched([], [], HERE)
    yield Hop("MPLS exit, label popped before", 0.65, network(edges=edges), popped)
    yield Hop("MPLS exit, own label", 0.65, network(edges=edges, php="no-php"),
              switched([SRGB + HERE], [], HERE))
    yield Hop("SRv6 exit", 0.58, network("srv6", edges), decapsulated)


def exits_by_kernel_routes():
    """As on a router that learns its customers' routes by BGP, or that follows an IGP."""
    edges, popped = {"here": [CUSTOMERS]}, switched([], [], HERE)
    routes = [f"{OWN_PREFIX} via {GATEWAY} proto bgp"]
    yield Hop("MPLS exit by a kernel route", None, network(edges=edges), popped, routes)
    yield Hop("SRv6 exit by a kernel route", None, network("srv6", edges), decapsulated, routes)


def core_hops():
    one, five = [SRGB + FAR], [SRGB + FAR, *range(500_000, 500_004)]
    yield Hop("End with PSP", 0.60, network("srv6"), last_segment_but_one)
    yield Hop("Transit with five labels", 0.70, network(), switched(five, five))
    yield Hop("Transit on a tagged link", 0.70, network(vlan=7), switched(one, one, vlan=7))
    yield Hop("Transit", 0.78, network(), switched(one, one))
    yield Hop("Ingress", 0.70, network(edges={"here": [{"interface": "in"}]}), switched([], one))
    yield Hop("Repair", 0.63, network(),
              switched([SRGB + CUT], [SRGB + CUT, FAILURE_LABELS + CUT_LINK], CUT, pushed=2))


def bgp_ingress(name, prefixes):
    """The routes are as a routing daemon leaves them, resolved over the gateway of `far`."""
    is_ipv6 = ":" in prefixes[0]
    gateway = f"fe80::5353:{FAR}" if is_ipv6 else f"169.254.224.{FAR} onlink"

    def make_flow():
        to = address_in(rng.choice(prefixes))
        packet = ipv6(rng, to, 17, udp(rng)) if is_ipv6 else ipv4(rng, to)
        return ethernet(packet), ethernet(packet, SRGB + FAR, ttls=[63])

    topology = network(edges={"here": [{"interface": "in"}]})
    if is_ipv6:  # which turns the kernel's forwarding on
        topology["routers"]["here"]["prefixes"].append("2001:db8:1::/48")
    return Hop(name, None, topology, make_flow,
               [f"{prefix} via {gateway} dev sidestep0 proto bgp" for prefix in prefixes])


def whole_path(encap):
    edges = {"here": [{"interface": "in"}], "far": [CUSTOMERS]}
    return Hop(f"Ingress, transit and exit in {encap}", None, network(encap.lower(), edges),
               switched([], []), routers=("here", "east", "far"))

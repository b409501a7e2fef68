"""Laps a second of the production program, for each kind of hop and for a whole path.

The baselines are a bare redirect and Linux's own forwarding.
Every figure is with 64 frames in flight, which share the cost of a NAPI poll as on a busy card. A
lone frame pays for a whole poll at each veth, which hides the program's cost, so it is only a note.
"""
import os
import tempfile

import backbone_hops
import daemon_hops
from support import require_root
from support.bench import Row
from support.released import SECOND_RELEASE, released
from support.ring import FLOWS, bare_redirect, ethernet, ipv4, linux_routers

ROUNDS = int(os.environ.get("BENCH_ROUNDS", 9))


def compare(name, measure, baseline, at_least=None):
    """Takes turns, and changes which goes first."""
    ratios = []
    for turn in range(ROUNDS):
        rates = {rate: rate() for rate in (measure, baseline)[::1 if turn % 2 else -1]}
        ratios.append(rates[measure] / rates[baseline])
    return Row.median(name, ratios, "x", at_least=at_least)


def millions(name, ring):
    return Row.median(name, [ring.rate() / 1e6 for _ in range(3)], "Mpps")


def sent(flows):
    return [frame for frame, _ in flows]


def each_hop(hops):
    for hop in hops:
        flows = hop.flows()
        with hop.ring(flows) as ring, bare_redirect(sent(flows)) as bare:
            yield compare(f"{hop.name} / bare redirect", ring.rate, bare.rate, hop.at_least)
            with hop.ring(flows, binary=released("sidestepd", SECOND_RELEASE)) as earlier:
                yield compare(f"{hop.name} / version 0.2.0", ring.rate, earlier.rate, 0.95)
            if hop.name == "Transit":
                yield compare("  note: the same with a lone frame", lambda: ring.rate(1, 1),
                              lambda: bare.rate(1, 1))
                yield millions("Transit", ring)
                yield millions("Bare redirect", bare)


def whole_paths():
    for encap in "MPLS", "SRv6":
        path = daemon_hops.whole_path(encap)
        flows = path.flows()
        with path.ring(flows) as ring, linux_routers(sent(flows), "kernel", 3) as linux:
            yield compare(f"{path.name} / three Linux routers", ring.rate, linux.rate, 3)
            yield millions(path.name, ring)


def in_a_backbone(net):
    for name, make_frame, settings in [*backbone_hops.mpls_paths(net),
                                       *backbone_hops.srv6_paths(net)]:
        with net.ring(make_frame, **settings) as ring, \
                bare_redirect([make_frame() for _ in range(FLOWS)]) as bare:
            yield compare(f"Backbone: {name} / bare redirect", ring.rate, bare.rate)
            if name == "MPLS transit":
                for what, one in (f"Backbone: {name}", ring), ("Bare redirect", bare):
                    yield compare(f"{what}, two cores / one", lambda: one.rate(2), one.rate)

    routers, addresses = net.with_many_prefixes()
    with net.ring(lambda: ethernet(net.packet())) as small, \
            net.ring(lambda: ethernet(ipv4(net.rng, net.rng.choice(addresses))),
                     routers=routers) as large:
        yield compare(f"Backbone: IP into MPLS, {len(addresses):,} prefixes / {len(routers)}",
                      large.rate, small.rate)


def rows():
    require_root()
    yield from each_hop(daemon_hops.exits())
    yield from each_hop(daemon_hops.core_hops())
    yield from whole_paths()
    with tempfile.TemporaryDirectory() as directory:
        yield from in_a_backbone(backbone_hops.Backbone(directory))

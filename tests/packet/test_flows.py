"""How flows are shared among equal paths, and how errors are rationed."""
import os
import time
from collections import Counter

import pytest
from scapy.layers.inet import fragment
from scapy.layers.inet6 import IPv6ExtHdrFragment, fragment6

from support.packets import decap, ip, labelled, node, tunnel

FLOWS = range(1000, 1200)
WRAPPERS = {
    "ip": ("mpls", lambda packet: packet),
    "labelled": ("mpls", lambda packet: labelled([node("q")], packet)),
    "into-srv6": ("srv6", lambda packet: packet),
}


def ports_taken(router, packets):
    return Counter(router.forward(packet).detail for packet in packets)


def assert_even(taken):
    assert set(taken) == {"rp1", "rp2"} and min(taken.values()) > 0.35 * taken.total()


@pytest.mark.parametrize("version", [4, 6])
@pytest.mark.parametrize("kind", WRAPPERS)
def test_flows_spread_and_each_keeps_its_path(routers, engine, kind, version):
    network, wrap = WRAPPERS[kind]
    router = routers(network, engine)
    assert_even(ports_taken(router, (wrap(ip(version, "q", sport=flow)) for flow in FLOWS)))
    one_flow = (wrap(ip(version, "q", ttl=n, tos=n, payload=bytes(n))) for n in range(2, 30))
    assert len(ports_taken(router, one_flow)) == 1


def test_routers_choose_independently(routers):
    packets = [labelled([node("q")], ip(4, "q", sport=flow)) for flow in range(1000, 1400)]
    pairs = Counter(tuple(routers(network, "native").forward(packet).detail
                          for network in ("mpls", "mpls-reindexed")) for packet in packets)
    assert len(pairs) == 4 and min(pairs.values()) > 0.18 * len(packets)


@pytest.mark.parametrize("kind", WRAPPERS)
def test_fragments_of_a_datagram_stay_together(routers, engine, kind):
    network, wrap = WRAPPERS[kind]
    for flow in FLOWS[:8]:
        four, six = (ip(version, "q", sport=flow, payload=bytes([flow % 256]) * 3000)
                     for version in (4, 6))
        udp = six.payload
        six.remove_payload()
        for pieces in fragment(four, 1000), fragment6(six / IPv6ExtHdrFragment() / udp, 1280):
            assert len(pieces) > 2
            assert len(ports_taken(routers(network, engine), map(wrap, pieces))) == 1


def test_an_entropy_label_stands_for_the_flow(routers, engine):
    def packet(entropy, flow):
        return labelled([node("q"), 7, (entropy, 0)], ip(4, "q", sport=flow))

    router = routers("mpls", engine)
    assert_even(ports_taken(router, (packet(flow, 1) for flow in FLOWS)))
    assert len(ports_taken(router, (packet(1000, flow) for flow in FLOWS[:30]))) == 1


def test_srv6_transit_follows_the_flow_label(routers, engine):
    packets = (tunnel(decap("q"), ip(4, "q"), fl=flow) for flow in FLOWS)
    assert_even(ports_taken(routers("srv6", engine), packets))


def test_the_flow_label_follows_the_inner_flow(routers, engine):
    router = routers("srv6", engine)
    labels = [router.forward(ip(4, sport=flow)).frame[15:18] for flow in [*FLOWS, FLOWS[0]]]
    assert len(set(labels)) > 0.95 * len(FLOWS) and labels[0] == labels[-1]


def test_lists_share_by_weight(routers, engine):
    taken = ports_taken(routers("mpls", engine), (ip(4, "10.67.0.1", sport=n) for n in range(600)))
    assert set(taken) == {"rn", "rs"} and 0.68 < taken["rn"] / 600 < 0.82


def test_errors_are_rate_limited(routers):
    router, sent = routers("mpls", "xdp"), 5000
    start = time.monotonic()
    errors = len(router.forward(ip(4, ttl=1), repeat=sent).routed)
    # Each CPU that the driver ran on allows 50 at once and 1000 a second.
    assert 50 <= errors <= os.cpu_count() * (51 + 1000 * (time.monotonic() - start))

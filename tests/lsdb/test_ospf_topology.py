"""What LSAs made with Scapy become in the topology."""
import pytest
from scapy.contrib import ospf

from support.lsdb import (Database, exits_of, links_of, opaque_lsa, ospf_tlv, packed, router_lsa,
                          translate)

A, B, C, FAR = "10.0.0.1", "10.0.0.2", "10.0.0.3", "10.0.0.9"
LINK, TRANSIT, STUB = 1, 2, 3
HOST, MASK = "255.255.255.255", "255.255.255.0"
CHAIN = [router_lsa(A, (LINK, B, "0.0.0.4", 1)),
         router_lsa(B, (LINK, A, "0.0.0.4", 1), (LINK, C, "0.0.0.5", 1)),
         router_lsa(C, (LINK, B, "0.0.0.4", 1), (STUB, "10.7.0.0", MASK, 6))]
LAN = [router_lsa(router, (TRANSIT, "10.9.0.2", f"10.9.0.{n}", n), (STUB, router, HOST, 0))
       for n, router in enumerate((A, B, C), 1)]
NETWORK = bytes(ospf.OSPF_Network_LSA(id="10.9.0.2", adrouter=B, mask=MASK, routerlist=[A, B, C]))


def backbone(*lsas):
    return translate("ospf", 0, map(bytes, lsas))


def external(router, metric, kind, **fields):
    return ospf.OSPF_External_LSA(id="192.0.2.0", mask=MASK, adrouter=router, metric=metric,
                                  ebit=kind - 1, **fields)


def boundary(router, metric):
    return ospf.OSPF_SummaryASBR_LSA(id=FAR, adrouter=router, metric=metric)


def summary(router, metric):
    return ospf.OSPF_SummaryIP_LSA(id="192.0.2.0", mask=MASK, adrouter=router, metric=metric)


def test_numbered_and_unnumbered_parallel_links():
    def side(own, other, host, metrics):
        return router_lsa(own, (LINK, other, f"10.1.0.{host}", metrics[0]),
                          (LINK, other, f"10.2.0.{host * 5 + 1}", metrics[1]),
                          (LINK, other, "0.0.0.7", metrics[2]),
                          (STUB, "10.1.0.0", "255.255.255.254", 1), (STUB, "10.2.0.0", MASK, 1))

    topology = backbone(side(A, B, 0, (1, 2, 3)), side(B, A, 1, (6, 5, 4)))
    assert [metrics for _, metrics in links_of(topology, "metric")] == [(1, 6), (2, 5), (3, 4)]
    assert [ends for _, ends in links_of(topology, "ipv4")][:2] == [
        ("10.1.0.0/31", "10.1.0.1/31"), ("10.2.0.1/24", "10.2.0.6/24")]


def test_a_lan_and_its_subnet():
    topology = backbone(*LAN, NETWORK)
    assert [(m["router"], m["ipv4"], m["metric"]) for m in topology["lans"][0]["members"]] == [
        (A, "10.9.0.1/24", 1), (B, "10.9.0.2/24", 2), (C, "10.9.0.3/24", 3)]
    assert exits_of(topology, "10.9.0.0/24") == {A: (0, 1), B: (0, 2), C: (0, 3)}


def test_a_saved_database_without_network_lsas_still_has_its_lans():
    topology = backbone(*LAN)
    assert len(topology["lans"][0]["members"]) == 3
    assert "made from their members' links: lan-10.9.0.2" in topology["notes"]


@pytest.mark.parametrize("lsas, exits", [
    ([summary(A, 7), summary(B, 0xffffff), summary(FAR, 1)], {A: (1, 7)}),
    ([external(A, 7, 1), external(B, 7, 2), external(C, 9, 2)],
     {A: (2, 7), B: (10, 0), C: (12, 0)}),
    ([external(FAR, 7, 1), boundary(A, 20), boundary(B, 30)], {A: (2, 27), B: (2, 37)}),
    ([external(FAR, 7, 2), boundary(A, 20)], {A: (10, 20)}),
    ([external(FAR, 7, 2)], {}),
    ([external(A, 7, 1, fwdaddr="10.7.0.99")], {C: (2, 13)}),
    ([external(A, 7, 1, fwdaddr="10.8.0.99")], {}),
    ([external(A, 7, 1, type=7)], {A: (2, 7)}),
], ids=["summaries", "both types", "type 1 from afar", "type 2 from afar", "origin unreachable",
        "forwarding address", "forwarding address unreachable", "NSSA"])
def test_what_lies_beyond_the_area(lsas, exits):
    assert exits_of(backbone(*CHAIN, *lsas), "192.0.2.0/24") == exits


def opaque_lsas():
    def label(number):
        return number.to_bytes(3, "big")

    link = packed("10.9.0.2")
    return [
        opaque_lsa(A, 4, ospf_tlv(7, b"alder"), ospf_tlv(12, [1, 5]),
                   *(ospf_tlv(kind, label(count), b"\0", ospf_tlv(1, label(first)))
                     for kind, first, count in ((9, 20000, 100), (9, 20100, 900), (14, 4000, 99)))),
        opaque_lsa(A, 7, ospf_tlv(1, [1, 32, 0, 0x40], packed(A),
                                  ospf_tlv(2, b"\x40\0\0\0\0\0\0\x2a"))),
        opaque_lsa(A, 8, ospf_tlv(1, [TRANSIT, 0, 0, 0], link, packed("10.9.0.1"),
                                  ospf_tlv(2, b"\xe0\0\0\0", label(4001)),
                                  ospf_tlv(2, b"\x60\0\0\0", label(4002)),
                                  ospf_tlv(3, b"\x60\0\0\0", packed(C), label(4003)))),
        opaque_lsa(A, 1, ospf_tlv(2, ospf_tlv(1, [TRANSIT]), ospf_tlv(2, link),
                                  ospf_tlv(3, packed("10.9.0.1")), ospf_tlv(16, b"\0\0\0\7")))]


def test_opaque_lsas():
    topology = backbone(*LAN, NETWORK, *opaque_lsas())
    assert topology["routers"]["alder"].items() >= {
        "index": 42, "ipv4": A, "srgb": [20000, 20999], "srlb": [4000, 4098], "msd": 5,
        "php": "no-php"}.items()
    assert topology["lans"][0]["members"][0].items() >= {
        "labels": {B: 4002, C: 4003}, "srlgs": ["7"]}.items()


def test_versions_ageing_and_damage():
    def version(**fields):
        return router_lsa(A, (LINK, B, "0.0.0.4", 9), **fields)

    with Database("ospf", 0, CHAIN) as database:
        assert database.put(CHAIN[0]) == "same"
        assert database.put(version(seq=5)) == "changed"  # sequence numbers are signed
        assert database.put(version(seq=6, age=3000)) == "refreshed"
        assert database.put(CHAIN[0]) == "older"
        before = database.topology()
        for reason, bad in {"checksum is wrong": version(seq=7)[:-1] + b"x",
                            "gives its length": version(seq=7)[:-1], "header": bytes(19),
                            "malformed": version(seq=7, linkcount=2)}.items():
            assert reason in database.put(bad)
        assert database.topology() == before
        assert (database.ask("at", 599), database.ask("at", 600)) == ("same", "changed")
        assert database.put(version(seq=7)) == "changed"
        assert database.put(version(seq=7, age=3600)) == "changed"
        assert list(database.topology()["routers"]) == [B, C]
        assert database.put(CHAIN[0]) == "changed"  # it starts over

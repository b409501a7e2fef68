"""What LSPs made with Scapy become in the topology."""
import pytest
from scapy.contrib import isis

from support.lsdb import (MAX_METRIC, capability, end_x, exits_of, in_topology, links_of, locator,
                          lsp, neighbor, node_id, packed, prefix, ring, sub_tlv, tlv, translate)

R12 = ("r1", "r2")


def level_2(*packets, **more):
    return translate("isis", 2, packets, **more)


def with_sr(index=lambda n: n, srgb=lambda n: (16000, 8000)):
    return ring(3, lambda n: [prefix(f"10.0.0.{n}/32", index=index(n)), capability(srgb(n))])


def test_segment_routing_carries_over():
    details = (isis.ISIS_MaximumLinkBandwidthSubTlv(maxbw=125e6), sub_tlv(33, b"\0\0\x07\xd0"))
    srlgs = tlv(138, bytes(5), b"\2\0\1", packed("10.1.0.0"), packed("10.1.0.1"), b"\0\0\0\7")
    topology = level_2(
        lsp(1, neighbor(2, 10, *details, local="10.1.0.0", remote="10.1.0.1", label=15007),
            prefix("10.1.0.0/31"), prefix("10.0.0.1/32", index=900, algorithm=128),
            capability((20000, 2000), (15000, 100), msd=6)),
        lsp(1, srlgs, prefix("10.0.0.1/32", index=41, flags=0x70), prefix("2001:db8::1/128"),
            fragment=1),
        lsp(2, neighbor(1, 30, label=24001), prefix("10.1.0.0/31", 30), capability(),
            prefix("10.0.0.2/32", index=42, flags=0x60)))
    assert topology["routers"]["r1"].items() >= {
        "index": 41, "ipv4": "10.0.0.1", "ipv6": "2001:db8::1", "srgb": [20000, 21999],
        "srlb": [15000, 15099], "msd": 6, "php": "explicit-null"}.items()
    assert topology["routers"]["r2"]["php"] == "no-php"
    assert topology["links"][0].items() >= {
        "metric": [10, 30], "labels": [15007, 24001], "ipv4": ["10.1.0.0/31", "10.1.0.1/31"],
        "srlgs": ["7"], "delay": "2ms"}.items()
    assert "other algorithms than shortest paths were ignored: at r1" in topology["notes"]


def test_narrow_metrics_count_only_without_wide_ones():
    def narrow(number, metric):
        return isis.ISIS_IsReachabilityTlv(neighbours=[
            isis.ISIS_IsReachabilityEntry(neighbourid=node_id(number), defmetric=metric)])

    external = isis.ISIS_ExternalIpReachabilityTlv(entries=[isis.ISIS_IpReachabilityEntry(
        ipaddress="192.0.2.0", subnetmask="255.255.255.0", defmetric=0x40 | 5)])
    topology = level_2(lsp(1, narrow(2, 63), neighbor(2, 500)), lsp(2, narrow(1, 7), external))
    assert links_of(topology, "metric") == [(R12, (500, 7))]
    assert exits_of(topology, "192.0.2.0/24") == {"r2": (3 + 5, 0)}


PARALLEL = {
    "addresses": ([dict(local="10.1.0.1", remote="10.1.0.2"), dict(local="10.2.0.1")],
                  [dict(local="10.1.0.2"), dict(local="10.2.0.2", remote="10.2.0.1")], False),
    "local addresses and subnets": ([dict(local="10.1.0.1"), dict(local="10.2.0.1")],
                                    [dict(local="10.1.0.9"), dict(local="10.2.0.9")], True),
    "remote addresses and subnets": ([dict(remote="10.1.0.9"), dict(remote="10.2.0.9")],
                                     [dict(remote="10.1.0.1"), dict(remote="10.2.0.1")], True),
    "subnets alone": ([{}, {}], [{}, {}], True),
}


@pytest.mark.parametrize("evidence", PARALLEL)
def test_parallel_links_pair_up(evidence):
    *sides, has_subnets = PARALLEL[evidence]
    topology = level_2(*(
        lsp(1 + side, *(neighbor(2 - side, metric, **end) for metric, end in zip(metrics, ends)),
            *(prefix(f"10.{n}.0.0/24", metric) for n, metric in enumerate(metrics, 1)
              if has_subnets))
        for side, (ends, metrics) in enumerate(zip(sides, [(10, 20), (40, 30)]))))
    assert links_of(topology, "metric") == [(R12, (10, 40)), (R12, (20, 30))]


def test_unnumbered_parallel_links_pair_up_by_their_identifiers():
    def end(to, metric, local, remote):
        return neighbor(to, metric, isis.ISIS_LinkLocalRemoteIdentifiersSubTlv(
            localid=local, remoteid=remote), local=f"10.0.0.{3 - to}")

    topology = level_2(lsp(1, end(2, 10, 1, 8), end(2, 20, 2, 7)),
                       lsp(2, end(1, 30, 7, 2), end(1, 40, 8, 1)))
    assert links_of(topology, "metric") == [(R12, (10, 40)), (R12, (20, 30))]


def test_a_link_may_take_several_entries_and_a_border_router_several_locators():
    def router(n):
        address = isis.ISIS_IPv6InterfaceAddressSubTlv(address=f"2001:db8::{n}")
        return lsp(n, neighbor(3 - n, 10, address),
                   neighbor(3 - n, 10, address, end_x(6, f"fc00:0:{n}:e001::")),
                   locator("fc00::/40"), locator("fc00:0:0::/48", (2, "fc00:0:0:1::")),
                   locator(f"fc00:0:{n}::/48"))

    assert links_of(level_2(router(1), router(2)), "sids") == [
        (R12, ("fc00:0:1:e001::", "fc00:0:2:e001::"))]


def test_a_lan_has_the_members_that_both_sides_list():
    def member(n):
        label = sub_tlv(32, b"\x30\0", bytes(5), [3 - n % 3], (15000 + n).to_bytes(3, "big"))
        return lsp(n, neighbor(2, n, label, pseudonode=1), prefix("10.9.0.0/24", n))

    topology = level_2(*map(member, (1, 2, 4)), lsp(3),
                       lsp(2, *(neighbor(n, 0) for n in (1, 2, 3)), pseudonode=1))
    [lan] = topology["lans"]
    assert lan["name"] == "lan-10.9.0.0"
    assert [(m["router"], m["metric"], m["labels"]) for m in lan["members"]] == [
        ("r1", 1, {"r2": 15001}), ("r2", 2, {"r1": 15002})]


def test_what_is_one_way_or_stale_is_left_out_with_a_note():
    topology = level_2(*ring(4, lambda n: [neighbor(3), neighbor(8), neighbor(99, MAX_METRIC)]
                             if n == 1 else []),
                       lsp(5, neighbor(1), name="r1"), lsp(6, neighbor(7)), lsp(7, neighbor(6)))
    assert list(topology["routers"]) == ["r1", "r2", "r3", "r4"] and len(topology["links"]) == 4
    for note in ("only one end advertises were left out: r1 to r3\n",
                 "does not describe were left out: r1 to 0000.0000.0008\n",
                 "not connected to the rest were left out: r6, r7\n", "as gone: r1\n"):
        assert note in topology["notes"]


def test_odd_metrics_and_names():
    topology = level_2(lsp(1, neighbor(2, 0), neighbor(3, MAX_METRIC), name=b"a\n\xff"),
                       lsp(2, neighbor(1), neighbor(3, MAX_METRIC), name="twin"),
                       lsp(3, neighbor(1, MAX_METRIC), neighbor(2), neighbor(4), name="twin"),
                       lsp(4, neighbor(3), name=False))
    assert list(topology["routers"]) == ["a??", "twin", "twin.0000.0000.0003", "0000.0000.0004"]
    assert [link["metric"] for link in topology["links"]] == [[1, 10], [MAX_METRIC, 10], 10]


def test_level_1_leaves_by_leaked_prefixes_and_attached_routers():
    leaked = prefix("192.0.2.0/24", 5, down=True)
    topology = translate("isis", 1, [
        lsp(1, neighbor(2), prefix("192.0.2.0/24", 900), level=1),
        lsp(2, neighbor(1), neighbor(3), leaked, level=1, typeblock="L1+L2+ADef"),
        lsp(3, neighbor(2), level=1, typeblock="L1+L2+ADef+OL")])
    assert exits_of(topology, "192.0.2.0/24") == {"r1": (0, 900), "r2": (1, 5)}
    assert list(exits_of(topology, "0.0.0.0/0")) == ["r2"]
    assert not exits_of(topology, "::/0")
    assert not exits_of(level_2(*ring(3, lambda n: [leaked], typeblock="L2+ADef")), "0.0.0.0/0")


@pytest.mark.parametrize("metric, encap, followed, families", [
    (10, "mpls", 10, (True, True)), (70, "mpls", 10, (True, False)),
    (70, "srv6", 70, (False, True))])
def test_ipv6_in_a_topology_of_its_own(metric, encap, followed, families):
    topology = level_2(*(lsp(n, neighbor(3 - n), in_topology(2, neighbor(3 - n, metric)),
                             in_topology(3, neighbor(3 - n, 1)), prefix("192.0.2.0/24"),
                             in_topology(2, prefix("2001:db8::/32"))) for n in (1, 2)),
                       second_file={"encap": encap})
    assert links_of(topology, "metric") == [(R12, (followed, followed))]
    assert tuple(bool(exits_of(topology, p)) for p in ("192.0.2.0/24", "2001:db8::/32")) == families


@pytest.mark.parametrize("packets, note, kept", [
    (with_sr(index=lambda n: min(n, 2)), "2 at r3 (also of 10.0.0.2/32); give each", (1, 2)),
    (with_sr(index=lambda n: n % 3), "0 at r3; choose indexes from 1", (1, 2)),
    (with_sr(index=lambda n: 3000 * n), "9000 at r3; choose", (3000, 6000)),
    (with_sr(index=lambda n: n if n < 3 else None), "got a default index: r3", (1, 2)),
    (with_sr(srgb=lambda n: (16000, 2 if n == 3 else 8000)), "16000-16001 at r3; advert", (1, 2)),
    (with_sr(srgb=lambda n: (16, 1048560)), "cut to 57344 labels", (1, 2)),
], ids=["clash", "zero", "too large", "none", "tiny SRGB", "huge SRGB"])
def test_odd_sids_get_a_default_and_a_note(packets, note, kept):
    topology = level_2(*packets)
    assert note in topology["notes"]
    assert tuple(topology["routers"][name]["index"] for name in R12) == kept


def test_the_failure_labels_make_way_for_an_srgb():
    topology = level_2(*with_sr(srgb=lambda n: (900000, 65536)))
    assert topology["failure_labels"] + 131072 <= 900000
    assert topology["routers"]["r1"]["srgb"] == [900000, 965535]


@pytest.mark.parametrize("compressed", [False, True])
def test_srv6_locators_and_sids(compressed):
    def tlvs(n):
        sids = [(4, f"fc00:0:{n}:e100::"), (20, f"fc00:0:{n}:e200::")]
        adjacency_sids = end_x(6, f"fc00:0:{n}:e001::"), end_x(53, f"fc00:0:{n}:e002::")
        return [neighbor(3 - n, 10, *adjacency_sids),
                locator(f"fc00:0:{n}::/48", *sids, *[(48, f"fc00:0:{n}::")] * compressed),
                locator(f"fc00::{n}:0/112", algorithm=128)]

    topology = level_2(lsp(1, *tlvs(1), neighbor(3)), lsp(2, *tlvs(2)), lsp(3, neighbor(1)))
    assert topology["encap"] == "srv6"
    assert topology["srv6"].items() >= {"block": "fc00::/32", "compressed": compressed}.items()
    assert topology["routers"]["r1"].items() >= {
        "locator": "fc00:0:1::/48", "dt46_sid": "fc00:0:1:e200::",
        "end_sid": "fc00:0:1::" if compressed else "fc00:0:1:e100::",
        "flavors": ["psp", "usd"] if compressed else ["psp", "usp"]}.items()
    assert topology["links"][0]["sids"] == [f"fc00:0:{n}:e00{1 + compressed}::" for n in (1, 2)]
    assert topology["routers"]["r3"]["locator"].startswith("fc00:0:")


def test_a_stock_router_gets_no_default_that_it_would_not_know():
    topology = level_2(*with_sr(index=lambda n: n if n < 3 else None),
                       second_file={"stock": True, "routers": {"r1": {"stock": False}}})
    assert [router.get("sr", True) for router in topology["routers"].values()] == [
        True, True, False]
    assert [[label is not None for label in labels] for _, labels in links_of(topology, "labels")
            ] == [[True, False], [True, False], [False, False]]
    assert "r3; turn on segment routing" in topology["notes"]


def test_the_second_file_may_name_what_is_absent_and_move_the_defaults():
    def policy(to, *segments):
        return {"from": "r1", "to": to, "segments": segments}

    topology = level_2(*ring(3), second_file={
        "srgb": "15000-15099", "routers": {"r2": {"index": 7}, "r9": {"msd": 3}},
        "links": [{"ends": R12, "srlgs": ["duct"]}, {"ends": ["r1", "r9"]}, {"name": "later"}],
        "policies": [policy("r2", "r3"), policy("r9"), policy("r3", {"link": "r1-r8"})]})
    assert topology["links"][0]["srlgs"] == ["duct"] and len(topology["policies"]) == 1
    assert topology["routers"]["r2"]["index"] == 7
    assert "lacks now: r9, r1-r9, later, r9, r1-r8\n" in topology["notes"]


def test_ipv6_has_an_overload_bit_of_its_own():
    def router(n, **fields):
        return lsp(n, tlv(229, [0, 0, 0x80 * (n == 2), 2]), locator(f"fd00:0:{n}::/48"),
                   neighbor(3 - n), in_topology(2, neighbor(3 - n)),
                   in_topology(2, prefix(f"2001:db8:{n}::/48")), **fields)

    packets = [router(1, typeblock=0x07), router(2)]
    for encap, drained in ("srv6", "r2"), ("mpls", "r1"):
        topology = translate("isis", 2, packets, {"encap": encap})
        assert [name for name, keys in topology["routers"].items()
                if "transit" in keys] == [drained]
        assert bool(exits_of(topology, "2001:db8:1::/48")) == (encap == "srv6")


def test_frr_sends_a_compressed_end_x_as_behaviour_44():
    topology = translate("isis", 2, [
        lsp(n, neighbor(3 - n, 10, end_x(44, f"fd00:0:{n}:e00{n}::")),
            locator(f"fd00:0:{n}::/48", (43, f"fd00:0:{n}::"))) for n in (1, 2)])
    assert topology["links"][0]["sids"] == ["fd00:0:1:e001::", "fd00:0:2:e002::"]

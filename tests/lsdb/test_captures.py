"""A pcap or pcapng as TOPO. tshark is the judge of what a capture holds."""
import json
import subprocess

import pytest
from scapy.contrib import ospf
from scapy.layers.l2 import CookedLinux, Dot1Q, Ether
from scapy.utils import wrpcap

from support import public_data, run, run_json
from support.lsdb import (both, exits_of, isis_frame, lsp, neighbor, ospf_frame, prefix, ring,
                          router_lsa)

TRIANGLE = ring(3, lambda n: [prefix(f"10.0.0.{n}/32", n)])
ROUTERS = "10.0.0.1", "10.0.0.2"
PAIR = [router_lsa(a, (1, b, "0.0.0.1", 5), (3, a, "255.255.255.255", 3))
        for a, b in (ROUTERS, ROUTERS[::-1])]


def save(directory, frames, **more):
    wrpcap(str(directory / "igp.pcap"), frames, **more)
    return directory / "igp.pcap"


def find(tree, key):
    """The values under KEY anywhere in tshark's tree."""
    if isinstance(tree, dict):
        for name, value in tree.items():
            yield from (value if isinstance(value, list) else [value]) if name == key else \
                find(value, key)
    elif isinstance(tree, list):
        for value in tree:
            yield from find(value, key)


def holders(tree, key):
    """The subtrees that have KEY."""
    if isinstance(tree, dict) and key in tree:
        yield tree
    elif isinstance(tree, (dict, list)):
        for value in tree.values() if isinstance(tree, dict) else tree:
            yield from holders(value, key)


def dissect(path):
    return json.loads(subprocess.run(["tshark", "-r", path, "-T", "json", "--no-duplicate-keys"],
                                     capture_output=True, check=True).stdout)


def isis_arcs(tree):
    """By node, its metric to each neighbour in the newest LSPs of level 2."""
    newest, arcs = {}, {}
    for layers in holders(tree, "isis.lsp"):
        record = layers["isis.lsp"]
        if layers["isis"]["isis.type"] == "20":
            newest.setdefault(record["isis.lsp.lsp_id"], []).append(record)
    for lsp_id, versions in newest.items():
        record = max(versions, key=lambda version: int(version["isis.lsp.sequence_number"], 16))
        for key, metric in (("eis_neighbors.is_neighbor", "eis_neighbors.default_metric"),
                            ("ext_is_reachability.is_neighbor_id", "ext_is_reachability.metric")):
            for entry in holders(record, f"isis.lsp.{key}"):
                arcs.setdefault(lsp_id[:-3], {})[entry[f"isis.lsp.{key}"]] = int(
                    entry[f"isis.lsp.{metric}"])
    return [metric for node, others in arcs.items() for other, metric in others.items()
            if node.endswith(".00") and node in arcs.get(other, {})]


def ospf_arcs(tree):
    """The metrics of the links to routers and LANs in the newest router LSAs."""
    newest = {lsa["ospf.advrouter"]: lsa
              for lsa in sorted(holders(tree, "ospf.lsa.number_of_links"),
                                key=lambda lsa: int(lsa["ospf.lsa.seqnum"], 16))}
    return [int(link["ospf.lsa.router.metric0"])
            for link in holders(list(newest.values()), "ospf.lsa.router.linktype")
            if link["ospf.lsa.router.linktype"] in "12"]


def check_against_tshark(path):
    topology, tree = run_json("convert", path), dissect(path)
    metrics = [metric for link in topology.get("links", []) for metric in both(link["metric"])]
    metrics += [member["metric"] for lan in topology.get("lans", []) for member in lan["members"]]
    assert sorted(metrics) == sorted(isis_arcs(tree) or ospf_arcs(tree)) != []
    assert set(topology["routers"]) == set(
        list(find(tree, "isis.lsp.hostname")) or find(list(holders(tree, "ospf.lsa.router")),
                                                      "ospf.advrouter"))


@pytest.mark.parametrize("name", ["ISIS_level2_adjacency.pcap", "ISIS_p2p_adjacency.pcap",
                                  "OSPFv2_Capture_FINAL.pcapng", "frr-isis.pcap"])
def test_public_captures_of_networks(name):
    check_against_tshark(public_data(f"lsdb/{name}"))


@pytest.mark.parametrize("name", ["isis_cap_tlv.pcap", "isis_sid.pcap", "isis_sr.pcapng",
                                  "ospf-sr-ri-sid.pcap", "ospf-sr.pcapng", "ospf-sr2.pcapng"])
def test_public_captures_of_one_router_prove_nothing(name):
    assert name in run("verify", public_data(f"lsdb/{name}"), status=2).stderr


@pytest.mark.parametrize("frames", [list(map(isis_frame, TRIANGLE)), [ospf_frame(PAIR)]],
                         ids=["isis", "ospf"])
def test_own_captures_as_pcapng(tmp_path, frames):
    subprocess.run(["tshark", "-r", save(tmp_path, frames), "-w", tmp_path / "igp"], check=True,
                   capture_output=True)
    check_against_tshark(tmp_path / "igp")


@pytest.mark.parametrize("link_type, header", [
    (1, bytes(Ether(src="02:00:00:00:00:01", dst="09:00:2b:00:00:05") / Dot1Q(type=99))
     + b"\xfe\xfe\3"),
    (1, bytes(12) + b"\x88\x70\xfe\xfe\3"), (113, bytes(CookedLinux(proto=4)) + b"\xfe\xfe\3"),
    (276, b"\0\4" + bytes(18) + b"\xfe\xfe\3"), (104, b"\x8f\0\xfe\xfe\x55"), (9, b"\xff\3\0\x23"),
], ids=["VLAN", "jumbo", "cooked", "cooked v2", "HDLC", "PPP"])
def test_framings(tmp_path, link_type, header):
    path = save(tmp_path, [header + pdu for pdu in TRIANGLE], linktype=link_type)
    assert run_json("check", path)["links"] == 3


def test_the_backbone_is_chosen_and_named(tmp_path):
    level_1 = [lsp(n, neighbor(3 - n), level=1) for n in (1, 2)]
    path = save(tmp_path, list(map(isis_frame, level_1 + TRIANGLE)))
    assert "IS-IS level-2" in run("check", path).stdout
    assert run_json("check", path)["routers"] == 3
    assert run_json("check", path, "--database", "level 1")["routers"] == 2


def test_externals_belong_to_every_area(tmp_path):
    external = bytes(ospf.OSPF_External_LSA(id="192.0.2.0", adrouter=ROUTERS[0], metric=4))
    path = save(tmp_path, [ospf_frame([external], "0.0.0.1"), ospf_frame(PAIR)])
    assert exits_of(run_json("convert", path), "192.0.2.0/24") == {ROUTERS[0]: (2, 4)}


def test_damage_is_counted_and_a_capture_without_a_database_is_refused(tmp_path):
    damaged = isis_frame(lsp(1, seqnum=2)[:-1] + b"x")
    path = save(tmp_path, [*map(isis_frame, TRIANGLE), damaged, damaged])
    path.write_bytes(path.read_bytes()[:-5])
    done = run("check", path)
    assert "frame 4: LSP 0000.0000.0001.00-00: its checksum is wrong" in done.stdout + done.stderr
    assert "no intact LSP" in run("check", save(tmp_path, [damaged]), status=2).stderr
    assert "while an adjacency comes up" in run("check", save(tmp_path, [ospf_frame([])]),
                                                status=2).stderr

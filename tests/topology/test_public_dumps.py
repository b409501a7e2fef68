"""Real routers' output, against counts and metrics that a few regular expressions find."""
import re
from collections import Counter

import networkx as nx
import pytest

from support import public_data, run, run_json
from support.lsdb import both

# File, database, where that starts and ends, the start of a node's record, and a neighbour.
LSP = r"^(\S+\.\w\w)-\w\w "
EOS = (r"^ +(?:[HU] +)?(\S+\.\w\w)-\w\w ",
       r"IS Neighbor +: (?P<to>\S+) +Metric: (?P<metric>\d+)(?P<address>\s+.*Address.*)?")
CISCO = (LSP, r"Metric: (?P<metric>\d+) .*IS-Extended (?P<to>\S+)")
IOS_OSPF = (r"Link State ID: (\S+)",
            r"Neighboring Router ID: (?P<to>\S+)\s.*\s.*\s+TOS 0 Metrics?: (?P<metric>\d+)")
DUMPS = [
    ("iosxr-isis.txt", "100", "IS-IS 100", "IS-IS 656", *CISCO),
    ("iosxr-isis.txt", "656", "IS-IS 656", "IS-IS 1000", *CISCO),
    ("iosxr-isis.txt", "2001", "IS-IS 2001", None, *CISCO),
    ("iosxe-isis.txt", "L2", "", None, *CISCO),
    ("eos-isis-srv6.txt", "srv6", "", None, *EOS),
    ("frr-ospf.txt", "0", "", None, *IOS_OSPF),
    ("ios-ospf-abr.txt", "0", "", "(Area 100)", *IOS_OSPF),
    ("topolograph-ospf.txt", "0", "", "(Area 1)", *IOS_OSPF),
    ("junos-ospf.txt", "8", "", None, r"^ +Router +(\S+)",
     r"id (?P<to>\S+), .*PointToPoint.*\s.*metric: (?P<metric>\d+)"),
]


@pytest.mark.parametrize("name, database, start, end, record, neighbor", DUMPS,
                         ids=[f"{dump[0]}-{dump[1]}" for dump in DUMPS])
def test_point_to_point_links(name, database, start, end, record, neighbor):
    path = public_data(f"lsdb/{name}")
    # This router has no host name, and goes by its router id.
    text = path.read_text().replace("0000.0000.0021", "100.0.0.21")
    parts = re.split(record, text[text.index(start):end and text.index(end)], flags=re.M)
    listed, addresses = Counter(), set()
    for node, body in zip(parts[1::2], parts[2::2]):
        for found in re.finditer(neighbor, body):
            # Some routers list one link several times.
            address = found.groupdict().get("address")
            if address and (node, address) in addresses:
                continue
            addresses.add((node, address))
            listed[node.removesuffix(".00"), found["to"].removesuffix(".00"),
                   int(found["metric"])] += 1
    pairs = Counter(arc[:2] for arc in listed.elements())
    both_ways = pairs & Counter({(b, a): count for (a, b), count in pairs.items()})

    topology = run_json("convert", path, "--database", database)
    read = Counter()
    for link in topology["links"]:
        metrics = link["metric"] if isinstance(link["metric"], list) else [link["metric"]] * 2
        read.update([(*link["ends"], metrics[0]), (*link["ends"][::-1], metrics[1])])
    assert read and not read - listed
    if not topology.get("lans"):
        assert set(topology["routers"]) == max(nx.connected_components(nx.Graph(list(both_ways))),
                                               key=len)
    assert Counter(arc[:2] for arc in read.elements()) == Counter(
        pair for pair in both_ways.elements() if pair[0] in topology["routers"])


@pytest.mark.parametrize("name, routers, links, members", [
    ("frr-isis.txt", 4, 3, [3]), ("nxos-isis.txt", 3, 0, [2, 2, 2]),
    ("eos-isis-mpls.txt", 16, 16, []),
])
def test_counts_and_verdict(name, routers, links, members):
    path = public_data(f"lsdb/{name}")
    topology = run_json("convert", path)
    assert (len(topology["routers"]), len(topology["links"])) == (routers, links)
    assert [len(lan["members"]) for lan in topology.get("lans", [])] == members
    assert run_json("verify", path, "--failures", 1)["counterexample"] is None


def test_birds_view_of_a_community_network():
    path = public_data("lsdb/bird-ospf-nycmesh.txt")
    listed = Counter((router, *link) for router, body in
                     re.findall(r"^\trouter (\S+)\n((?:\t\t.*\n)*)", path.read_text(), re.M)
                     for link in re.findall(r"\trouter (\S+) metric (\d+)", body))
    topology = run_json("convert", path)
    assert listed == Counter((*link["ends"][::step], str(both(link["metric"])[::step][0]))
                             for link in topology["links"] for step in (1, -1))
    assert (len(topology["routers"]), len(topology["lans"])) == (591, 3)


def test_excerpt_of_huaweis_is_refused_as_one():
    refusal = run("check", public_data("lsdb/huawei-ospf.txt"), status=2).stderr
    assert "area-0.0.0.123 has no links: it describes 2 routers" in refusal
    assert "has 22 links, but the text shows 2" in refusal

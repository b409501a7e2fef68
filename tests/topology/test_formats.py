"""Each reader, on one small network written in every format, and on files by NetworkX."""
import json

import networkx as nx
import pytest

from support import run, run_json
from support.files import SAMPLES, convert, notes, refusal, save

ENDS = [["Zürich", "NO"], ["NO", "010"], ["010", "Zürich"]]
VALUES = {"metric": [10, 20, 30], "delay": ["2.5ms", "500us", "4ms"],
          "capacity": ["10G", "2.5G", "100M"]}
KEYS = {"weights.intra": ["delay"], "latencies.intra": ["delay"], "sndlib.txt": ["capacity"],
        "sndlib.xml": ["capacity"], "isis.json": VALUES,
        **{path.name: VALUES for path in sorted(SAMPLES.glob("ring.*"))}}


def column(topology, key):
    return [link.get(key) for link in topology["links"]]


@pytest.mark.parametrize("name", KEYS)
def test_sample(name):
    topology = run_json("convert", SAMPLES / name)
    assert list(topology["routers"]) == ["Zürich", "NO", "010"]
    assert column(topology, "ends") == ENDS
    for key in KEYS[name]:
        assert column(topology, key) == VALUES[key]
    assert convert(run("convert", SAMPLES / name).stdout) == topology


@pytest.mark.parametrize("name", [name for name in KEYS if "intra" not in name])
def test_standard_input_is_recognised_by_content(name):
    assert convert((SAMPLES / name).read_text()) == run_json("convert", SAMPLES / name)


def test_rocketfuel_weights_are_scaled_not_rounded():
    assert column(run_json("convert", SAMPLES / "weights.intra"), "metric") == [10, 20, [30, 31]]


def test_frr_keeps_the_live_networks_numbers():
    topology = run_json("convert", SAMPLES / "isis.json")
    assert topology["routers"]["Zürich"] == {
        "index": 41, "msd": 9, "ipv4": "192.0.2.1", "ipv6": "2001:db8:ff::1",
        "srgb": [20000, 24999], "srlb": [7000, 7099], "php": "explicit-null"}
    assert topology["routers"]["NO"]["prefixes"] == ["203.0.113.0/24"]
    link = topology["links"][0]
    assert link["ipv4"] == ["10.1.0.1/24", "10.1.0.2/24"]
    assert link["ipv6"] == ["2001:db8:1::1/64", "2001:db8:1::2/64"]
    assert (link["labels"][0], link["srlgs"]) == (7001, ["7"])
    said = notes((SAMPLES / "isis.json").read_text())
    assert "edge 168034305 on line 23 was left out" in said and "1 one-way edge" in said


def test_containerlab_keeps_interfaces():
    topology = run_json("convert", SAMPLES / "ring.clab.yml")
    assert column(topology, "interfaces")[:2] == [["eth1", "eth2"], ["eth1", "eth2"]]
    assert column(topology, "mtu") == [None, 9000, None]
    assert topology["routers"]["NO"] == {"edges": [{"interface": "eth3"}]}


def test_csv_headers_may_use_other_names_and_carry_units():
    text = ("Source,Target,Cost,Reverse metric,Latency (ms),bandwidth_gbps,SRLG,Owner\n"
            "a,b,1,2,0.5,10,x; y,us\n")
    assert convert(text)["links"] == [{"name": "a-b", "ends": ["a", "b"], "metric": [1, 2],
                                       "delay": "500us", "capacity": "10G", "srlgs": ["x", "y"]}]
    assert "not read: Owner" in notes(text)


WRITERS = {"gml": lambda graph: "\n".join(nx.generate_gml(graph)),
           "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
           "node-link": lambda graph: json.dumps(nx.node_link_data(graph))}


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
def test_networkx_multigraph_loses_only_its_self_loop(write):
    name = 'R&D [1] <"x">'
    graph = nx.MultiGraph([(name, "b"), (name, "b"), ("b", "b")])
    graph.add_node("alone")
    topology = convert(write(graph))
    assert list(topology["routers"]) == [name, "b", "alone"]
    assert column(topology, "ends") == [[name, "b"]] * 2
    assert 'self-loop at "b"' in notes(write(graph))


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
def test_networkx_directions_are_paired(write):
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([("a", "b", 1), ("b", "a", 2), ("b", "c", 3)])
    assert column(convert(write(graph)), "metric") == [[1, 2], 3]


def test_node_link_ids_may_be_tuples():
    topology = convert(WRITERS["node-link"](nx.grid_2d_graph(2, 2)))
    assert list(topology["routers"]) == ["0,0", "0,1", "1,0", "1,1"]


@pytest.mark.parametrize("order", [1, -1])
def test_repeated_names_get_suffixes_by_id(order):
    nodes = ['node [id 9 label "x"]', 'node [id 10 label "x"]', 'node [id 11 label "x.2"]',
             'node [id 12 label ""]'][::order]
    text = f"graph [ {' '.join(nodes)} edge [source 9 target 12] edge [source 10 target 11] ]"
    assert column(convert(text), "ends") == [["x", "12"], ["x.3", "x.2"]]


def test_delay_comes_from_coordinates():
    text = ("graph [ node [id 0 Latitude 0 Longitude 0] node [id 1 Latitude 0 Longitude 90]"
            " node [id 2] edge [source 0 target 1] edge [source 1 target 2] ]")
    assert column(convert(text), "delay") == ["50.038ms", None]  # a quarter of the equator
    assert "1 of 2 links assumed from coordinates" in notes(text)


def test_pixels_are_not_degrees():
    text = (SAMPLES / "sndlib.txt").read_text().replace("10.7 59.9", "310 259")
    assert column(convert(text), "delay") == [None] * 3


def test_sndlib_pairs_links_only_if_all_are_listed_both_ways():
    def instance(*pairs):
        rows = "".join(f"L{i} ({a} {b}) 1 0 0 0 ()\n" for i, (a, b) in enumerate(pairs))
        return f"NODES (\na\nb\nc\n)\nLINKS (\n{rows})"
    assert column(convert(instance("ab", "ba", "bc", "cb")), "name") == ["L0", "L2"]
    assert column(convert(instance("ab", "ba", "bc")), "name") == ["L0", "L1", "L2"]


@pytest.mark.parametrize("name, old, new, message", [
    ("ring.gml", "target 2", "target 7", 'net:7: a link names node "7"'),
    ("ring.gml", "\n]", "", 'net:2: the file ends inside "graph ["'),
    ("ring.graphml", "</graph>", "", "net:15: bad XML: mismatched tag"),
    ("ring.graphml", '<node id="NO"/>', '<hyperedge id="lan"/>', 'net:9: hyperedge "lan"'),
    ("ring.json", '"id": 2', '"id": 0', 'net:6: node "0" is defined twice'),
    ("ring.graph", "EDGES 6", "EDGES 7", "net:7: EDGES announces 7 rows"),
    ("ring.csv", "500us", "500", 'net:3: delay "500" needs a unit'),
    ("ring.csv", "2.5ms", "2,5ms", "net:2: the row has 6 cells but the header has 5"),
    ("ring.csv", "delay", "cost", 'net:1: column "cost" says what another already does'),
    ("ring.clab.yml", '"NO:eth2"', '"NO"', "net:8: an endpoint is"),
    ("weights.intra", "010 NO 10", "010 NO", "net:4: expected two routers and a number"),
    ("sndlib.txt", "( NO 010 )", "( NO )", "net:12: expected a link"),
    ("isis.json", '"vertex-id": 3, ', "", "net:6: a vertex needs a vertex-id"),
])
def test_error_names_the_line(tmp_path, name, old, new, message):
    assert refusal(tmp_path, (SAMPLES / name).read_text().replace(old, new)).startswith(message)


@pytest.mark.parametrize("demands", [
    "from,to,rate\nZürich,NO,2.5G\n",
    "Monday\n\nSource;Target;Rate (Mbit/s)\nZürich;NO;1999,5\nZürich;NO;500,5\n",
    "DEMANDS 1\nlabel src dest bw\nd 0 1 2500000\n",
    (SAMPLES / "sndlib.txt").read_text(),
    (SAMPLES / "sndlib.xml").read_text(),
], ids=["csv", "spreadsheet", "repetita", "sndlib", "sndlib-xml"])
def test_demands_are_read_in_bits_a_second(tmp_path, demands):
    network = "from,to,capacity\nZürich,NO,10G\nZürich,NO,10G\nNO,010,1G\nNO,010,1G\n"
    result = run_json("optimize", save(tmp_path, network), "--demands",
                      save(tmp_path, demands, "demands"), "--theta", 1, "--phi", 1)
    assert result["mlu"] == pytest.approx(0.125)

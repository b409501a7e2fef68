"""Every public file loads with the counts of a reader that shares nothing with Sidestep's.
So do the project's own samples, which need no public data."""
import json
import re
from collections import Counter
from xml.etree import ElementTree

import networkx as nx
import pytest

from support import public_data, run, run_json
from support.files import SAMPLES, convert


def counts(graph):
    return len(graph), graph.size() - nx.number_of_selfloops(graph)


def links_of_arcs(arcs):
    seen = Counter(arc for arc in arcs if arc[0] != arc[1])
    return sum(max(seen[a, b], seen[b, a]) for a, b in {tuple(sorted(arc)) for arc in seen})


def read_gml(path):
    text = re.sub(r"graph \[", "graph [ multigraph 1", path.read_text(), count=1)
    return counts(nx.parse_gml(text, label="id"))


def read_graphml(path):
    root = ElementTree.parse(path)
    return (len(root.findall(".//{*}node")),
            sum(edge.get("source") != edge.get("target") for edge in root.findall(".//{*}edge")))


def read_rocketfuel(path):
    arcs = [tuple(line.split()[:2]) for line in path.read_text().splitlines()]
    return len({router for arc in arcs for router in arc}), links_of_arcs(arcs)


def read_repetita(path):
    nodes, edges = path.read_text().split("EDGES")
    return (int(nodes.split()[1]),
            links_of_arcs(tuple(row.split()[1:3]) for row in edges.strip().splitlines()[2:]))


def read_sndlib(path):
    root = ElementTree.parse(path.with_suffix(".xml"))
    arcs = [(link.findtext("{*}source"), link.findtext("{*}target"))
            for link in root.findall(".//{*}link")]
    directed = path.stem == "janos-us"
    return len(root.findall(".//{*}node")), links_of_arcs(arcs) if directed else len(arcs)


def read_node_link(path):
    data = json.loads(path.read_text())
    return counts(nx.node_link_graph({"links": data.get("edges"), **data, "multigraph": True}))


def read_frr(path):
    ted = json.loads(path.read_text())["ted"]
    families = [Counter(), Counter()]
    for edge in ted["edges"]:
        if "remote-vertex-id" not in edge:
            continue
        families["local-address" in edge["edge-attributes"]][
            edge["local-vertex-id"], edge["remote-vertex-id"]] += 1
    return len(ted["vertices"]), links_of_arcs((families[0] | families[1]).elements())


def public_files(pattern):
    folder, _, rest = pattern.partition("/")
    paths = sorted(public_data(folder).glob(rest))
    assert paths
    return paths


def check_counts_and_round_trip(path, read):
    topology = run_json("convert", path)
    assert (len(topology["routers"]), len(topology["links"])) == read(path), path
    assert convert(run("convert", path).stdout) == topology, path


def essentials(path):
    topology = run_json("convert", path)
    return (sorted(topology["routers"]),
            sorted((link["name"], link.get("capacity")) for link in topology["links"]))


@pytest.mark.parametrize("name, read", [
    ("ring.gml", read_gml), ("ring.graphml", read_graphml), ("weights.intra", read_rocketfuel),
    ("ring.graph", read_repetita), ("sndlib.txt", read_sndlib), ("sndlib.xml", read_sndlib),
    ("ring.json", read_node_link), ("isis.json", read_frr),
])
def test_counts_and_round_trip_of_samples(name, read):
    check_counts_and_round_trip(SAMPLES / name, read)


@pytest.mark.parametrize("name, twin", [("ring.gml", ".graphml"), ("sndlib.txt", ".xml")])
def test_two_forms_of_a_sample_agree(name, twin):
    assert essentials(SAMPLES / name) == essentials((SAMPLES / name).with_suffix(twin))


@pytest.mark.parametrize("pattern, read", [
    ("zoo/*.gml", read_gml), ("zoo/*.graphml", read_graphml),
    ("rocketfuel/*/*.intra", read_rocketfuel), ("repetita/*.graph", read_repetita),
    ("sndlib/*", read_sndlib), ("node-link/*", read_node_link), ("frr-ted/*", read_frr),
])
def test_counts_and_round_trip(pattern, read):
    for path in public_files(pattern):
        check_counts_and_round_trip(path, read)


@pytest.mark.parametrize("pattern, twin", [("zoo/*.gml", ".graphml"), ("sndlib/*.txt", ".xml")])
def test_two_forms_of_a_network_agree(pattern, twin):
    for path in public_files(pattern):
        assert essentials(path) == essentials(path.with_suffix(twin)), path

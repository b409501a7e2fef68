"""check, generate, and the second file."""
import json

import networkx as nx
import pytest

from support import TOPO, run, run_json
from support.files import convert, refusal, save
from support.networks import random_network

BASE = "routers: [a, b, c]\nlinks: [{ends: [a, b]}, {ends: [a, b]}, {ends: [b, c], srlgs: old}]"


def graph_of(topology):
    graph = nx.MultiGraph()
    graph.add_nodes_from(topology["routers"])
    graph.add_edges_from(link["ends"] for link in topology["links"] if not link.get("down"))
    return graph


@pytest.mark.parametrize("seed", range(20))
def test_weak_spots_agree_with_networkx(seed):
    network = random_network(seed, 14, 6)
    for link in network["links"][:seed % 4]:
        link["down"] = True
    graph, result = graph_of(network), run_json("check", "-", input=json.dumps(network))
    bridges = [set(ends) for ends in nx.bridges(nx.Graph(graph))
               if graph.number_of_edges(*ends) == 1]
    assert result["bridges"] == sorted(link["name"] for link in network["links"]
                                       if set(link["ends"]) in bridges and not link.get("down"))
    assert result["cut_routers"] == sorted(nx.articulation_points(nx.Graph(graph)))
    assert sorted(result["components"]) == sorted(map(sorted, nx.connected_components(graph)))


def test_check_reports_coverage_and_mtu():
    text = "from,to,mtu\na,b,1500\nb,c,\nc,a,\nc,tail,\nfar,away,\n"
    result = run_json("check", "-", input=text)["protection"]
    # The tail's three routes, c's route to it, and both across the separate link.
    assert (result["routes"], result["cut_off"], result["covered"]) == (14, 6, 8)
    shown = run("check", "-", input=text).stdout
    for line in ("6 routers, 5 links", "metric 1 assumed", "Separate components: 2", "  c-tail",
                 f"need an MTU of {1500 + result['overhead_bytes']}", "a-b has an MTU of 1500"):
        assert line in shown


def test_check_compiles_a_deep_setting_only_when_asked():
    path = TOPO / "fig1.yaml"
    quick = run_json("check", path, "--depth", 8)["protection"]
    full = run_json("check", path, "--depth", 8, "--coverage")["protection"]
    assert quick["depth"] < full["depth"] == 8
    assert quick["covered"] == full["covered"] > 0
    assert "Depth 8 may need more" in run("check", path, "--depth", 8).stdout


@pytest.mark.parametrize("words, expected", [
    ("hypercube 4", nx.hypercube_graph(4)),
    ("ring 7", nx.cycle_graph(7)),
    ("torus 3 5", nx.grid_2d_graph(3, 5, periodic=True)),
    ("clos 2 5", nx.complete_bipartite_graph(2, 5)),
    ("random 6 15", nx.complete_graph(6)),
])
def test_generated_shapes(words, expected):
    graph = graph_of(convert(run("generate", *words.split()).stdout))
    assert nx.is_isomorphic(graph, nx.MultiGraph(expected))


def test_random_networks_are_seeded_and_have_no_bridge():
    first, again, other = (run_json("generate", "random", 30, 45, "--max-metric", 9, "--seed", seed,
                                    "--capacity", "10G") for seed in (1, 1, 2))
    assert first == again != other
    graph = nx.Graph(graph_of(first))
    assert (len(graph), graph.size(), nx.has_bridges(graph)) == (30, 45, False)
    assert {link["metric"] for link in first["links"]} == set(range(1, 10))


@pytest.mark.parametrize("words, message", [
    ("rign 5", 'did you mean "ring"'), ("ring 2", "at least 3"), ("ring x", "not a whole number"),
    ("hypercube 14", "1 to 13"), ("torus 60000", "limit"), ("random 4 7", "one link for each pair"),
])
def test_generate_refuses(words, message):
    assert message in run("generate", *words.split(), status=2).stderr


def test_second_file_adds_to_the_first(tmp_path):
    extra = save(tmp_path, """
        depth: 1
        routers: {c: {prefixes: [203.0.113.0/24]}}
        links:
          - {ends: [c, b], name: east, interfaces: [on-c, on-b], srlgs: [new]}
          - {name: a-b, metric: 9}""")
    topology = convert(BASE, "--with", extra)
    assert (topology["depth"], topology["routers"]["c"]) == (1, {"prefixes": ["203.0.113.0/24"]})
    assert topology["links"] == [
        {"name": "a-b", "ends": ["a", "b"], "metric": 9},
        {"name": "a-b.2", "ends": ["a", "b"], "metric": 1},
        {"name": "east", "ends": ["b", "c"], "metric": 1, "interfaces": ["on-b", "on-c"],
         "srlgs": ["new", "old"]}]


def test_second_file_may_be_a_csv(tmp_path):
    extra = save(tmp_path, "from,to,srlg\nc,b,duct\n")
    assert convert(BASE, "--with", extra)["links"][2]["srlgs"] == ["duct", "old"]


@pytest.mark.parametrize("extra, message", [
    ("routers:\n  cc: {}", 'extra:2: router "cc" is not defined; did you mean "c"?'),
    ("links:\n- {ends: [a, c]}", 'extra:2: net has no link between "a" and "c"'),
    ("links:\n- {ends: [a, b]}", "both have these ends; name one"),
    ("links:\n- {name: b-x}", 'extra:2: link "b-x" is not defined'),
    ("links:\n- {name: b-c, metric: 0}", "extra:2: metric 0 is not between"),
    ("links:\n- {name: b-c, slrgs: x}", 'extra:2: unknown key "slrgs"'),
])
def test_second_files_errors_are_its_own(tmp_path, extra, message):
    save(tmp_path, extra, "extra")
    assert message in refusal(tmp_path, BASE, "--with", "extra")


@pytest.mark.parametrize("mtus", [(9000, 1600), (1600, 9000)])
def test_exported_vlans_on_one_interface_keep_their_own_mtus(tmp_path, mtus):
    path = tmp_path / "trunk.json"
    path.write_text(json.dumps({"routers": {"a": {"stock": True}, "b": {}}, "links": [
        {"ends": ["a", "b"], "interfaces": "eth0", "vlan": vlan, "mtu": mtu}
        for vlan, mtu in zip((7, 8), mtus)]}))
    commands = run_json("export", path)["routers"][0]["commands"]
    assert {tuple(command.split()[4::2]) for command in commands if " mtu " in command} == {
        ("eth0", "9000"), ("eth0.7", str(mtus[0])), ("eth0.8", str(mtus[1]))}

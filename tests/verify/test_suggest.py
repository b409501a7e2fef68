"""suggest, against trying every link and every router."""
import itertools
import math
import random

import networkx as nx
import pytest

from support import TOPO, run, run_json, write_topology
from support.networks import random_network, shuffled
from support.proof import graph_without, network, verify
from support.shared_networks import random_network as network_with_lans


def with_link(topology, ends, metric=1):
    name = f"new{len(topology['links'])}"
    return {**topology, "links": [*topology["links"],
                                  {"name": name, "ends": list(ends), "metric": [metric] * 2}]}


def weak_spots(topology):
    graph = nx.Graph(graph_without(topology))
    return {*nx.articulation_points(graph),
            *(link["name"] for link in topology["links"]
              if not nx.is_strongly_connected(graph_without(topology, [link["name"]])))}


def kilometres(topology, ends):
    points = []
    for name in ends:
        north, east = (math.radians(topology["routers"][name][key])
                       for key in ("latitude", "longitude"))
        points.append((math.cos(north) * math.cos(east), math.cos(north) * math.sin(east),
                       math.sin(north)))
    return 2 * 6371 * math.asin(math.dist(*points) / 2)


def undelivered(tmp_path, topology, *options):
    row = verify(write_topology(tmp_path, topology, "tried.yaml"), 1, *options)["results"][1]
    return row["cases"] - row["delivered"]


@pytest.mark.parametrize("seed", range(4))
def test_each_link_removes_the_most_and_is_the_shortest_that_does(tmp_path, seed):
    topology, draw = random_network(seed, 11, seed % 4, mixed=False), random.Random(seed)
    for router in topology["routers"].values():
        router.update(latitude=draw.uniform(-60, 60), longitude=draw.uniform(-180, 180))
    result = run_json("suggest", write_topology(tmp_path, topology), "--count", 9)
    assert result["weak_spots"] == len(weak_spots(topology)) and result["links"]
    for link in result["links"]:
        before, added = weak_spots(topology), with_link(topology, link["ends"], link["metric"])
        left, km = min((len(weak_spots(with_link(topology, ends))), kilometres(topology, ends))
                       for ends in itertools.combinations(topology["routers"], 2))
        assert link["weak_spots_left"] == left == len(weak_spots(added))
        assert left == len(before) or link["km"] == pytest.approx(km, abs=0.06)
        assert {*link["removes"]["links"], *link["removes"]["routers"]} == \
            before - weak_spots(added)
        for kind, options in ("links", []), ("routers", ["--fail-routers"]):
            assert link["gain"][kind] == undelivered(tmp_path, topology, *options) - \
                undelivered(tmp_path, added, *options)
        assert link["metric"] > nx.shortest_path_length(graph_without(topology), *link["ends"],
                                                        "weight")
        topology = added
    assert not weak_spots(topology)


@pytest.mark.parametrize("topology, stock", [
    (random_network(1, 8, 5), []), (random_network(2, 8, 6), ["r0", "r2", "r3", "r5", "r6"]),
    (network_with_lans(3, 7, 6, 2), [])])
def test_each_router_protects_the_most(tmp_path, topology, stock):
    def with_stock(names):
        return {**topology, "routers": {name: {**router, "stock": name in names}
                                        for name, router in topology["routers"].items()}}

    result = run_json("suggest", write_topology(tmp_path, with_stock(stock)), "--count", 3)
    assert result["from_none"] == (not stock) and len(result["routers"]) == 3
    left = set(stock or topology["routers"])
    for install in result["routers"]:
        before = undelivered(tmp_path, with_stock(left))
        gains = {name: before - undelivered(tmp_path, with_stock(left - {name})) for name in left}
        assert install["gain"] == gains[install["router"]] == max(gains.values())
        left.remove(install["router"])


def test_a_hub_of_three_rings_takes_two_links(tmp_path):
    topology = network(*(link for ring in "abc"
                         for link in (f"hub {ring}1", f"{ring}1 {ring}2", f"{ring}2 hub")))
    links = run_json("suggest", write_topology(tmp_path, topology))["links"]
    assert [link["removes"]["routers"] for link in links] == [[], ["hub"]]
    assert links[0]["gain"] == {"links": 0, "routers": 8}


def test_no_link_relies_on_a_router_without_transit(tmp_path):
    topology = network("a b", "b c", "c a", "a x", "b y")
    topology["routers"].update(x={"transit": False}, y={"transit": False})
    links = run_json("suggest", write_topology(tmp_path, topology))["links"]
    assert [link["weak_spots_left"] for link in links] == [2, 0]
    assert not any(set(link["ends"]) == {"x", "y"} for link in links)


def test_the_order_of_the_file_does_not_matter(tmp_path):
    topology = random_network(4, 12, 2)
    one, other = (run_json("suggest", write_topology(tmp_path, version))
                  for version in (topology, shuffled(topology, 1)))
    assert one == other


def test_the_text_and_the_report_say_the_same(browser, show, tmp_path):
    path = write_topology(tmp_path, random_network(5, 9, 1))
    result, text = run_json("suggest", path), run("suggest", path).stdout
    del result["warnings"]
    assert show(path, "--schemes", "none", "--failures", 0)["suggestions"] == result
    items = browser.find_elements("css selector", "#suggestions .item")
    assert len(items) == len(result["links"]) + len(result["routers"])
    for link, item in zip(result["links"], items):
        assert " – ".join(link["ends"]) in item.get_attribute("textContent")
        assert any(line.split()[:2] == link["ends"] for line in text.splitlines())
    assert "needs no new link" in run("suggest", TOPO / "europe.yaml").stdout
    assert "--count" in run("suggest", path, "--count", 0, status=2).stderr

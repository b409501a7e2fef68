"""The repairs that a daemon installs first in a large network, against NetworkX. They come from a
quicker search than those that `compile` lists."""
import collections
import subprocess

import networkx as nx
import pytest

from support import BUILD, write_topology
from support.shared_networks import distances, link_names, live_graph, random_network


def first_repairs(path):
    lines = subprocess.check_output([BUILD / "tools/first_step", path], text=True).splitlines()
    return {tuple(words[:3]): words[3:] for words in map(str.split, lines)}


def adjacency_cost(network, name, near, far, failed):
    for link in network["links"]:
        if link["name"] == name:
            assert name != failed and {near, far} == set(link["ends"])
            return link["metric"][link["ends"].index(near)]
    [lan] = [lan for lan in network["lans"] if f"{lan['name']}-{near}" == name]
    assert failed not in (name, f"{lan['name']}-{far}")
    return live_graph(network, source=near)[near][lan["name"]][0]["weight"]


def node_cost(network, near, far, failed):
    """If any shortest path crosses the failed link, making that link cheaper shortens it."""
    def edges(graph):
        return collections.Counter(graph.edges(data="weight"))

    whole, tempting = live_graph(network, source=near), live_graph(network, [failed], near)
    for one, other, weight in edges(whole) - edges(tempting):
        tempting.add_edge(one, other, weight=weight - 0.25)
    cost = nx.dijkstra_path_length(whole, near, far)
    assert nx.bellman_ford_path_length(tempting, near, far) == cost, "crosses the failed link"
    return cost


def cost_of(network, router, target, failed, segments):
    at, cost = router, 0
    for segment in segments:
        link, _, end = segment.rpartition(">")
        assert at in (router, target) or network["routers"][at].get("transit", True)
        cost += adjacency_cost(network, link, at, end, failed) if link \
            else node_cost(network, at, end, failed)
        at = end
    assert at == target
    return cost


@pytest.mark.parametrize("seed", range(6))
def test_first_repairs_are_safe_shortest_and_cover_the_own_links(tmp_path, seed):
    network = random_network(seed, 20, 28, lans=seed % 3, without_transit=seed % 4)
    repairs = first_repairs(write_topology(tmp_path, network))
    assert any(len(segments) > 2 for segments in repairs.values())
    for (router, target, failed), segments in repairs.items():
        cost = cost_of(network, router, target, failed, segments) if segments else None
        assert cost == distances(network, router, [failed]).get(target), (router, target, failed)

    ends = {link["name"]: link["ends"] for link in network["links"]}
    for failed in link_names(network):
        for router in ends.get(failed, failed.split("-")[1:]):
            after = distances(network, router, [failed])
            for target, before in distances(network, router).items():
                assert after.get(target) == before or (router, target, failed) in repairs

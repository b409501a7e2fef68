"""`sidestep backups`, against the definition and against brute force."""
import itertools
import subprocess

import networkx as nx
import pytest

from support import BUILD, TOPO, public_data, run, run_json, write_topology
from support.networks import random_network, shuffled
from support.schemes import (check_backups, delivers_all, has_cycle_within, network_of, verify)


def plan(tmp_path, network, failures, *options):
    answer = run_json("backups", write_topology(tmp_path, network), "--failures", failures,
                      *options)
    return answer, check_backups(network, answer, failures)


class BruteForce:
    def __init__(self, network):
        self.graph = nx.MultiDiGraph()
        self.links = network["links"]
        for link in self.links:
            for ends, metric in zip((link["ends"], link["ends"][::-1]), link["metric"]):
                self.graph.add_edge(*ends, key=link["name"], weight=metric)

    def cost(self, path):
        return sum(self.graph.edges[arc]["weight"] for arc in path)

    def is_one_segment(self, path):
        rivals = nx.all_simple_edge_paths(self.graph, path[0][0], path[-1][1])
        return len(path) == 1 or sum(self.cost(rival) <= self.cost(path) for rival in rivals) == 1

    def segments(self, path):
        return min((1 + self.segments(path[end:]) for end in range(1, len(path) + 1)
                    if self.is_one_segment(path[:end])), default=0)

    def choices(self, link, budget):
        for path in nx.all_simple_edge_paths(self.graph, *link["ends"]):
            back = [(head, tail, name) for tail, head, name in reversed(path)]
            if path[0][2] != link["name"] and (len(path) <= budget + 1 or max(
                    self.segments(path[1:]), self.segments(back[1:])) <= budget):
                yield {name for _, _, name in path}

    def most_protected(self, failures, budget):
        choices = {link["name"]: list(self.choices(link, budget)) for link in self.links}

        def fits(chosen, links):
            if has_cycle_within(chosen, failures):
                return False
            return not links or any(fits({**chosen, links[0]: path}, links[1:])
                                    for path in choices[links[0]])
        possible = [link for link in choices if choices[link]]
        return next(count for count in range(len(possible), -1, -1)
                    if any(fits({}, links) for links in itertools.combinations(possible, count)))


@pytest.mark.parametrize("seed, failures, budget",
                         itertools.product(range(1, 6), [2, 3, 4], [1, 8]))
def test_it_matches_brute_force(tmp_path, seed, failures, budget):
    network = random_network(seed, routers=5, extra_links=3 + seed % 2)
    brute = BruteForce(network)
    answer, depends_on = plan(tmp_path, network, failures, "--segments", budget)
    assert answer["optimal"] and len(depends_on) == brute.most_protected(failures, budget)
    assert all(depends_on[link["name"]] in brute.choices(link, budget)
               for link in network["links"] if link["name"] in depends_on)


@pytest.mark.parametrize("rows", ["lazy", "foreseen"])
@pytest.mark.parametrize("seed, failures, budget",
                         [(1, 2, 8), (2, 3, 8), (3, 2, 1), (4, 3, 1), (5, 3, 8), (6, 4, 2)])
def test_the_programme_alone_matches_brute_force(tmp_path, seed, failures, budget, rows):
    """The heuristic is so often optimal that it would hide a programme that never finds more."""
    network = random_network(seed, routers=4, extra_links=3)
    found = subprocess.check_output([BUILD / "tools/backup_programme", write_topology(
        tmp_path, network), str(failures), str(budget), rows], timeout=300)
    assert int(found) == BruteForce(network).most_protected(failures, budget)


@pytest.mark.parametrize("dimensions", range(2, 11))
def test_a_hypercubes_shortest_cycle_is_its_dimension(tmp_path, dimensions):
    answer, _ = plan(tmp_path, network_of(nx.hypercube_graph(dimensions)), dimensions - 1)
    assert (answer["method"], answer["unprotected"]) == ("hypercube", [])
    assert answer["shortest_cycle"] == dimensions


@pytest.mark.parametrize("graph", [
    nx.circulant_graph(8, [1, 4]), nx.circulant_graph(16, [1, 3]),
    nx.disjoint_union(nx.complete_graph(4), nx.complete_graph(4)),
    nx.MultiGraph([(0, 1), (0, 1), (2, 3), (2, 3)])])
def test_a_lookalike_is_not_a_hypercube(tmp_path, graph):
    assert plan(tmp_path, network_of(graph), 1)[0]["method"] != "hypercube"


def test_a_hypercube_cannot_survive_its_dimension(tmp_path):
    answer, _ = plan(tmp_path, network_of(nx.hypercube_graph(2)), 2)
    assert len(answer["unprotected"]) == 3 and answer["optimal"]


def test_geant(tmp_path):
    network = run_json("convert", public_data("repetita/Geant2012.graph"))
    answer, _ = plan(tmp_path, network, 2)
    assert answer["optimal"]


def test_a_backbone_of_geants_size_made_here(tmp_path):
    answer, _ = plan(tmp_path, random_network(1, routers=40, extra_links=22), 2)
    assert answer["optimal"]


def test_out_of_time_it_gives_what_it_has(tmp_path):
    network = network_of(nx.petersen_graph())
    answer, depends_on = plan(tmp_path, network, 5, "--time-limit", 0)
    assert not answer["optimal"] and 0 < len(depends_on) < answer["bound"]


def test_the_order_of_the_file_changes_nothing(tmp_path):
    network = random_network(3, routers=7, extra_links=6)
    assert plan(tmp_path, network, 4) == plan(tmp_path, shuffled(network, 1), 4)


def test_a_routers_sid_depth_limits_its_backups(tmp_path):
    network = network_of(nx.cycle_graph(6))
    assert plan(tmp_path, {**network, "msd": 3}, 1)[0]["unprotected"] == []
    assert plan(tmp_path, {**network, "msd": 2}, 1)[0]["backups"] == []


def test_unprotected_links_are_named_with_the_reason(tmp_path):
    path = write_topology(tmp_path, {
        "routers": {"a": {"stock": True}, "b": {}, "c": {}, "d": {}},
        "links": [{"name": name, "ends": list(name)} for name in ["ab", "bc", "ca", "cd"]]})
    text = run("backups", path, "--failures", 1).stdout
    assert "cd (it is a bridge)" in text and "ab (a stock router" in text and "bc (" not in text


def test_the_written_file_forwards_along_the_answer(tmp_path):
    output = tmp_path / "planned.yaml"
    answer = run_json("backups", TOPO / "europe.yaml", "--failures", 2, "-o", output)
    written = run_json("convert", output)["backups"]
    assert len(written) == len(answer["backups"]) and all(b in written for b in answer["backups"])
    assert output.read_text().startswith((TOPO / "europe.yaml").read_text())
    assert delivers_all(verify(output, "backup-paths", 2, "--depth", 1))
    assert run("backups", output, "--failures", 2, "-o", "-").stdout == output.read_text()

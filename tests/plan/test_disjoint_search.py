"""disjoint against brute force, and against answers computed elsewhere."""
import csv
import itertools
import random

import pytest

from support import public_data, reference_answers, run_json, write_topology
from support.networks import shuffled
from support.planning import Network, random_backbone


def ask(directory, topology, requests, *options):
    """REQUESTS are (from1, to1, from2, to2, detours)."""
    path = directory / "requests.csv"
    with path.open("w", newline="") as stream:
        csv.writer(stream).writerows([("from1", "to1", "from2", "to2", "detours"), *requests])
    return run_json("disjoint", topology, "--requests", path, *options, status=None)["requests"]


def random_requests(network, seed, count, detours):
    rng = random.Random(seed)
    return [(*rng.sample(network.routers, 2), *rng.sample(network.routers, 2), rng.choice(detours))
            for _ in range(count)]


class Judge:
    """The definition: both flows arrive, over different links, in every state."""

    def __init__(self, network, kind, directed=False):
        self.network, self.directed = network, directed
        self.states = [(frozenset(), None), *network.failures(kind)]

    def edges(self, failed, path):
        return {arc if self.directed else arc[0] for arc in self.network.shares(failed, path)}

    def broken_by(self, first, second):
        for failed, router in self.states:
            edges = self.edges(failed, first), self.edges(failed, second)
            cut = any(not used and router not in (path[0], path[-1])
                      for used, path in zip(edges, (first, second)))
            if cut or edges[0] & edges[1]:
                yield failed

    def accepts(self, first, second):
        return next(self.broken_by(first, second), None) is None

    def paths(self, source, target, detours):
        others = [router for router in self.network.routers if router not in (source, target)]
        paths = [(source, *vias, target) for count in range(detours + 1)
                 for vias in itertools.permutations(others, count)]
        return [path for path in paths if all(
            router or self.network.connects(failed, *path) for failed, router in self.states)]

    def least_delay(self, from1, to1, from2, to2, detours):
        pairs = itertools.product(self.paths(from1, to1, detours), self.paths(from2, to2, detours))
        ranked = sorted((max(map(self.network.delay, pair)), pair) for pair in pairs)
        return next((delay for delay, pair in ranked if self.accepts(*pair)), None)


@pytest.mark.parametrize("name", ["rf1755.graph", "rf3967.graph", "Geant2012.graph"])
def test_public_networks(tmp_path, name):
    with reference_answers("disjoint.tsv").open() as stream:
        rows = [row for row in csv.reader(stream, delimiter="\t") if row[0] == name]
    answers = ask(tmp_path, public_data(f"repetita/{name}"), [row[1:6] for row in rows])
    assert [answer["delay_us"] for answer in answers] == [
        None if row[6] == "none" else int(row[6]) for row in rows]
    assert all(answer["proved"] for answer in answers)


@pytest.mark.parametrize("seed", range(8))
def test_single_links_equal_brute_force(tmp_path, seed):
    topology = random_backbone(seed, 8, 9, stubs=seed % 2)
    network = Network(topology)
    judge = Judge(network, "links")
    requests = random_requests(network, seed, 24, [0, 1, 2, 2])
    requests += random_requests(network, 9, 1, [3])
    answers = ask(tmp_path, write_topology(tmp_path, topology), requests)
    for request, answer in zip(requests, answers):
        assert answer["delay_us"] == judge.least_delay(*request), request
        assert answer["proved"]
        assert not answer["paths"] or judge.accepts(*map(tuple, answer["paths"]))
    assert {bool(answer["paths"]) for answer in answers} == {True, False}


@pytest.mark.parametrize("kind", ["none", "pairs", "routers", "srlgs"])
@pytest.mark.parametrize("seed", range(3))
def test_other_failures_are_survived_and_proofs_are_true(tmp_path, kind, seed):
    topology = random_backbone(seed, 7, 14)
    network = Network(topology)
    judge = Judge(network, kind)
    requests = random_requests(network, seed, 30, [0, 1, 2])
    answers = ask(tmp_path, write_topology(tmp_path, topology), requests, "--failures", kind)
    for request, answer in zip(requests, answers):
        assert not answer["paths"] or judge.accepts(*map(tuple, answer["paths"])), request
        if answer["proved"]:
            assert answer["delay_us"] == judge.least_delay(*request), request
    assert any(answer["paths"] for answer in answers)


def test_separate_directions_allow_more_pairs(tmp_path):
    topology = random_backbone(3, 8, 6)
    network = Network(topology)
    path = write_topology(tmp_path, topology)
    requests = random_requests(network, 3, 40, [1])
    whole = ask(tmp_path, path, requests, "--failures", "none")
    directed = ask(tmp_path, path, requests, "--failures", "none", "--directed")
    judge = Judge(network, "none", directed=True)
    assert [answer["delay_us"] for answer in directed] == [
        judge.least_delay(*request) for request in requests]
    assert directed != whole


@pytest.mark.parametrize("kind", ["links", "pairs", "routers", "srlgs"])
def test_check_lists_exactly_the_failures_that_break_a_pair(tmp_path, kind):
    topology = random_backbone(5, 8, 8)
    network = Network(topology)
    judge = Judge(network, kind)
    path = write_topology(tmp_path, topology)
    found = ask(tmp_path, path, random_requests(network, 5, 16, [2]), "--failures", "none")
    conflicts = 0
    for first, second in (answer["paths"] for answer in found if answer["paths"]):
        options = ["--from", first[0], "--to", first[-1], "--from", second[0], "--to", second[-1]]
        options += [f"--via1={via}" for via in first[1:-1]]
        options += [f"--via2={via}" for via in second[1:-1]]
        expected = set(judge.broken_by(tuple(first), tuple(second)))
        answer = run_json("disjoint", path, "--check", "--failures", kind, *options,
                          status=int(bool(expected)))
        assert {frozenset(conflict["failed"]) for conflict in answer["conflicts"]} == expected
        conflicts += len(expected)
    assert conflicts


def test_the_order_of_the_file_changes_nothing(tmp_path):
    topology = random_backbone(1, 12, 14)
    for link in topology["links"]:
        link["delay"] = "1us"
    requests = random_requests(Network(topology), 1, 60, [1, 2, 3])
    assert ask(tmp_path, write_topology(tmp_path, topology), requests) == ask(
        tmp_path, write_topology(tmp_path, shuffled(topology, 2)), requests)

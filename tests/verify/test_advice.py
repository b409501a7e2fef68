"""The report's first screen, weak spots and overloads, against verify, trace and NetworkX."""
import collections
import csv
import io
import itertools
import urllib.parse

import networkx as nx
import pytest

from support import run, run_json, write_topology
from support.networks import random_network
from support.proof import graph_without, network, trace, verify, wheel
from support.shared_networks import awkward_network

QUICK = ["--schemes", "none", "--failures", 0]
OPTIONS = {"links": [], "routers": ["--fail-routers"], "srlgs": ["--fail-srlgs"]}


def lost(path, row, *options):
    counted = verify(path, row["failures"], *OPTIONS[row["failing"]], *options)["results"][-1]
    return counted["connected"] - counted["delivered"]


@pytest.mark.parametrize("seed", range(3))
def test_the_outlook_is_what_verify_counts(tmp_path, seed):
    topology = awkward_network(seed)
    for router in topology["routers"].values():
        router.pop("prefixes", None)
    path = write_topology(tmp_path, topology)
    outlook = run_json("report", path, *QUICK)["outlook"]
    stock = [name for name, router in topology["routers"].items() if router.pop("stock", False)]
    everywhere = write_topology(tmp_path, topology, "everywhere.yaml")
    assert outlook["stock"] == stock
    assert [(row["failing"], row["failures"]) for row in outlook["rows"]] == \
        [("links", 1), ("links", 2), ("routers", 1), ("srlgs", 1)]
    for row in outlook["rows"]:
        assert row["lost"]["convergence"] == lost(path, row, "--scheme", "none")
        assert row["lost"]["ti-lfa"] == lost(everywhere, row, "--scheme", "ti-lfa")
        assert row["lost"]["sidestep"] == lost(path, row)
        if row["cure"]:
            changes = row["cure"]["changes"]
            cured = path if changes.pop("stock", True) else everywhere
            assert row["cure"]["lost"] == lost(
                cured, row, *(f"--{key}={value}" for key, value in changes.items()))


def lost_with_lfa(topology, target, failed):
    """A router without a live hop takes any neighbour that meets inequality 1 of RFC 5286."""
    graph = graph_without(topology)
    distance = dict(nx.all_pairs_dijkstra_path_length(graph))
    safe = {target}
    for router in sorted(graph, key=lambda router: distance[router][target])[1:]:
        live = [(far, metric) for _, far, link, metric in graph.edges(router, "weight", keys=True)
                if link != failed]
        hops = {far for far, metric in live
                if distance[router][target] == metric + distance[far][target]}
        if hops <= safe if hops else any(
                distance[far][target] < distance[far][router] + distance[router][target]
                for far, _ in live):
            safe.add(router)
    return len(nx.ancestors(graph_without(topology, [failed]), target) - safe)


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_loop_free_alternates_are_those_of_the_rfc(tmp_path, seed):
    topology = random_network(seed, 9, 4, max_metric=5)
    row = run_json("report", write_topology(tmp_path, topology), *QUICK)["outlook"]["rows"][0]
    assert 0 < row["lost"]["lfa"] == sum(lost_with_lfa(topology, target, link["name"])
                                         for target in topology["routers"]
                                         for link in topology["links"])


def test_some_targets_count_their_share_of_a_ring(tmp_path):
    path = write_topology(tmp_path, network(*(f"r{i} r{(i + 1) % 9}" for i in range(9))))
    whole, third = (run_json("report", path, *QUICK, "--targets", targets)["outlook"]["rows"]
                    for targets in (9, 3))
    for row, part in zip(whole, third):
        assert row["connected"] == 3 * part["connected"]
        assert row["lost"] == {key: 3 * value for key, value in part["lost"].items()}


def test_a_lost_router_failure_is_on_the_first_screen_with_its_cure(browser, show, tmp_path):
    path = write_topology(tmp_path, wheel(5, depth=1))
    show(path)
    verdict = browser.find_element("id", "verdict")
    count = lost(path, {"failing": "routers", "failures": 1})
    assert f"One router down: {count} cases lost with Sidestep. With depth: 2, all are delivered" \
        in verdict.text
    assert "on all 6 routers" in verdict.text
    assert verdict.rect["y"] + verdict.rect["height"] < 600
    verdict.find_elements("css selector", ".action")[-1].click()
    assert browser.find_element("id", "outcome").text.startswith("dropped")
    assert browser.find_element("id", "failures").text == "router hub ×"


@pytest.mark.parametrize("seed", range(3))
def test_weak_spots_name_the_routers_that_they_cut_off(tmp_path, seed):
    topology = random_network(seed, 12, 3)
    spots = run_json("report", write_topology(tmp_path, topology), *QUICK)["weak_spots"]
    assert len({frozenset(spot["names"]) for spot in spots}) == len(spots)
    assert {spot["kind"] for spot in spots} == {"link", "router", "two links"}
    for spot in spots:
        graph = graph_without(topology, spot["names"])
        graph.remove_nodes_from(spot["names"])
        pieces = list(nx.strongly_connected_components(graph))
        rest = set(graph) - set(spot["cut_off"])
        assert rest in pieces and len(rest) == max(map(len, pieces)) < len(graph)


def test_a_lan_of_two_is_one_cable_in_the_page_and_the_csv(browser, show, tmp_path):
    topology = network("a b", "b c", "c a", lans=[{"name": "=tail", "members": ["c", '@"d"']}])
    topology["routers"]['@"d"'] = {}
    path = write_topology(tmp_path, topology)
    data = show(path, *QUICK, "--csv", tmp_path / "weak.csv")
    written = (tmp_path / "weak.csv").read_bytes().decode()
    assert len(data["weak_links"]) == 2 + 3
    assert list(csv.reader(io.StringIO(written)))[:3] == [
        ["kind", "name", "with", "pairs", "cut_off_count", "cut_off"],
        ["link", "'=tail", "", "6", "1", '\'@"d"'], ["router", "c", "", "4", "1", '\'@"d"']]
    assert "1 link, 1 router" in browser.find_element("id", "facts").text
    link = browser.find_element("id", "csv").get_attribute("href")
    assert urllib.parse.unquote(link.split(",", 1)[1]) == written
    assert run("report", path, "--csv", "-").stdout.splitlines() == written.splitlines()


def add_even_split(graph, source, target, rate, loads):
    distance = nx.single_source_dijkstra_path_length(graph.reverse(copy=False), target)
    hops = [(far, link) for _, far, link, metric in graph.edges(source, "weight", keys=True)
            if source in distance and distance[source] == metric + distance[far]]
    for far, link in hops:
        loads[link, source] += rate / len(hops)
        add_even_split(graph, far, target, rate / len(hops), loads)


def overloads_of(tmp_path, topology, demands):
    for link in topology["links"]:
        link["capacity"] = 100
    (tmp_path / "demands.csv").write_text(
        "from,to,rate\n" + "".join(f"{a},{b},{rate}\n" for a, b, rate in demands))
    return write_topology(tmp_path, topology), "--demands", tmp_path / "demands.csv", *QUICK


@pytest.mark.parametrize("seed, max_metric", [(1, 2), (2, 10**6)])
def test_overloads_are_those_of_trace_and_networkx(tmp_path, seed, max_metric):
    """Only without equal costs does a trace tell the load during a repair."""
    topology = random_network(seed, 6, 4, max_metric=max_metric)
    demands = [(a, b, 5 + 7 * i % 31) for i, (a, b) in
               enumerate(itertools.permutations(topology["routers"], 2)) if i % 3]
    path, *options = overloads_of(tmp_path, topology, demands)
    found = run_json("report", path, *options, "--phi", 0.6)["overloads"]["links"]
    loads = {"converged": {}, **({"repair": {}} if max_metric > 2 else {})}
    for failed in (link["name"] for link in topology["links"]):
        for by_failure in loads.values():
            by_failure[failed] = collections.Counter()
        for source, target, rate in demands:
            add_even_split(graph_without(topology, [failed]), source, target, rate,
                           loads["converged"][failed])
            for hop in trace(path, source, target, [failed])["hops"] if "repair" in loads else []:
                loads["repair"][failed][hop["link"], hop["router"]] += rate
    for phase, by_failure in loads.items():
        over = collections.Counter(arc for load in by_failure.values() for arc in load
                                   if load[arc] > 60 + 1e-6)
        assert over and over == {(link["link"], link["from"]): link[phase]["failures"]
                                 for link in found if link[phase]["failures"]}
        for link in found:
            arc, peak = (link["link"], link["from"]), link[phase]
            assert 100 * peak["utilization"] == pytest.approx(by_failure[peak["failed"]][arc]) == \
                max(load[arc] for load in by_failure.values())


def test_a_link_that_overloads_only_during_the_repair_is_named(browser, show, tmp_path):
    """While b turns a's packets back, they share the way to a with b's own."""
    topology = network("a b", "b t", "a c 2", "c t 2")
    data = show(*overloads_of(tmp_path, topology, [("a", "t", 60), ("b", "a", 60)]))
    link = next(link for link in data["overloads"]["links"] if link["from"] == "b")
    assert (link["link"], link["intact"], link["repair"]["failed"]) == ("ab", 0.6, "bt")
    assert (link["repair"]["utilization"], link["converged"]["utilization"]) == (1.2, 0.6)
    assert "ab b → a 60.0% 120.0%\nbt down" in browser.find_element("id", "overloads").text


def test_policies_share_by_weight_and_lans_load_both_attachments(tmp_path):
    topology = network("a c", "c b", policies=[{"from": "a", "to": "b", "lists": [
        {"segments": ["b"], "weight": 3}, {"segments": ["c"], "weight": 1}]}], lans=[
            {"name": "ix", "members": [{"router": name, "metric": 1, "capacity": 100}
                                       for name in "ab"]}])
    data = run_json("report", *overloads_of(tmp_path, topology, [("a", "b", 200)]), "--phi", 0.1)
    assert {(link["from"], link["to"]): link["intact"] for link in data["overloads"]["links"]
            if link["intact"]} == {("a", "ix"): 1.5, ("ix", "b"): 1.5, ("a", "c"): 0.5,
                                   ("c", "b"): 0.5}
    assert "utilization" not in data and "The optimiser is left out" in data["notes"][-1]

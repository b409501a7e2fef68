"""verify as a user meets it: counterexamples, policies, stock routers and limits."""
import os
import pty
import subprocess

import networkx as nx
import pytest
import yaml

from support import BUILD, TOPO, run, write_topology
from support.networks import random_network
from support.proof import (ENCAPS, graph_without, network, run_in_shell, trace, verify, with_encap)

FIG1 = TOPO / "fig1.yaml"
RING = network("a b", "b c", "c d", "d e", "e a")


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_ti_lfa_is_caught_looping_on_figure_1(encap):
    result = verify(FIG1, 2, "--scheme", "ti-lfa", "--encap", encap)
    assert [bool(row["looped"]) for row in result["results"]] == [False, False, True]
    assert run_in_shell(result["counterexample"]["command"])["outcome"] == "looped"
    assert verify(FIG1, 2, "--encap", encap)["counterexample"] is None


@pytest.mark.parametrize("scheme", ["none", "ti-lfa", "ti-mfa"])
@pytest.mark.parametrize("seed", range(6))
def test_a_counterexample_is_connected_smallest_and_reproduced(tmp_path, seed, scheme):
    topology = with_encap(random_network(seed), ENCAPS[seed % 3])
    result = verify(write_topology(tmp_path, topology), 3, "--scheme", scheme, "--depth", 1)
    case = result["counterexample"]
    assert nx.has_path(graph_without(topology, case["failed"]), case["from"], case["to"])
    assert len(case["failed"]) == min(row["failures"] for row in result["results"]
                                      if row["delivered"] < row["connected"])
    assert run_in_shell(case["command"])["outcome"] == case["outcome"] != "delivered"


def test_the_printed_command_survives_a_shell_whatever_the_names(tmp_path):
    odd = {"vl": "New York, NY", "vm": "it's $(touch x)", "vr": "--json", "t": "Zürich \"`*`\" \\",
           "el": "a;b", "em": "-x y", "er": "~#!", "lm": "a|b", "mr": "'"}
    figure = yaml.safe_load(FIG1.read_text())
    write_topology(tmp_path, {
        "routers": [odd[name] for name in figure["routers"]],
        "links": [{**link, "name": odd[link["name"]], "ends": [odd[end] for end in link["ends"]]}
                  for link in figure["links"]]}, "-my 'net'.yaml")
    text = run("verify", "--failures", 2, "--scheme", "ti-lfa", "--encap", "srv6", "--",
               "-my 'net'.yaml", status=1, cwd=tmp_path).stdout
    traced = run_in_shell(text.splitlines()[-1], cwd=tmp_path)
    assert traced["outcome"] == "looped"
    assert ":" in traced["hops"][0]["stack"][0]
    assert not (tmp_path / "x").exists()


@pytest.mark.parametrize("kind", ["routers", "srlgs"])
def test_counterexamples_name_routers_and_groups(tmp_path, kind):
    topology = network("a b", "b c", "c d", "d e", "e a", scheme="none")
    topology["links"][0]["srlgs"] = topology["links"][1]["srlgs"] = ["duct 7"]
    case = verify(write_topology(tmp_path, topology), 1, f"--fail-{kind}")["counterexample"]
    assert len(case[f"failed_{kind}"]) == 1 and len(case["failed"]) == 2
    assert run_in_shell(case["command"])["outcome"] == "dropped"


@pytest.mark.parametrize("encap", ENCAPS)
@pytest.mark.parametrize("steering", [{}, {"prefixes": ["10.1.0.0/16"]},
                                      {"prefixes": ["2001:db8:1::/64"]}], ids=str)
def test_a_policy_is_lost_with_its_waypoint(tmp_path, steering, encap):
    topology = network("a b", "b c", "c a", "b spur", policies=[
        {"from": "a", "to": "c", **steering, "lists": [{"segments": []}, {"segments": ["spur"]}]}])
    topology["routers"]["c"] = {"prefixes": ["10.0.0.0/8", "2001:db8:1::/48"]}
    result = verify(write_topology(tmp_path, with_encap(topology, encap)), 1)
    assert [row["connected"] - row["delivered"] for row in result["results"]] == [0, 1]
    case = result["counterexample"]
    assert (case["from"], case["to"], case["failed"]) == ("a", "c", ["bspur"])
    assert run_in_shell(case["command"])["reason"] == "unreachable"


@pytest.mark.parametrize("encap", ENCAPS)
def test_policies_survive_two_failures_where_no_two_links_cut(tmp_path, encap):
    topology = yaml.safe_load((TOPO / "europe.yaml").read_text())
    link = topology["links"][0]
    topology["policies"] = [
        {"from": "warsaw", "to": "london", "segments": ["prague", "copenhagen"]},
        {"from": "berlin", "to": "prague", "prefixes": ["10.9.1.0/24"],
         "segments": [link["ends"][0], {"link": link.get("name", "-".join(sorted(link["ends"])))}]}]
    rows = verify(write_topology(tmp_path, with_encap(topology, encap)), 2)["results"]
    assert all(row["delivered"] == row["cases"] for row in rows)


@pytest.mark.parametrize("encap", ENCAPS)
def test_a_stock_router_forwards_repairs_but_makes_none(tmp_path, encap):
    topology = with_encap({**RING, "routers": {**RING["routers"], "c": {"stock": True}}}, encap)
    path = write_topology(tmp_path, topology)
    row = verify(path, 1)["results"][1]
    # Over each of its two links, c sends to two routers and forwards one other pair.
    assert (row["connected"] - row["delivered"], row["looped"]) == (6, 0)
    assert trace(path, "a", "e", ["ea"])["outcome"] == "delivered"
    assert "Stock routers" in run("verify", path, "--failures", 1, status=1).stdout


@pytest.mark.parametrize("failures", [0, 1])
@pytest.mark.parametrize("out, outcome", [([500], "looped"), ([500, 7000], "looped"),
                                          ([501], "dropped")], ids=str)
def test_mistakes_in_label_routes_are_found(tmp_path, out, outcome, failures):
    topology = network("a b", "b c", scheme="none")
    topology["routers"] = {
        "a": {"label_ingress": [{"prefix": "10.0.0.0/8", "label": 500}],
              "label_routes": [{"label": 500, "out": [500], "link": "ab"}]},
        "b": {"label_routes": [{"label": 500, "out": out, "link": "ab"}]},
        "c": {"prefixes": ["10.0.0.0/8"]}}
    result = verify(write_topology(tmp_path, topology), failures)
    assert (result["results"][0]["delivered"], result["results"][0][outcome]) == (5, 1)
    assert run_in_shell(result["counterexample"]["command"])["outcome"] == outcome


def test_the_tables_are_judged_at_their_own_depth():
    done = run("verify", TOPO / "europe.yaml", "--failures", 2, "--depth", 1, status=1)
    assert "prepared for 1 failed link;" in done.stdout
    assert "no_repair" == run_in_shell(done.stdout.splitlines()[-1])["reason"]


def test_links_marked_down_do_not_fail_again(tmp_path):
    topology = {**RING, "links": [{**RING["links"][0], "down": True}, *RING["links"][1:]]}
    rows = verify(write_topology(tmp_path, topology), 5)["results"]
    assert [row["cases"] for row in rows] == [20, 80, 120, 80, 20, 0]


@pytest.mark.parametrize("options", [[], ["--samples", 10]])
@pytest.mark.parametrize("routers, cases", [(["a"], 0), (["a", "b"], 2)])
def test_a_network_without_links_has_nothing_to_lose(tmp_path, routers, cases, options):
    rows = verify(write_topology(tmp_path, {"routers": routers}), 1, *options)["results"]
    assert [bool(row["cases"]) for row in rows] == [bool(cases), False]


@pytest.mark.parametrize("options, message", [
    (["--failures", 33], "32"),
    (["--failures", 20], "--samples"),
    (["--fail-srlgs"], "no link has"),
    (["--seed", 3], "--samples"),
])
def test_what_cannot_be_done_is_refused(tmp_path, options, message):
    ring = network(*(f"r{i} r{(i + 1) % 100}" for i in range(100)))
    assert message in run("verify", write_topology(tmp_path, ring), *options, status=2).stderr


def test_a_long_run_shows_progress_on_a_terminal():
    reader, terminal = pty.openpty()
    with subprocess.Popen([BUILD / "sidestep", "verify", TOPO / "europe.yaml", "--samples",
                           "100000000"], stderr=terminal) as process:
        os.close(terminal)
        try:
            shown = b""
            while b"%" not in shown:
                shown += os.read(reader, 100)
        finally:
            process.kill()
            os.close(reader)
    assert b"[" in shown

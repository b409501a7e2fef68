"""Helpers for the tests of trace, verify, compare and report."""
import itertools
import json
import os
import subprocess

import networkx as nx

from support import BUILD, run

ENCAPS = ["mpls", "srv6", "usid"]


def with_encap(topology, encap):
    if encap == "usid":
        return {**topology, "encap": "srv6", "srv6": {"compressed": True}}
    return {**topology, "encap": encap}


def network(*links, **keys):
    """A topology from links written as "a b" or "a b METRIC", each named by its ends."""
    parts = [link.split() for link in links]
    return {"routers": {name: {} for part in parts for name in part[:2]},
            "links": [{"name": a + b, "ends": [a, b], "metric": int(*metric or [1])}
                      for a, b, *metric in parts], **keys}


def wheel(spokes, **keys):
    """A ring of dear links round a hub, so that every repair of a spoke tries another spoke."""
    return network(*(f"hub r{i} 1" for i in range(spokes)),
                   *(f"r{i} r{(i + 1) % spokes} 10" for i in range(spokes)), **keys)


def verify(path, failures, *options):
    """Also checks that the exit status and the counts agree."""
    done = run("verify", path, "--failures", failures, *options, "--json", status=None)
    assert done.returncode in (0, 1), done.stderr
    result = json.loads(done.stdout)
    lost = any(row["delivered"] != row["connected"] for row in result["results"])
    assert done.returncode == lost == bool(result["counterexample"])
    for row in result["results"]:
        assert row["delivered"] + row["looped"] + row["dropped"] == row["cases"]
    return result


def trace(path, source, target, failed=(), *options):
    done = run("trace", path, f"--from={source}", f"--to={target}",
               *(f"--fail={link}" for link in failed), *options, "--json", status=None)
    assert done.returncode in (0, 1), done.stderr
    result = json.loads(done.stdout)
    assert done.returncode == (result["outcome"] != "delivered")
    return result


def routers_of(traced):
    return [hop["router"] for hop in traced["hops"]] + [traced["at"]]


def run_in_shell(command, cwd=None):
    """Runs a printed sidestep command as a user who pastes it would, and returns its JSON."""
    path = f"{BUILD}:{os.environ['PATH']}"
    done = subprocess.run(["sh", "-c", f"{command} --json"], capture_output=True, text=True,
                          cwd=cwd, env={**os.environ, "PATH": path}, timeout=300)
    assert done.returncode in (0, 1), done.stderr
    return json.loads(done.stdout)


def graph_without(topology, failed=()):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(topology["routers"])
    for link in topology["links"]:
        metric = link.get("metric", 1)
        there, back = metric if isinstance(metric, list) else (metric, metric)
        if link["name"] not in failed and not link.get("down"):
            graph.add_edge(*link["ends"], link["name"], weight=there)
            graph.add_edge(*reversed(link["ends"]), link["name"], weight=back)
    return graph


def connected_pairs(topology, failed=()):
    parts = nx.strongly_connected_components(graph_without(topology, failed))
    return sum(len(part) * (len(part) - 1) for part in parts)


def failure_sets(risks, failures):
    """The links that are down for each way to pick that many of RISKS, which are sets of links."""
    return [set().union(*picked) for picked in itertools.combinations(risks, failures)]


def link_risks(topology):
    return [{link["name"]} for link in topology["links"] if not link.get("down")]

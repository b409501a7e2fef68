"""R-MPLS, backup paths and arborescences: what they deliver, and what they cost to compute."""
import json
import tempfile

import networkx as nx

from support import BUILD, public_data, run_json, write_topology
from support.bench import Row, measure
from support.networks import random_network
from support.schemes import (TABLE_1, TABLE_1_COLUMNS, network_of, percent_delivered,
                             table_1_network, total, verify)

SCHEMES = [("r-mpls", "link"), ("r-mpls", "node"), ("backup-paths", "link"),
           ("arborescence", "link")]
EXHAUSTIVE_LINKS = 100


def compile_rows():
    """verify with no failures builds every router's tables."""
    topology = public_data("repetita/rf1239.graph")
    for scheme, protect in SCHEMES:
        seconds = [measure(BUILD / "sidestep", "verify", topology, "--failures", 0, "--scheme",
                           scheme, "--protect", protect)[0] for _ in range(3)]
        yield Row.median(f"rf1239, all tables, {scheme} ({protect})", seconds, "s",
                         at_most=10 if scheme == "r-mpls" else None)


def geant_rows():
    for failures in (2, 3, 4):
        seconds, _, output = measure(BUILD / "sidestep", "backups", "--json", "--failures",
                                     failures, public_data("repetita/Geant2012.graph"))
        answer = json.loads(output)
        yield Row(f"Geant2012, backups for {failures} failures", seconds, "s", at_most=60)
        yield Row(f"  links protected, of at most {answer['bound']}", answer["protected"])


def count_pairs(*args):
    return [int(count) for count in measure(BUILD / "tools/rmpls_pairs", *args)[2].split()]


def extra_cut_rows(name, topologies):
    for protect in ("link", "node"):
        ours = [count_pairs(path, protect) for path in topologies]
        paper = sum(count_pairs(path, protect, "paper")[0] for path in topologies)
        yield Row(f"{name} ({protect}), of {paper} pairs by the paper's rule, lost",
                  paper - sum(kept for kept, _, _ in ours))
        yield Row("  pairs on which the search gave up", sum(undecided for *_, undecided in ours))


def table_1_rows(directory):
    for name, printed in TABLE_1.items():
        path = write_topology(directory, table_1_network(name))
        for (scheme, protect), paper in zip(TABLE_1_COLUMNS, printed):
            yield Row(f"Table 1, {name}, {scheme} ({protect}); paper {paper}",
                      percent_delivered(verify(path, scheme, 4, "--protect", protect)), "%",
                      at_least=paper - 3)


def zoo_loop_row(zoo):
    looped = 0
    for path in zoo:
        large = run_json("check", path)["links"] > EXHAUSTIVE_LINKS
        for protect in ("link", "node"):
            looped += total(verify(path, "r-mpls", 3, "--protect", protect,
                                   *(["--samples", 100000] if large else [])), "looped")
    return Row(f"{len(zoo)} Zoo networks, cases in which r-mpls loops", looped, at_most=0)


def arborescence_rows(directory):
    graphs = {"ring of 8": nx.cycle_graph(8), "Petersen": nx.petersen_graph(),
              "4-cube": nx.hypercube_graph(4), "K6": nx.complete_graph(6),
              "Clos 5x5": nx.complete_bipartite_graph(5, 5), "K7": nx.complete_graph(7)}
    for name, graph in graphs.items():
        connectivity = nx.edge_connectivity(graph)
        results = verify(write_topology(directory, network_of(graph)), "arborescence", connectivity)
        yield Row(f"arborescence, {name} ({connectivity}-connected), failures survived",
                  next((row["failures"] - 1 for row in results
                        if row["delivered"] < row["connected"]), connectivity),
                  at_least=(connectivity - 1) // 2)


def rows():
    with tempfile.TemporaryDirectory() as directory:
        yield from arborescence_rows(directory)
        dense = random_network(1, routers=150, extra_links=4000, max_metric=50)
        yield from extra_cut_rows("dense graph", [write_topology(directory, dense)])
        zoo = sorted(public_data("zoo").glob("*.gml"))
        yield from extra_cut_rows("Zoo", zoo)
        yield from extra_cut_rows("Rocketfuel", sorted(public_data("repetita").glob("rf*.graph")))
        yield from compile_rows()
        yield from table_1_rows(directory)
        yield zoo_loop_row(zoo)
    yield from geant_rows()

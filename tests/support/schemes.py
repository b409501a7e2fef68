"""Networks and independent checks for the schemes that carry no failure set."""
import random
from functools import reduce
from operator import or_

import networkx as nx

from support import public_data, run_json

# Percent delivered in Table 1 of the R-MPLS paper: FRR, R-MPLS link, R-MPLS node.
TABLE_1 = {
    "Ans": (70, 87, 88), "Heanet": (77, 80, 83), "Uninet": (81, 83, 84),
    "EliBackbone": (85, 93, 94), "Abvt": (74, 90, 91), "Cesnet200304": (80, 82, 82),
    "Nextgen": (48, 56, 58), "Harnet": (71, 71, 71), "Getnet": (50, 51, 52),
    "GtsRomania": (72, 76, 76), "Nordu1997": (49, 49, 49), "Arn": (67, 67, 67),
    "Reuna": (57, 57, 57), "Amres": (46, 46, 46), "Basnet": (31, 31, 31),
}
TABLE_1_COLUMNS = (("facility", "node"), ("r-mpls", "link"), ("r-mpls", "node"))


def network_of(graph, seed=0, **settings):
    """A NetworkX graph as a topology, with names and an order that give nothing away."""
    rng = random.Random(seed)
    names = {node: f"n{i}" for i, node in enumerate(rng.sample(list(graph), len(graph)))}
    edges = rng.sample(list(graph.edges()), graph.number_of_edges())
    return {**settings, "routers": {name: {} for name in names.values()},
            "links": [{"name": f"l{i}", "ends": [names[end] for end in rng.sample(edge, 2)],
                       "metric": [1, 1]} for i, edge in enumerate(edges)]}


def table_1_network(name):
    """Parallel links merged, and unit metrics."""
    edges = public_data(f"repetita/{name}.graph").read_text().split("EDGES")[1].splitlines()[2:]
    return network_of(nx.Graph(line.split()[1:3] for line in edges if line.strip()))


def verify(path, scheme, failures, *options):
    """The rows of `verify`, by number of failures."""
    return run_json("verify", path, "--scheme", scheme, "--failures", failures, *options,
                    status=None)["results"]


def total(rows, key):
    return sum(row[key] for row in rows)


def percent_delivered(rows):
    return 100 * total(rows, "delivered") / total(rows, "cases")


def delivers_all(rows):
    return total(rows, "delivered") == total(rows, "connected") > 0


def trace(path, source, target, failed=(), *options):
    failures = [word for link in failed for word in ("--fail", link)]
    return run_json("trace", path, "--from", source, "--to", target, *failures, *options,
                    status=None)


def links_of(traced):
    return [hop["link"] for hop in traced["hops"]]


def has_cycle_within(depends_on, length):
    """Whether at most `length` links depend on each other in a circle."""
    bit = {link: 1 << i for i, link in enumerate(depends_on)}
    reaches = dict.fromkeys(depends_on, 0)
    for _ in range(length):
        reaches = {link: reduce(or_, (bit[on] | reaches[on] for on in path if on in bit), 0)
                   for link, path in depends_on.items()}
    return any(reaches[link] & bit[link] for link in depends_on)


def check_backups(network, answer, failures):
    """Checks an answer of `backups` against the definition; returns what each link depends on."""
    ends = {link["name"]: link["ends"] for link in network["links"]}
    depends_on = {}
    for backup in answer["backups"]:
        visited = [backup["from"]]
        for link in backup["path"]:
            assert visited[-1] in ends[link] and link != backup["link"]
            visited += set(ends[link]) - {visited[-1]}
        assert {visited[0], visited[-1]} == set(ends[backup["link"]])
        assert len(set(visited)) == len(visited)
        depends_on.setdefault(backup["link"], set()).update(backup["path"])
    assert sorted((backup["link"], backup["from"]) for backup in answer["backups"]) == sorted(
        (link, end) for link in set(ends) - set(answer["unprotected"]) for end in ends[link])
    assert not has_cycle_within(depends_on, failures)
    return depends_on

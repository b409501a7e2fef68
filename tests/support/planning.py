"""The planners' definitions, written out naively with NetworkX and SciPy, and random networks."""
import functools
import itertools
import json
import os
import random
import signal
import subprocess
import time
from pathlib import Path

import networkx as nx
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from support import BUILD


def random_backbone(seed, routers, extra_links, stubs=0):
    """A ring with chords, parallel links, equal costs, one-way metrics and shared risks."""
    rng = random.Random(seed)
    names = [f"r{number}" for number in range(routers + stubs)]
    ends = [(names[at], names[(at + 1) % routers]) for at in range(routers)]
    ends += [rng.sample(names[:routers], 2) for _ in range(extra_links)]
    ends += [(stub, rng.choice(names[:routers])) for stub in names[routers:]]
    links = []
    for number, pair in enumerate(ends):
        metric = rng.randint(1, 3)
        links.append({"name": f"l{number}", "ends": list(pair),
                      "metric": [metric, metric if rng.random() < 0.8 else rng.randint(1, 3)],
                      "delay": f"{rng.randint(1, 20)}us", "capacity": rng.choice([100, 100, 250]),
                      "srlgs": []})
    for group in ("duct", "bridge"):
        for link in rng.sample(links, 2):
            link["srlgs"].append(group)
    return {"routers": {name: {} for name in names}, "links": links}


def write_demands(directory, demands):
    path = directory / "demands.csv"
    path.write_text("from,to,rate\n" + "".join(f"{a},{b},{rate}\n"
                                               for (a, b), rate in demands.items()))
    return path


def interrupted(*args, after_cpu_seconds=0):
    """The JSON answer of a command that gets Ctrl-C once it has begun to compute."""
    def is_computing():
        fields = Path(f"/proc/{process.pid}/stat").read_text().split()
        seconds = (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")
        return int(fields[33]) >> (signal.SIGINT - 1) & 1 and seconds >= after_cpu_seconds

    with subprocess.Popen([BUILD / "sidestep", *map(str, args), "--json"],
                          stdout=subprocess.PIPE) as process:
        while process.poll() is None and not is_computing():
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        return json.loads(process.communicate(timeout=120)[0])


class Network:
    """An arc is (link, the router that sends). A failure is a frozenset of link names."""

    def __init__(self, topology):
        self.routers = list(topology["routers"])
        self.links = {link["name"]: link for link in topology["links"]}
        self.arcs = [(name, end) for name, link in self.links.items() for end in link["ends"]]

    def failures(self, kind):
        """Pairs of a failure and the router that it stands for, or None."""
        def having(key, value):
            return frozenset(name for name, link in self.links.items() if value in link[key])

        if kind == "routers":
            return [(having("ends", router), router) for router in self.routers]
        if kind == "srlgs":
            groups = {group for link in self.links.values() for group in link["srlgs"]}
            return [(links, None) for links in {having("srlgs", group) for group in groups}]
        sizes = {"none": [], "links": [1], "pairs": [1, 2]}[kind]
        return [(frozenset(links), None) for size in sizes
                for links in itertools.combinations(self.links, size)]

    @functools.cache
    def _routed(self, failed):
        graph = nx.MultiDiGraph()
        graph.add_nodes_from(self.routers)
        for name in self.links.keys() - failed:
            (a, b), (forth, back) = self.links[name]["ends"], self.links[name]["metric"]
            graph.add_edges_from([(a, b, name, {"weight": forth}), (b, a, name, {"weight": back})])
        return graph, dict(nx.all_pairs_dijkstra_path_length(graph))

    def _next_hops(self, failed, router, target):
        graph, distance = self._routed(failed)
        return [(name, far) for _, far, name, metric in graph.edges(router, "weight", keys=True)
                if metric + distance[far][target] == distance[router][target]]

    def connects(self, failed, *routers):
        return all(router in self._routed(failed)[1][routers[0]] for router in routers)

    @functools.cache
    def _segment_shares(self, failed, source, target):
        shares = {}
        hops = self._next_hops(failed, source, target)
        for name, far in hops:
            for arc, share in [((name, source), 1),
                               *self._segment_shares(failed, far, target).items()]:
                shares[arc] = shares.get(arc, 0) + share / len(hops)
        return shares

    @functools.cache
    def shares(self, failed, path):
        """By arc. A path whose waypoint is cut off gives way to the shortest path."""
        if not self.connects(failed, *path):
            return {} if len(path) == 2 else self.shares(failed, (path[0], path[-1]))
        shares = {}
        for segment in itertools.pairwise(path):
            for arc, share in self._segment_shares(failed, *segment).items():
                shares[arc] = shares.get(arc, 0) + share
        return shares

    @functools.cache
    def delay(self, path):
        if len(path) > 2:
            return sum(map(self.delay, itertools.pairwise(path)))
        return max((int(self.links[name]["delay"][:-2]) + self.delay((far, path[1]))
                    for name, far in self._next_hops(frozenset(), *path)), default=0)

    def utilisations(self, failed, demands, tunnels=()):
        """By arc, in the order of self.arcs. DEMANDS maps (from, to) to a rate."""
        def of(path):
            shares = self.shares(failed, path)
            return np.array([shares.get(arc, 0) / self.links[arc[0]]["capacity"]
                             for arc in self.arcs])

        total = sum((rate * of(ends) for ends, rate in demands.items()), np.zeros(len(self.arcs)))
        for tunnel in tunnels:
            a, b = ends = tunnel["from"], tunnel["to"]
            total += demands[ends] * tunnel["share"] * (of((a, tunnel["via"], b)) - of(ends))
        return total


def solve_in_full(network, demands, hard, soft, unsplit=False, tunnel_cost=0, allowed=None):
    """The paper's whole programme, by HiGHS. HARD and SOFT are lists of (failure, limit).

    Returns the least cost of the tunnels and of the excess over SOFT, or None if infeasible.
    """
    paths = [(a, b) if via == b else (a, via, b) for a, b in demands for via in network.routers
             if via == b or (via != a and (not allowed or allowed(a, via, b)))]
    ends = [(path[0], path[-1]) for path in paths]
    rows = [LinearConstraint([[pair == demand for pair in ends] + [0] * len(soft)
                              for demand in demands], 1, 1)]
    for number, (failed, limit) in enumerate(soft + hard):
        shares = [network.shares(failed, path) for path in paths]
        rows.append(LinearConstraint(
            [[share.get(arc, 0) * demands[pair] / network.links[arc[0]]["capacity"]
              for share, pair in zip(shares, ends)] + [-(at == number) for at in range(len(soft))]
             for arc in network.arcs], ub=limit))
    costs = [tunnel_cost * (len(path) - 2) for path in paths] + [1] * len(soft)
    result = milp(costs, constraints=rows, bounds=Bounds(0, np.inf),
                  integrality=[unsplit] * len(paths) + [0] * len(soft), options={"mip_rel_gap": 0})
    assert result.status in (0, 2), result.message
    return result.fun

"""Random networks with LANs, routers without transit and prefixes at several routers, and what
NetworkX finds connected in them."""
import itertools
import random

import networkx as nx


def random_network(seed, routers=7, links=6, lans=2, without_transit=0):
    draw = random.Random(seed)
    names = [f"r{i}" for i in range(routers)]
    network = {
        "routers": {name: {} for name in names},
        "links": [{"name": f"l{i}", "ends": draw.sample(names, 2),
                   "metric": [draw.randint(1, 4), draw.randint(1, 4)]} for i in range(links)],
        "lans": [{"name": f"lan{i}",
                  "members": [{"router": name, "metric": draw.randint(1, 4)}
                              for name in draw.sample(names, draw.randint(2, 5))]}
                 for i in range(lans)]}
    for name in draw.sample(names, without_transit):
        network["routers"][name]["transit"] = False
    return network


def link_names(network):
    return [link["name"] for link in network["links"]] + [
        f"{lan['name']}-{member['router']}" for lan in network["lans"] for member in lan["members"]]


def live_graph(network, failed=(), source=None):
    """A LAN is a node of its own, as in an IGP. Nothing leaves a router without transit, unless it
    is the SOURCE. FAILED holds names of links, attachments and routers."""
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(network["routers"])

    def join(name, ends, metrics):
        for (a, b), metric in zip((ends, ends[::-1]), metrics):
            if not {name, a, b} & set(failed) and (
                    a == source or network["routers"].get(a, {}).get("transit", True)):
                graph.add_edge(a, b, weight=metric)

    for link in network["links"]:
        metric = link["metric"]
        join(link["name"], link["ends"], metric if isinstance(metric, list) else [metric] * 2)
    for lan in network["lans"]:
        for member in lan["members"]:
            join(f"{lan['name']}-{member['router']}", (member["router"], lan["name"]),
                 (member["metric"], 0))
    return graph


def distances(network, source, failed=()):
    """To the routers that SOURCE reaches, itself included."""
    lengths = nx.single_source_dijkstra_path_length(live_graph(network, failed, source), source)
    return {name: length for name, length in lengths.items() if name in network["routers"]}


def connected_cases(network, risks, failures):
    return sum(len(distances(network, source, failed)) - 1
               for failed in itertools.combinations(risks, failures)
               for source in network["routers"])


def add_exits(network, seed, sizes=(2, 3, 4)):
    """Gives each of some prefixes that many exits, each behind an edge. Returns, for an
    address in each prefix, the edge of each exit router."""
    draw, addresses = random.Random(seed), {}
    for number, size in enumerate(sizes):
        prefix, address = ((f"2001:db8:{number}::/48", f"2001:db8:{number}::9") if number % 2
                           else (f"10.{number}.0.0/16", f"10.{number}.0.9"))
        addresses[address] = {}
        for name in draw.sample(list(network["routers"]), size):
            router, edge = network["routers"][name], f"e{number}"
            router.setdefault("edges", []).append(edge)
            router.setdefault("prefixes", []).append(
                {"prefix": prefix, "metric": draw.randint(0, 3), "edge": edge})
            addresses[address][name] = f"{name}:{edge}"
    return addresses


def connected_prefix_cases(network, addresses, risks, failures):
    count = 0
    for failed in itertools.combinations(risks, failures):
        for source in network["routers"]:
            reached = distances(network, source, failed)
            count += sum(any(name in reached and edge not in failed for name, edge in exits.items())
                         for exits in addresses.values())
    return count


def awkward_network(seed):
    """Ties, LANs, risk groups, prefixes with several exits, policies, and all kinds of routers."""
    draw = random.Random(seed)
    topology = random_network(seed, 14, 20, lans=seed % 3, without_transit=seed % 2)
    add_exits(topology, seed)
    for link in topology["links"]:
        link["srlgs"] = [f"g{draw.randrange(9)}"]
    passable = [name for name, router in topology["routers"].items() if router.get("transit", True)]
    a, b, c, d, e = draw.sample(passable, 5)
    topology["policies"] = [
        {"from": a, "to": b, "lists": [{"segments": [c, d]}, {"segments": [e]}]},
        {"from": c, "to": d, "prefixes": ["10.0.0.0/17"], "segments": [a]}]
    if seed % 4 > 1:
        topology["exported"] = seed % 4 == 2
        for name in draw.sample(passable, 3):
            topology["routers"][name]["stock"] = True
    return topology

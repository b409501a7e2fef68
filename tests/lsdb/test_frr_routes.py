"""On random networks of real FRR routers, the topology gives every router FRR's own routes.

The database is what one router hears on the wire. Its topology is read by the rule that the docs
give: the exits of the lowest tier, at the least distance plus metric.
"""
import itertools
import json
import os
import random
import select
import socket
import time

import networkx as nx
import pytest
from scapy.utils import wrpcap

from support import run
from support.igp import IgpNetwork, isis_instance
from support.lab import inside, wait_for
from support.lsdb import both

INSIDE, OUTSIDE = "abcdef", "z"
EXTERNAL_2, ATTACHED = 3, 16777219  # tiers
ETH_P_ALL = 3
SO_RCVBUFFORCE = 33


def random_network(net, rng):
    """A ring with chords, parallel links and a LAN. Routers e and f border on z."""
    chords = [rng.sample(INSIDE, 2) for _ in range(2)]
    for a, b in [*zip(INSIDE, INSIDE[1:] + INSIDE[0]), "ab", *chords]:
        net.link(a, b, (rng.randint(1, 4), rng.randint(1, 4)),
                 rng.choice(["/24", "/31", "unnumbered"]))
    net.lan(rng.sample(INSIDE, 3), metric=2)
    for name in rng.sample(INSIDE, 3):
        net.customer(name, "203.0.113", metric=rng.randint(1, 3))
    for name in "ef":
        net.link(name, OUTSIDE, rng.randint(1, 4), **({"area": 1} if net.igp == "ospf" else {}))


def configure_isis(net):
    for router in net:
        border = "level-1-2" if router.name in "ef" else "level-1"
        outside = router.name == OUTSIDE
        router.instance = isis_instance(router.name, router.number,
                                        "level-2-only" if outside else border, 1 + outside)
    net["c"].instance += " set-overload-bit\n"


def configure_ospf(net):
    net[OUTSIDE].interfaces = net[OUTSIDE].interfaces.replace("area 0", "area 1")
    net["c"].instance += " max-metric router-lsa administrative\n"
    for name, kind, metric, subnets in [("z", 1, 5, (1, 2)), ("b", 1, 9, (2, 3)),
                                        ("d", 2, 1, (3, 4, 5)), ("a", 2, 1, (4, 6)),
                                        ("e", 2, 2, (5,))]:
        net[name].instance += f" redistribute kernel metric {metric} metric-type {kind}\n"
        for subnet in subnets:
            net[name].ip(f"route add 198.51.{subnet}.0/24 dev lo")


def graph_of(topology):
    graph = nx.MultiDiGraph()
    for link in topology["links"]:
        for ends, metric in zip((link["ends"], link["ends"][::-1]), both(link["metric"])):
            graph.add_edge(*ends, weight=metric)
    for lan in topology["lans"]:
        for near, far in itertools.permutations(lan["members"], 2):
            graph.add_edge(near["router"], far["router"], weight=near["metric"])
    return graph


def frr_routes(router, owners):
    """By prefix, its cost and the neighbours toward it. Interfaces are not compared: of several to
    one neighbour, isisd 8.4 may name one that costs more than the route does."""
    routes = {}
    for family in "ip", "ipv6":
        for prefix, entries in json.loads(router.vtysh(f"show {family} route json")).items():
            protocols = {entry["protocol"]: entry for entry in entries}
            if (route := protocols.get(router.igp)) and "connected" not in protocols:
                routes[prefix] = route["metric"], {owners.get(hop.get("ip"))
                                                   for hop in route["nexthops"]}
    return routes


def routes_of(topology, graph, source):
    """By prefix, its cost as FRR shows it, and the neighbours toward it."""
    graph = graph.copy()
    for name, router in topology["routers"].items():
        if not router.get("transit", True) and name != source:
            graph.remove_edges_from(list(graph.out_edges(name)))
    distances = nx.single_source_dijkstra_path_length(graph, source)
    offers, routes = {}, {}
    for name in distances:
        for offer in topology["routers"][name].get("prefixes", []):
            offer = offer if isinstance(offer, dict) else {"prefix": offer}
            offers.setdefault(offer["prefix"], {})[name] = (
                offer.get("tier", 0), distances[name] + offer.get("metric", 0))
    for prefix, exits in offers.items():
        hops = {path[1] for name in exits if exits[name] == min(exits.values()) and name != source
                for path in nx.all_shortest_paths(graph, source, name, "weight")}
        tier, cost = min(exits.values())
        if source not in exits:
            routes[prefix] = (tier - EXTERNAL_2 if EXTERNAL_2 <= tier < ATTACHED else cost), hops
    return routes


def differences(net, capture, database):
    done = run("convert", capture, "--json", "--database", database, status=None)
    topology = json.loads(done.stdout or "{}")
    if len(topology.get("routers", [])) < len(INSIDE) or "lans" not in topology:
        return ["the database is not whole"]
    graph, found = graph_of(topology), []
    owners = {address["local"]: router.known_as for router in net
              for interface in json.loads(router.run("ip", "-json", "address").stdout)
              for address in interface["addr_info"]}
    for router in map(net.routers.get, INSIDE):
        ours, theirs = routes_of(topology, graph, router.known_as), frr_routes(router, owners)
        # A border router also has routes from its other level or area.
        own = {offer["prefix"] if isinstance(offer, dict) else offer
               for offer in topology["routers"][router.known_as]["prefixes"]}
        for prefix in ours.keys() | (set() if router.name in "ef" else theirs.keys() - own):
            if ours.get(prefix) != theirs.get(prefix):
                found.append((router.name, prefix, ours.get(prefix), theirs.get(prefix)))
    beyond = {"0.0.0.0/0", "::/0"} if net.igp == "isis" else {"198.51.1.0/24", "10.255.0.7/32"}
    return found + sorted(beyond - routes_of(topology, graph, net["a"].known_as).keys())


@pytest.mark.parametrize("igp, database", [("isis", "level 1"), ("ospf", "area 0.0.0.0")])
def test_first_hops_are_those_of_frr(tmp_path, igp, database):
    with IgpNetwork(tmp_path, igp, INSIDE + OUTSIDE) as net:
        random_network(net, random.Random(int(os.environ.get("SEED", 1))))
        (configure_isis if igp == "isis" else configure_ospf)(net)
        with inside(net["a"].netns):
            tap = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(ETH_P_ALL))
        tap.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 25)
        frames, found = [], []

        def agree():
            time.sleep(1)
            while select.select([tap], [], [], 0)[0]:
                frames.append(tap.recv(2000))
            wrpcap(str(tmp_path / "igp.pcap"), frames, linktype=1)
            found[:] = differences(net, tmp_path / "igp.pcap", database)
            return not found

        with tap:
            net.start_frr()
            try:
                wait_for(agree, "the routes to agree", timeout=90)
            finally:
                print(*found, sep="\n")

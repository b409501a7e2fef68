"""On random networks of real FRR routers, the topology gives every router FRR's own routes.

The database is what one router hears on the wire. Its topology is read by the rule that the docs
give: the exits of the lowest tier, at the least distance plus metric.
"""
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


def graph_of(net, topology):
    """An arc knows its interfaces, which are the same at both ends."""
    graph = nx.MultiDiGraph()
    for link in topology["links"]:
        for (a, b), metric in zip((link["ends"], link["ends"][::-1]), both(link["metric"])):
            graph.add_edge(a, b, weight=metric, interfaces=interfaces_of(net, a, {a, b}, metric))
    for lan in topology.get("lans", []):
        names = {member["router"] for member in lan["members"]}
        for member in lan["members"]:
            a, metric = member["router"], member["metric"]
            graph.add_edges_from([(a, b) for b in names - {a}], weight=metric,
                                 interfaces=interfaces_of(net, a, names, metric))
    return graph


def interfaces_of(net, name, members, metric):
    [router] = [router for router in net if router.known_as == name]
    stanzas = {stanza.split()[0]: stanza for stanza in router.interfaces.split("interface ")[1:]}
    return {interface for interface, routers in net.members.items()
            if {other.known_as for other in routers} == members
            and (metric == 0xffff or f"metric {metric}\n" in stanzas[interface]
                 or f"cost {metric}\n" in stanzas[interface])}


def routes_of(topology, graph, source):
    """By prefix, its cost and the interfaces toward it."""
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
        if source not in exits:
            routes[prefix] = {interface for hop in hops for arc in graph[source][hop].values()
                              if arc["weight"] == distances[hop] for interface in arc["interfaces"]}
    return routes


def differences(net, capture, database):
    done = run("convert", capture, "--json", "--database", database, status=None)
    topology = json.loads(done.stdout or "{}")
    if len(topology.get("routers", [])) < len(INSIDE) or "lans" not in topology:
        return ["the database is not whole"]
    graph, found = graph_of(net, topology), []
    for router in map(net.routers.get, INSIDE):
        ours, theirs = routes_of(topology, graph, router.known_as), router.frr_routes()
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

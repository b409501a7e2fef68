"""Loss while a change reaches the routers one by one, in any order.

The routers of europe.yaml send numbered datagrams between all pairs. Each change is one of: a new
metric, a link that is marked down or returns, a router that stops or resumes transit, and a router
that leaves the file or comes back. Every router in it gets the new file after a random delay of up
to a second. A router sends and receives while both the old file and the new one have it. The same
changes with `--settle 0` show that the measurement sees the loops that settling prevents.
"""
import contextlib
import copy
import itertools
import os
import random
import subprocess
import threading
import time

import networkx

from support import write_topology
from support.bench import Row
from support.drills import europe
from support.lab import Lab

CHANGES = int(os.environ.get("CHANGES", 100))
MOST_DELAY = 1.0
SETTLE = 2.0
PORT = 4000


class AllPairs(threading.Thread):
    """A datagram from every router to every other, about 40 times a second."""

    def __init__(self, lab):
        super().__init__()
        self.lab, self.sent, self.received = lab, 0, 0
        self.routers = list(lab.nodes)  # that take part for now
        self.stopping = threading.Event()
        self.sockets = {router: lab.socket(router) for router in lab.nodes}
        for router, opened in self.sockets.items():
            opened.bind((lab.address(router), PORT))
            opened.setblocking(False)

    def receive(self):
        for opened in self.sockets.values():
            with contextlib.suppress(BlockingIOError):
                while opened.recv(100):
                    self.received += 1

    def run(self):
        while not self.stopping.wait(0.02):
            for source, target in itertools.permutations(self.routers, 2):
                self.sent += 1
                with contextlib.suppress(OSError):
                    self.sockets[source].sendto(b"probe", (self.lab.address(target), PORT))
            self.receive()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stopping.set()
        self.join()
        time.sleep(0.5)
        self.receive()
        for opened in self.sockets.values():
            opened.close()


def as_file(topology):
    """Without the routers that are away, and their links."""
    routers = {name: {key: value for key, value in router.items() if key != "away"}
               for name, router in topology["routers"].items() if not router.get("away")}
    return {**topology, "routers": routers,
            "links": [link for link in topology["links"] if set(link["ends"]) <= set(routers)]}


def connects_all(topology):
    graph = networkx.Graph(link["ends"] for link in topology["links"] if not link.get("down"))
    core = [name for name, router in topology["routers"].items() if router.get("transit", True)]
    return (len(graph) == len(topology["routers"]) and networkx.is_dominating_set(graph, core)
            and networkx.is_connected(graph.subgraph(core)))


def change(topology, rng):
    """Edits one thing that shows in the file, and leaves every pair connected."""
    while True:
        before = copy.deepcopy(as_file(topology))
        link = rng.choice(topology["links"])
        router = rng.choice(list(topology["routers"].values()))
        edited, key, old, new = rng.choice([
            (link, "metric", link["metric"], rng.randint(5, 200)),
            (link, "down", link.get("down", False), not link.get("down")),
            (router, "transit", router.get("transit", True), not router.get("transit", True)),
            (router, "away", router.get("away", False), not router.get("away"))])
        edited[key] = new
        after = as_file(topology)
        if after != before and connects_all(after) and not (key == "metric" and link.get("down")):
            return after
        edited[key] = old


def roll_out(lab, topology, rng):
    file = write_topology(lab.work.name, topology)
    start, applying = time.monotonic(), []
    for delay, router in sorted((rng.uniform(0, MOST_DELAY), name) for name in topology["routers"]):
        time.sleep(max(0, start + delay - time.monotonic()))
        applying.append(lab.popen(router, "sidestep", "apply", file, stdout=subprocess.DEVNULL))
    assert not any([process.wait() for process in applying])


def loss(settle, changes):
    topology, rng = europe(liveness={"interval": "100ms"}), random.Random(1)
    with Lab(topology, "--settle", f"{settle}s") as lab, AllPairs(lab) as traffic:
        for _ in range(changes):
            changed = change(topology, rng)
            traffic.routers = [name for name in traffic.routers if name in changed["routers"]]
            time.sleep(0.1)
            roll_out(lab, changed, rng)
            time.sleep(settle + 0.2)
            traffic.routers = list(changed["routers"])
    return traffic.sent - traffic.received, traffic.sent


def rows():
    lost, sent = loss(SETTLE, CHANGES)
    yield Row(f"lost over {CHANGES} changes, of {sent:,} packets", lost, at_most=0)
    lost, sent = loss(0, CHANGES)
    yield Row(f"the same without settling, of {sent:,} packets", lost, at_least=1)

"""Following a real routing daemon that is told of 1,000 routers: how soon a change becomes tables,
what the questions cost that daemon, and memory under flaps.

The router forwards, which takes more compiling than guarding. In the idle network each router
refreshes its LSP or LSA as often as it would by default. DAEMONS chooses among those below.
"""
import contextlib
import json
import os
import random
import tempfile
import time
from pathlib import Path

from support.bench import Row, daemon_mb
from support.flooders import FLOODERS
from support.igp import IgpNetwork
from support.isis_speaker import loopback, trust_links
from support.lab import wait_for

DAEMONS = {"isisd": ("isis", "frr"), "ospfd": ("ospf", "frr"), "ospf6d": ("ospf6", "frr"),
           "BIRD": ("ospf", "bird")}
IDLE_SECONDS = 40
ROUTERS = 1000
FLAPS = 3600  # one link goes or returns every second for an hour


def random_graph(rng, size):
    """A ring with as many chords, so four links a router."""
    graph = {number: {} for number in range(1, size + 1)}
    pairs = [(number, number % size + 1) for number in graph]
    for a, b in pairs + [rng.sample(sorted(graph), 2) for _ in graph]:
        graph[a][b] = graph[b][a] = rng.randint(1, 20)
    return graph


@contextlib.contextmanager
def following(graph, igp, suite):
    with tempfile.TemporaryDirectory() as directory, \
            IgpNetwork(directory, igp, ["r1"], suite=suite) as net, \
            FLOODERS[igp](net, net["r1"], graph) as flooder:
        router = net["r1"]
        name = "r{}".format if igp == "isis" else loopback
        net.start_frr().start(*trust_links(directory, graph, name))

        def knows_all():
            for number in sorted(graph)[1:]:
                flooder.flood(number)
                time.sleep(0.001)
            time.sleep(3)
            return router.igp_status()["routers"] == len(graph)
        wait_for(knows_all, "the database")
        wait_for(lambda: not router.ask("status")["stands_by"])
        yield router, flooder
        router.stop()
        router.daemon = None  # or its log would be printed


def wait_until_idle(router):
    def is_idle():
        before = router.ask("status")
        time.sleep(0.1)
        after = router.ask("status")
        return not (after["compiling"] or after["settles"]) and \
            after["deep_repairs_percent"] == 100 and before["switched"] == after["switched"]
    wait_for(is_idle, "the update to end")


class Flapper:
    """Takes random links away from both their ends, or brings them back."""

    def __init__(self, flooder, rng):
        self.flooder, self.rng, self.down = flooder, rng, []

    def flap(self):
        graph = self.flooder.graph
        if self.down and self.rng.random() < len(self.down) / 10:
            a, b, metric = self.down.pop(0)
            graph[a][b] = graph[b][a] = metric
        else:
            a = self.rng.choice([number for number in graph if len(graph[number].keys() - {1}) > 1
                                 and number != 1])
            b = self.rng.choice(sorted(graph[a].keys() - {1}))
            self.down.append((a, b, graph[a].pop(b)))
            del graph[b][a]
        self.flooder.flood(a, b)


def time_to_tables(router, flapper):
    """Until a client that monitors hears that they forward."""
    wait_until_idle(router)
    time.sleep(flapper.rng.random() / 2)  # any moment between two questions
    with router.connect() as client, client.makefile() as events:
        client.sendall(b'{"command": "monitor"}\n')
        events.readline()
        start = time.monotonic()
        flapper.flap()
        next(line for line in events if json.loads(line)["result"]["event"] == "applied")
        return (time.monotonic() - start) * 1000


def resident_mb(router):
    wait_until_idle(router)
    return daemon_mb(router, "VmRSS")


def replay(flapper, count):
    for _ in range(count):
        flapper.flap()
        time.sleep(0.01)


def idle_percent(router, flooder, rng, seconds):
    """Of a core, in the routing daemon."""
    def used():
        tasks = Path(f"/proc/{router.processes[router.igpd].pid}/task").iterdir()
        return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks) / 1e9
    gap = flooder.REFRESH_SECONDS / ROUTERS
    before, start = used(), time.monotonic()
    for _ in range(round(seconds / gap)):
        flooder.flood(rng.randint(2, ROUTERS))
        time.sleep(gap)
    return 100 * (used() - before) / (time.monotonic() - start)


def memory_rows(router, flapper):
    replay(flapper, FLAPS // 6)
    before, updates = resident_mb(router), router.ask("status")["updates"]
    replay(flapper, FLAPS)
    yield Row(f"memory before {FLAPS:,} flaps", before, "MB")
    yield Row("memory after them, over memory before", resident_mb(router) / before, "x",
              at_most=1.1)
    yield Row("updates that they were merged into", router.ask("status")["updates"] - updates)


def rows():
    for daemon in os.environ.get("DAEMONS", " ".join(DAEMONS)).split():
        rng = random.Random(1)
        with following(random_graph(rng, ROUTERS), *DAEMONS[daemon]) as (router, flooder):
            flapper = Flapper(flooder, rng)
            yield Row.median(f"{daemon}: from a change to new tables, {ROUTERS:,} routers",
                             [time_to_tables(router, flapper) for _ in range(11)], "ms",
                             at_most=500)
            if daemon == "isisd":
                yield from memory_rows(router, flapper)
            wait_until_idle(router)
            asked = idle_percent(router, flooder, rng, IDLE_SECONDS)
            router.stop()
            alone = idle_percent(router, flooder, rng, IDLE_SECONDS / 2)
            yield Row(f"{daemon}: of a core when idle, alone", alone, "%")
            yield Row(f"{daemon}: of a core when idle, more with Sidestep", asked - alone, "%",
                      at_most=2)

"""Following a database of 1,000 routers: how soon an LSP becomes tables, and memory under flaps."""
import contextlib
import json
import random
import tempfile
import time
from pathlib import Path

from support import require_root
from support.bench import Row, daemon_mb
from support.igp import IgpRouter
from support.isis_speaker import Speaker, trust_links
from support.lab import wait_for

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
def following(graph):
    with tempfile.TemporaryDirectory() as directory, \
            contextlib.closing(IgpRouter("r1", 1, "isis", Path(directory))) as router:
        router.start(*trust_links(directory, graph))
        with Speaker(router, graph) as isisd:
            isisd.wait_until_followed()
            wait_for(lambda: not router.ask("status")["stands_by"])
            yield router, isisd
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

    def __init__(self, isisd, rng):
        self.isisd, self.rng, self.down = isisd, rng, []

    def flap(self):
        graph = self.isisd.graph
        if self.down and self.rng.random() < len(self.down) / 10:
            a, b, metric = self.down.pop(0)
            graph[a][b] = graph[b][a] = metric
        else:
            a = self.rng.choice([number for number in graph if len(graph[number]) > 1])
            b = self.rng.choice(sorted(graph[a]))
            self.down.append((a, b, graph[a].pop(b)))
            del graph[b][a]
        self.isisd.flood(a, b)


def time_to_tables(router, flapper):
    """Until a client that monitors hears that they forward."""
    wait_until_idle(router)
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


def rows():
    require_root()
    rng = random.Random(1)
    with following(random_graph(rng, ROUTERS)) as (router, isisd):
        flapper = Flapper(isisd, rng)
        yield Row.median(f"from an LSP to new tables, {ROUTERS:,} routers",
                         [time_to_tables(router, flapper) for _ in range(15)], "ms", at_most=250)
        replay(flapper, FLAPS // 6)
        before, updates = resident_mb(router), router.ask("status")["updates"]
        replay(flapper, FLAPS)
        yield Row(f"memory before {FLAPS:,} flaps", before, "MB")
        yield Row("memory after them, over memory before", resident_mb(router) / before, "x",
                  at_most=1.1)
        yield Row("updates that they were merged into", router.ask("status")["updates"] - updates)

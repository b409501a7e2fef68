"""One daemon in a large network: how soon it forwards, how soon it has every repair, and its
memory. The networks are random, with twice as many links as routers."""
import collections
import contextlib
import signal
import statistics
import tempfile
import time

from support import require_root
from support.bench import Row, daemon_mb
from support.networks import random_network
from support.routers import Network

STARTS = 3


def seconds_until(condition, interval):
    start = time.monotonic()
    while not condition():
        assert time.monotonic() - start < 900
        time.sleep(interval)
    return time.monotonic() - start


def time_start(router):
    start = time.monotonic()
    router.start()
    return time.monotonic() - start


def time_reload(net, router, topology):
    net.write(topology)
    updates = router.ask("status")["updates"]
    router.daemon.send_signal(signal.SIGHUP)
    return seconds_until(lambda: router.ask("status")["updates"] > updates, 0.02)


def network_rows(count, kind, first_steps, **targets):
    topology = random_network(1, count, count, max_metric=20, mixed=False)
    ends = collections.Counter(end for link in topology["links"] for end in link["ends"])
    name = ends.most_common()[0 if kind == "hub" else count // 2][0]
    label = f"{count:,}, {kind} of {ends[name]} links"
    with tempfile.TemporaryDirectory() as directory, contextlib.closing(
            Network(directory, {**topology, "routers": {name: {}}})) as net:
        router, starts = net[name], []
        net.write(topology)
        for _ in range(STARTS):
            if router.daemon:
                router.sidestep("detach")
                router.daemon.wait()
            starts.append(time_start(router))
        first_steps.append(statistics.median(starts))
        yield Row.median(f"{label}: from start to forwarding", starts, "s",
                         at_most=targets.get("seconds"))
        yield Row(f"{label}: from there to all repairs",
                  seconds_until(lambda: "deeper repairs" in router.log.read_text(), 0.02), "s")
        topology["routers"]["r7"]["prefixes"] = ["192.0.2.0/24"]
        yield Row(f"{label}: a new prefix, with all repairs kept",
                  time_reload(net, router, topology), "s")
        topology["links"][0]["metric"] = [30, 30]
        yield Row(f"{label}: a new metric, until the first step is in",
                  time_reload(net, router, topology), "s")
        seconds_until(lambda: router.log.read_text().count("deeper repairs") == 2, 0.1)
        yield Row(f"{label}: peak memory over all of that", daemon_mb(router), "MB",
                  at_most=targets.get("mb"))
        router.sidestep("detach")
        router.daemon.wait()
        router.daemon = None


def rows():
    require_root()
    for kind in "median", "hub":
        first_steps = []
        yield from network_rows(1000, kind, first_steps)
        yield from network_rows(10000, kind, first_steps, seconds=2, mb=500)
        yield Row(f"{kind}: time to forwarding, 10,000 routers over 1,000",
                  first_steps[1] / first_steps[0], "x", at_most=20)

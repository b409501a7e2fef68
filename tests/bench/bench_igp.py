"""The same cuts under BGP-routed traffic, with FRR alone and then with Sidestep following it.

One lab of five routers serves both. FRR's timers are at their fastest, and its daemons get a
real-time priority, as Sidestep's failover threads have. A sample is all the traffic that was lost
from the cut until the IGP, BGP and Sidestep have converged and REST seconds more have passed, as
time: the lost datagrams times the mean gap between two. If none was lost, it counts as one.
"""
import os
import statistics
import time

from support.bench import Row
from support.drills import FINE_INTERVAL_US, set_down
from support.lab import Lab

RUNS = int(os.environ.get("RUNS", 5))
# isisd sends at most one LSP a second.
REST = 1.5
# s reaches t by a, then by a and b, then by a, b and c.
NETWORK = {"routers": list("sabct"), "liveness": {"hold_down": "5ms"},
           "links": [{"ends": list(ends), "metric": 10}
                     for ends in ("as", "at", "ab", "bt", "bc", "ct")]}
CUTS = {"one cut": ["a-t"], "two cuts": ["b-t", "a-t"]}


def lost_ms(lab, links):
    with lab.stream("s-host", "t-host", interval_us=FINE_INTERVAL_US) as stream:
        time.sleep(REST)
        stream.report()
        start = time.monotonic()
        for link in links:
            set_down(lab, link, "t")
        # Mending a link that works changes nothing, and waits for convergence.
        lab.restore("a-s")
        time.sleep(REST)
        seconds = time.monotonic() - start
        report = stream.report()
    assert report["flowing"]
    lab.restore()
    return max(report["lost"], 1) * 1000 * seconds / report["sent"]


def measure(lab):
    return {name: [lost_ms(lab, links) for _ in range(RUNS)] for name, links in CUTS.items()}


def compare(igp):
    with Lab(NETWORK, "--igp", igp, "--sidestep", "off", "--host", "s", "--host", "t",
             probe_interval=None) as lab:
        for router in lab.status()["routers"]:
            for pid in router["frr"]["pids"].values():
                os.sched_setscheduler(pid, os.SCHED_FIFO, os.sched_param(1))
        alone = measure(lab)
        lab.apply(NETWORK, "--sidestep", "on")
        beside = measure(lab)
    for name, links in CUTS.items():
        yield Row.median(f"{igp}, {name}: lost with FRR alone", alone[name], "ms")
        yield Row.median(f"{igp}, {name}: lost with Sidestep", beside[name], "ms",
                         at_most=2 * len(links))
        yield Row(f"{igp}, {name}: FRR's loss over Sidestep's",
                  statistics.median(alone[name]) / statistics.median(beside[name]), "x",
                  at_least=100 if igp == "isis" else None)


def rows():
    for igp in os.environ.get("IGP", "isis ospf").split():
        yield from compare(igp)

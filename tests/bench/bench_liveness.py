"""Silent failures at `interval: 1ms` and at the default, and false alarms under overload.

Routers a and c of a ring are joined through a switch, which narrows or cuts each direction.
"""
import contextlib
import os
import subprocess
import tempfile
import time

from support import require_root
from support.bench import Row
from support.drills import FINE_INTERVAL_US, outage
from support.lab import Stream
from support.released import released
from support.routers import A, C, Network, ring
from support.switch import Switch

RUNS = 15
SECONDS = int(os.environ.get("SIDESTEP_BENCH_SECONDS", 60))
# 80 Mbit/s into 40.
LOAD, CAPACITY = (100, 1000), "40mbit"


@contextlib.contextmanager
def switched_ring(interval, old=""):
    """The routers in OLD run the first release."""
    with tempfile.TemporaryDirectory() as directory:
        net = Network(directory, ring(liveness={"interval": interval, "hold_down": "5ms"}))
        try:
            switch = net.keep(Switch("ac", [net["a"], net["c"]]))
            for name in old:
                net[name].command = lambda name=name: [released("sidestepd"), net.file,
                                                       "--router", name]
            yield net.cable_all(without=["ac"]).start(), switch
        finally:
            with contextlib.redirect_stdout(None):
                net.close()


@contextlib.contextmanager
def busy_cores():
    loops = [subprocess.Popen(["timeout", str(2 * SECONDS), "taskset", "-c", str(cpu), "sh", "-c",
                               "while :; do :; done"]) for cpu in os.sched_getaffinity(0)]
    try:
        yield
    finally:
        for loop in loops:
            loop.terminate()
            loop.wait()


def silent_outages(interval, old, at_most):
    with switched_ring(interval, old) as (net, switch):
        a, c = net["a"], net["c"]
        cuts = {"both ways": (lambda: switch.isolate(c), lambda: switch.isolate(c, False)),
                "one way": (lambda: switch.cut(c), lambda: switch.mend(c))}
        with Stream(a.netns, c.netns, C, FINE_INTERVAL_US, 64) as stream:
            for name, (cut, mend) in cuts.items():
                samples = []
                for _ in range(RUNS):
                    samples.append(outage(stream, cut))
                    mend()
                    net.settle()
                toward = {"": "", "c": ", toward 0.1", "abc": ", version 0.1"}[old]
                yield Row.median(f"outage at {interval}, silent {name}{toward}", samples, "ms",
                                 at_most=at_most)


def false_alarms(interval, both_ways, seconds, old=""):
    with switched_ring(interval, old) as (net, switch), contextlib.ExitStack() as load:
        a, c = net["a"], net["c"]

        def failures():
            return sum(link["failures"] for router in net.routers.values()
                       for link in router.ask("links")["links"])
        before = failures()
        for source, sink, address in [(a, c, C), (c, a, A)][:1 + both_ways]:
            switch.narrow(sink, CAPACITY)
            load.enter_context(Stream(source.netns, sink.netns, address, *LOAD))
        load.enter_context(busy_cores())
        time.sleep(seconds)
        assert switch.dropped(c), "the link never filled"
        name = f"false alarms in {seconds} s at {interval}, busy cores, full " + \
            ("both ways" if both_ways else "one way")
        if old:
            return Row(f"{name}, version 0.1", failures() - before)
        return Row(name, failures() - before, at_most=0)


def rows():
    require_root()
    yield from silent_outages("1ms", "", 5)
    yield from silent_outages("1ms", "c", 5)
    for old in "", "c", "abc":
        yield from silent_outages("3.3ms", old, None)
    yield false_alarms("1ms", True, SECONDS)
    yield false_alarms("1ms", False, SECONDS // 3)
    yield false_alarms("3.3ms", True, SECONDS // 6)
    yield false_alarms("3.3ms", True, SECONDS // 6, old="abc")

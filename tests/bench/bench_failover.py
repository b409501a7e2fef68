"""The outage that a stream of UDP sees at a failure, in a lab of topo/europe.yaml.

An outage is the time between the last datagram that arrived before a loss and the first after it.
A cut that loses nothing counts as the time between two datagrams.
"""
import contextlib
import os
import statistics
import time

from support.bench import Row
from support.drills import FINE_INTERVAL_US, europe, last_hops, outage, set_down, with_prefixes
from support.lab import Lab

SOURCE, TARGET = "madrid", "amsterdam"
RUNS = 15
CPUS = sorted(os.sched_getaffinity(0))
CARRIER_ONLY = {"detection": "carrier"}


def outages(lab, cuts, runs=RUNS, **stream_options):
    """Makes the cuts in turn, RUNS times over; returns the samples of each."""
    samples = [[] for _ in cuts]
    with lab.stream(SOURCE, TARGET, interval_us=FINE_INTERVAL_US, **stream_options) as stream:
        for _ in range(runs):
            for cut, own in zip(cuts, samples):
                own.append(outage(stream, cut))
            lab.restore()
            time.sleep(0.05)
    return samples


def far_end_down(lab, hop):
    return lambda: set_down(lab, hop["link"], TARGET)


def single_failures(encap):
    with Lab(europe(encap=encap), probe_interval=None) as lab:
        hop, = last_hops(lab, SOURCE, TARGET, 1)
        for name, cut in [("carrier lost", far_end_down(lab, hop)),
                          ("own port set down", lambda: set_down(lab, hop["link"], hop["router"]))]:
            yield Row.median(f"outage, {encap}, {name}", outages(lab, [cut])[0], "ms", at_most=2)


def silent_failures():
    with Lab(europe(), probe_interval="3.3ms") as lab:
        hop, = last_hops(lab, SOURCE, TARGET, 1)
        for name, options in [("both ways", []), ("one way", ["--from", hop["router"]])]:
            samples, = outages(lab, [lambda: lab.fail(hop["link"], "--silent", *options)])
            yield Row.median(f"outage, silent failure, {name}", samples, "ms", at_most=15)


def late_notices():
    """Without probes, which would hide a late notice behind their own 10 ms."""
    with Lab(europe(liveness=CARRIER_ONLY), "--late-notices") as lab:
        cuts = [far_end_down(lab, hop) for hop in last_hops(lab, SOURCE, TARGET, 2)]
        yield Row.median("outage, second of two failures, late notices", outages(lab, cuts)[1],
                         "ms", at_most=5)


def beyond_the_depth():
    """An update between the runs empties the repairs that were made on demand."""
    topology = europe(depth=2)
    samples = [[] for _ in range(4)]
    with Lab(topology, probe_interval=None) as lab:
        cuts = [far_end_down(lab, hop) for hop in last_hops(lab, SOURCE, TARGET, 4)]
        for run in range(7):
            for own, new in zip(samples, outages(lab, cuts, runs=1)):
                own += new
            topology["links"][-1]["metric"] += 1 if run % 2 else -1
            lab.apply(topology)
    for number, own in enumerate(samples, 1):
        yield Row.median(f"outage, failure {number} of 4, tables of depth 2", own, "ms", at_most=20)


@contextlib.contextmanager
def on_cpu(position):
    """Holds for the programs that are started meanwhile."""
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {CPUS[position]})
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


def outages_with_prefixes(count, **layout):
    """The neighbour that cuts the link holds the prefixes too, as in a real network."""
    topology = {"routers": {SOURCE: {}, "paris": {}, TARGET: {}}, "liveness": {"hold_down": "5ms"},
                "links": [{"ends": [SOURCE, "paris"]}, {"ends": ["paris", TARGET]},
                          {"ends": [SOURCE, TARGET], "metric": 3}]}
    address = with_prefixes(topology, TARGET, count, **layout)

    def cut():
        with on_cpu(0):
            set_down(lab, f"{SOURCE}-paris", "paris")

    # The neighbour's kernel holds a CPU while it goes through its routes. It stands for another
    # machine, so the stream that measures must not share that CPU.
    with Lab(topology, probe_interval=None) as lab, on_cpu(-1):
        return outages(lab, [cut], address=address)[0]


def many_prefixes():
    """Scattered prefixes cannot be aggregated, so the kernel holds a route for each."""
    few = outages_with_prefixes(10)
    yield Row.median("outage, 10 prefixes", few, "ms", at_most=2)
    for name, layout in [("adjacent IPv4", {}), ("adjacent IPv6", {"first": "2001:db8::/64"}),
                         ("scattered IPv4", {"stride": 2}),
                         ("scattered IPv6", {"first": "2001:db8::/64", "stride": 2})]:
        yield Row.median(f"outage, 100,000 prefixes, {name}",
                         outages_with_prefixes(100_000, **layout), "ms",
                         at_most=round(statistics.median(few) + 0.5, 2))


def rows():
    yield from single_failures("mpls")
    yield from single_failures("srv6")
    yield from late_notices()
    yield from silent_failures()
    yield from beyond_the_depth()
    yield from many_prefixes()

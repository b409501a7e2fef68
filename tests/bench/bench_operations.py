"""Updates, daemon deaths and busy cores under traffic, and how long a large lab takes to start."""
import itertools
import time

from support import public_data
from support.bench import Row
from support.drills import (both_ways, europe, kill_daemons, saturated_cores, times_down,
                            variations)
from support.lab import Lab


def loss(name, total):
    return Row(f"{name}: packets lost of {total['sent']:,}", total["lost"], at_most=0)


def rows():
    topology = europe()
    with Lab(topology, probe_interval=None) as lab, \
            both_ways(lab, "madrid", "warsaw", 200) as total:
        for edited in itertools.islice(variations(topology), 100):
            lab.apply(edited)
        yield loss("100 updates", total())
        kill_daemons(lab, "madrid", "warsaw", 20)
        yield loss("20 daemon kills", total())

    with Lab(europe(), probe_interval="3.3ms") as lab:
        before = times_down(lab)
        with saturated_cores():
            time.sleep(60)
        yield Row("false alarms in 60 s with every core saturated", times_down(lab) - before,
                  at_most=0)

    backbone = public_data("repetita/rf1755.graph")
    start = time.monotonic()
    with Lab(backbone, probe_interval=None):
        yield Row("lab up, rf1755 (87 routers)", time.monotonic() - start, "s", at_most=30)

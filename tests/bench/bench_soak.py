"""A thousand seeded cuts, restores, updates and restarts; see support.drills.Soak."""
import contextlib

from support.bench import Row
from support.drills import Soak, europe
from support.lab import Lab

STEPS, WARM_UP = 1000, 250


def rows():
    topology = europe()
    with Lab(topology, probe_interval="10ms") as lab:
        with contextlib.closing(Soak(lab, topology, seed=2)) as soak:
            for _ in range(WARM_UP):
                soak.step()
            before = soak.memory_kb()
            for _ in range(STEPS - WARM_UP):
                soak.step()
            yield Row("random steps that ended with every connected pair in touch", soak.steps,
                      at_least=STEPS)
            yield Row(f"daemon memory at the end, relative to step {WARM_UP}",
                      soak.memory_kb() / before, "x", at_most=1.1)

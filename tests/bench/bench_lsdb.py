"""The time from a link-state database of 1,000 routers to its topology, checks included."""
import random

from support.bench import Row
from support.lsdb import Database, capability, lsp, neighbor, prefix

ROUTERS, CHORDS, RUNS = 1000, 1000, 9


def packets():
    rng = random.Random(1)
    links = [(n, n % ROUTERS + 1) for n in range(1, ROUTERS + 1)]
    links += [rng.sample(range(1, ROUTERS + 1), 2) for _ in range(CHORDS)]
    tlvs = {n: [capability(), prefix(f"10.0.{n >> 8}.{n & 255}/32", index=n)]
            for n in range(1, ROUTERS + 1)}
    for number, ends in enumerate(links):
        subnet = f"10.{1 + (number >> 8)}.{number & 255}"
        for side, router in enumerate(ends):
            tlvs[router] += [prefix(f"{subnet}.0/31"),
                             neighbor(ends[1 - side], local=f"{subnet}.{side}",
                                      label=15000 + len(tlvs[router]))]
    return [lsp(n, *own) for n, own in tlvs.items()]


def rows():
    with Database("isis", 2, packets()) as database:
        for name, second_file in ("alone", None), ("with a second file", "{protect: node}"):
            if second_file:
                database.ask("with", second_file)
            yield Row.median(f"{ROUTERS} routers, {ROUTERS + CHORDS} links, {name}",
                             [int(database.ask("time")) / 1000 for _ in range(RUNS)], "ms")

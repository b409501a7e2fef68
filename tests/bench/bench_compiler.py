"""Time and memory of compiling TI-MFA tables. Rows that do not say "alone" time the whole command,
from reading the file to the linked image."""
import collections
import json
import subprocess
import tempfile

from support import BUILD, public_data, run_json, write_topology
from support.bench import Row, measure
from support.networks import random_network

RUNS = 5


def compile_once(path, *options):
    seconds, megabytes, output = measure(BUILD / "sidestep", "compile", path, "--summary", "--json",
                                         *options)
    return seconds, megabytes, json.loads(output)["summary"]


def busiest_router(path):
    """The one with the most repairs at depth 2. These files' names hold no spaces."""
    with subprocess.Popen([BUILD / "sidestep", "compile", path], stdout=subprocess.PIPE,
                          text=True) as listing:
        rows = collections.Counter(line.partition(" ")[0] for line in listing.stdout)
    return rows.most_common(1)[0][0]


def best_connected_router(path):
    ends = collections.Counter(end for link in run_json("convert", path)["links"]
                               for end in link["ends"])
    return ends.most_common(1)[0][0]


def router_rows(name, path, router, depth, seconds_at_most=None, megabytes_at_most=None):
    runs = [compile_once(path, "--router", router, "--depth", depth) for _ in range(3)]
    seconds, megabytes, summaries = zip(*runs)
    name = f"{name}, depth {depth}"
    yield Row.median(f"{name}: time", seconds, "s", at_most=seconds_at_most)
    yield Row.median(f"{name}: memory", megabytes, "MB", at_most=megabytes_at_most)
    yield Row(f"{name}: tables", summaries[0]["table_bytes"] / 1e6, "MB")


def network_rows(name, path, depth):
    seconds, _, summary = compile_once(path, "--depth", depth)
    name = f"{name}, all routers, depth {depth}"
    yield Row(f"{name}: repairs", summary["repairs"] / 1e6, "M")
    yield Row(f"{name}: time per repair", seconds / summary["repairs"] * 1e6, "us")


def baseline_rows(path, router):
    outputs = [measure(BUILD / "tools/dijkstra_baseline", path, router)[2] for _ in range(RUNS)]
    ours, plain = zip(*(map(float, output.split()) for output in outputs))
    yield Row.median("rf1239, busiest router, depth 2: compiling alone", ours, "s")
    yield Row.median("rf1239, busiest router, depth 2: plain Dijkstra alone", plain, "s")
    yield Row.median("rf1239, busiest router, depth 2: speed over plain Dijkstra",
                     [slow / fast for slow, fast in zip(plain, ours)], "x", at_least=10)


def rows():
    with tempfile.TemporaryDirectory() as directory:
        large = write_topology(directory, random_network(1, 3000, 3000, max_metric=20, mixed=False))
        yield from router_rows("3,000 routers, best connected", large, best_connected_router(large),
                               2)
        yield from network_rows("3,000 routers", large, 1)

    rf1239 = public_data("repetita/rf1239.graph")
    busiest = busiest_router(rf1239)
    yield from baseline_rows(rf1239, busiest)
    yield from router_rows("rf1239, busiest router", rf1239, busiest, 2, megabytes_at_most=200)
    yield from router_rows("rf1239, busiest router", rf1239, busiest, 3, seconds_at_most=15)
    yield from network_rows("rf1239", rf1239, 2)
    yield Row("rf1239: refusing depth 8",
              measure(BUILD / "sidestep", "compile", rf1239, "--depth", 8, statuses=(2,))[0], "s")

    kdl = public_data("zoo/Kdl.gml")
    yield from router_rows("Kdl, best connected router", kdl, best_connected_router(kdl), 2)
    yield from network_rows("Kdl", kdl, 2)

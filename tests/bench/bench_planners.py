"""The planners on the Rocketfuel networks of their papers."""
import csv
import json
import random
import tempfile
from pathlib import Path

from support import BUILD, public_data
from support.bench import Row, measure

# Detours, requests, and the target in seconds a request.
SEARCHES = [(1, 100, 0.05), (2, 100, 1), (3, 100, 10)]
# The least feasible theta is then 0.799.
RF1221_SCALE = 0.93


def sidestep(*args):
    """On one core, so that requests are not timed side by side."""
    seconds, megabytes, output = measure("env", "OMP_NUM_THREADS=1", BUILD / "sidestep", *args,
                                         "--json", statuses=(0, 1))
    return seconds, megabytes, json.loads(output)


def time_requests(topology, routers, count, detours):
    rng = random.Random(1239)
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory) / "requests.csv"
        with path.open("w", newline="") as stream:
            csv.writer(stream).writerows([("from1", "to1", "from2", "to2"),
                                          *(rng.sample(routers, 4) for _ in range(count))])
        seconds, _, answer = sidestep("disjoint", topology, "--requests", path,
                                      "--detours", detours)
    assert all(request["proved"] for request in answer["requests"])
    return seconds, answer["found"]


def disjoint_rows():
    topology = public_data("repetita/rf1239.graph")
    nodes = topology.read_text().partition("EDGES")[0].splitlines()[2:]
    routers = [line.split()[0] for line in nodes if line.strip()]
    yield Row.median("disjoint rf1239: load, precompute and one request",
                     [time_requests(topology, routers, 1, 0)[0] for _ in range(3)], "s", at_most=3)
    for detours, count, target in SEARCHES:
        seconds, found = time_requests(topology, routers, count, detours)
        yield Row(f"disjoint rf1239, detours {detours}: a request, precomputation included",
                  seconds / count, "s", at_most=target)
        yield Row(f"disjoint rf1239, detours {detours}: requests with a pair", 100 * found / count,
                  "%")


def optimize_rows():
    command = ["optimize", public_data("repetita/rf1221.graph"), "--demands",
               public_data("repetita/rf1221.demands"), "--scale", RF1221_SCALE, "--theta", 0.8,
               "--phi", 1]
    for name, options in ("PCA2SR", []), ("--min-tunnels", ["--min-tunnels"]):
        seconds, megabytes, answer = sidestep(*command, *options)
        assert answer["feasible"] and answer["shortest_path_overload"] > answer["overload"]
        name = f"optimize rf1221, {name}"
        yield Row(f"{name}: time", seconds, "s", at_most=300)
        yield Row(f"{name}: peak memory", megabytes, "MB", at_most=4000)
        if options:
            yield Row(f"{name}: gap of the tunnel count", 100 * answer["tunnel_count"]["gap"], "%")
        else:
            yield Row(f"{name}: gap of the overload", 100 * answer["gap"], "%", at_most=1)


def rows():
    yield from disjoint_rows()
    yield from optimize_rows()

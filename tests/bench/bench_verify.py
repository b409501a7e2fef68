"""Time and memory of exact verification, with the compilation that it needs."""
import json
import tempfile
from pathlib import Path

from support import BUILD, public_data, run
from support.bench import Row, measure


def limited(megabytes, *words, **options):
    """Runs sidestep with that much address space."""
    return measure("prlimit", f"--as={megabytes * 10**6}", BUILD / "sidestep", *words, **options)


def verify(name, path, failures, *options, limit=3000, **target):
    seconds, megabytes, output = limited(limit, "verify", path, "--failures", failures, *options,
                                         "--json")
    assert all(row["delivered"] == row["connected"] for row in json.loads(output)["results"])
    title = f"verify {name}, {failures} failure{'s' if failures > 1 else ''}"
    yield Row(title, seconds, "s", **target)
    yield Row(f"{title}: peak memory", megabytes, "MB", at_most=limit)


def random_networks(directory):
    for routers, limit in (750, 1000), (3000, 1000), (5000, 2000):
        path = directory / f"{routers}.yaml"
        run("generate", "random", routers, "-o", path)
        yield from verify(f"{routers} random routers", path, 1, limit=limit)
    seconds, _, _ = limited(3000, "verify", path, "--scheme", "r-mpls", statuses=(2,))
    yield Row("refusing r-mpls on 5000 routers", seconds, "s", at_most=1)


def advice(directory):
    path = public_data("lsdb/bird-ospf-nycmesh.txt")
    yield from verify("NYC Mesh", path, 1, limit=1000)
    for command, *options in ["suggest"], ["report", "-o", directory / "report.html"]:
        seconds, megabytes, _ = limited(1000, command, path, *options)
        yield Row(f"{command} NYC Mesh", seconds, "s")
        yield Row(f"{command} NYC Mesh: peak memory", megabytes, "MB")


def rows():
    with tempfile.TemporaryDirectory() as directory:
        yield from random_networks(Path(directory))
        yield from advice(Path(directory))
    yield from verify("rf1755", public_data("repetita/rf1755.graph"), 2, at_most=5)
    yield from verify("rf1239", public_data("repetita/rf1239.graph"), 2, at_most=120)
    yield from verify("rf1239's routers", public_data("repetita/rf1239.graph"), 1, "--fail-routers")
    yield from verify("Kdl", public_data("zoo/Kdl.gml"), 2)

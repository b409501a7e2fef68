"""Time and memory of exact verification, with the compilation that it needs."""
import json
import tempfile
from pathlib import Path

from support import BUILD, public_data, run
from support.bench import Row, measure


def verify(name, path, failures, **target):
    seconds, megabytes, output = measure(BUILD / "sidestep", "verify", path, "--failures", failures,
                                         "--depth", failures, "--json")
    result = json.loads(output)
    assert all(row["delivered"] == row["connected"] for row in result["results"])
    title = f"verify {name}, {failures} failure{'s' if failures > 1 else ''}"
    entries = result["tables"]["entries"]
    yield Row(title, seconds, "s", **target)
    yield Row(f"{title}: peak memory", megabytes, "MB")
    yield Row(f"{title}: tables", result["tables"]["bytes"] / 1e6, "MB")
    yield Row(f"{title}: time for each table entry", 1e6 * seconds / entries, "us")


def rows():
    with tempfile.TemporaryDirectory() as directory:
        for routers in 750, 3000:
            path = Path(directory) / f"{routers}.yaml"
            run("generate", "random", routers, "-o", path)
            yield from verify(f"{routers} random routers", path, 1)
    yield from verify("rf1755", public_data("repetita/rf1755.graph"), 2, at_most=5)
    yield from verify("rf1239", public_data("repetita/rf1239.graph"), 2, at_most=120)
    yield from verify("Kdl", public_data("zoo/Kdl.gml"), 2)

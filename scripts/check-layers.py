#!/usr/bin/python3
"""Checks that calls run one way, from the symbols of the object files.

Usage: check-layers.py ARCHITECTURE.md OBJECT-DIRECTORY OBJECT...

Two rules hold. No files use each other in a ring, however long. And a folder of user/ uses only
the folders above it in the table of ARCHITECTURE.md. To use a file is to call one of its functions
or to name one of its variables.
"""
import re
import subprocess
import sys
from collections import deque
from collections.abc import Iterator
from pathlib import Path

# For each source file, the files that it uses, and the symbols by which it does.
Uses = dict[str, dict[str, list[str]]]


def read_uses(directory: Path, objects: list[str]) -> Uses:
    listing = subprocess.run(["nm", "--extern-only", "--portability", "--print-file-name",
                              *objects], check=True, stdout=subprocess.PIPE, text=True).stdout
    source = {name: str(Path(name).relative_to(directory).with_suffix(".c")) for name in objects}
    owners: dict[str, str] = {}
    wanted: list[tuple[str, str]] = []
    for line in listing.splitlines():
        name, _, rest = line.rpartition(": ")
        symbol, kind = rest.split()[:2]
        if kind in "Uvw":
            wanted.append((source[name], symbol))
        else:
            owners[symbol] = source[name]

    uses: Uses = {file: {} for file in sorted(source.values())}
    for file, symbol in wanted:
        if symbol in owners:
            uses[file].setdefault(owners[symbol], []).append(symbol)
    return uses


def shortest_ring(uses: Uses, start: str) -> list[str]:
    """The files of a shortest ring through START, beginning with it; empty if there is none."""
    paths = deque([[start]])
    seen = {start}
    while paths:
        path = paths.popleft()
        if start in uses[path[-1]]:
            return path
        for used in sorted(uses[path[-1]].keys() - seen):
            seen.add(used)
            paths.append([*path, used])
    return []


def describe(uses: Uses, file: str, used: str) -> str:
    symbols = uses[file][used]
    more = f" and {len(symbols) - 3} more" if len(symbols) > 3 else ""
    return f"{file} uses {used} ({', '.join(symbols[:3])}{more})"


def find_rings(uses: Uses) -> Iterator[str]:
    """Names every file that is on a ring at least once, with the shortest rings first."""
    named: set[str] = set()
    for ring in sorted((shortest_ring(uses, file) for file in uses), key=len):
        if not named.issuperset(ring):
            named.update(ring)
            steps = zip(ring, ring[1:] + ring[:1])
            yield "a ring:" + "".join(f"\n    {describe(uses, *step)}" for step in steps)


def find_wrong_ways(uses: Uses, architecture: Path) -> Iterator[str]:
    order = re.findall(r"^\| `user/([^`]+)/` \|", architecture.read_text(), re.MULTILINE)
    # A subfolder with a row of its own is a layer of its own, just below its parent's other files.
    for name in list(order):
        parent = str(Path(name).parent)
        if parent in order and order.index(parent) < order.index(name):
            order.remove(name)
            order.insert(order.index(parent), name)
    folder = {file: max((name for name in order if file.startswith(f"user/{name}/")), key=len,
                        default=Path(file).parts[1]) for file in uses}
    for missing in sorted(set(folder.values()) - set(order)):
        yield f"{architecture}: the table of folders lacks `user/{missing}/`"
    rank = {file: order.index(folder[file]) for file in uses if folder[file] in order}
    for file in rank:
        for used in uses[file]:
            if rank.get(used, -1) > rank[file]:
                yield f"against the order of {architecture}: {describe(uses, file, used)}"


def main() -> int:
    if len(sys.argv) < 4:
        print(__doc__, file=sys.stderr)
        return 2
    uses = read_uses(Path(sys.argv[2]), sys.argv[3:])
    faults = [*find_wrong_ways(uses, Path(sys.argv[1])), *find_rings(uses)]
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())

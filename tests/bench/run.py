"""Runs the benchmarks, prints a table, and writes the same rows as JSON.

A benchmark is a file bench_NAME.py whose rows() yields support.bench.Row values.
Usage: run.py [--json FILE] [NAME...]
"""
import argparse
import dataclasses
import importlib
import json
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent))


def run_benchmark(name):
    print(f"\n{name}", flush=True)
    try:
        for row in importlib.import_module(f"bench_{name}").rows():
            print(f"  {row}", flush=True)
            yield {"benchmark": name, **dataclasses.asdict(row), "met": row.met}
    except pytest.skip.Exception as reason:
        print(f"  skipped: {reason}")


def main():
    known = sorted(path.stem.removeprefix("bench_") for path in HERE.glob("bench_*.py"))
    parser = argparse.ArgumentParser(description="Benchmarks: " + ", ".join(known))
    parser.add_argument("--json", type=Path)
    parser.add_argument("names", nargs="*", metavar="NAME")
    args = parser.parse_args()
    for name in set(args.names) - set(known):
        parser.error(f"no benchmark is called {name}; there are {', '.join(known)}")
    rows = []
    for name in args.names or known:
        rows += run_benchmark(name)
        if args.json:
            args.json.write_text(json.dumps(rows, indent=1) + "\n")
    missed = [row for row in rows if row["met"] is False]
    print(f"\n{len(rows)} figures, {len(missed)} short of their targets")


if __name__ == "__main__":
    main()

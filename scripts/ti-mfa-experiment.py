#!/usr/bin/python3
"""Repeats the two-failure experiment of the TI-MFA paper on the Rocketfuel networks.

DIRECTORY holds one folder for each network, with weights.intra and latencies.intra in it.
"""
import argparse
import json
import shutil
import subprocess
import sys
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

BUILT = Path(__file__).resolve().parents[1] / "build" / "sidestep"
SCHEMES = ["ti-lfa", "ti-lfa-flush", "ti-mfa-no-flush", "ti-mfa"]


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_heading(*cells: str) -> None:
    print_row(*cells)
    print("|" + "---|" * len(cells))


def percent(part: int, whole: int, digits: int) -> str:
    return f"{100 * part / whole:.{digits}f}%" if part else "0"


def print_losses(name: str, counts: dict[str, Counter[str]]) -> None:
    print_row(name, f"{counts['ti-lfa']['instances']:,}",
              *(percent(counts[scheme]["instances"] - counts[scheme]["delivered"],
                        counts[scheme]["instances"], 1) for scheme in SCHEMES))


def print_segments(histograms: dict[str, Counter[int]], totals: dict[str, Counter[str]]) -> None:
    most = max(max(histogram) for histogram in histograms.values())
    print("\nInstances by outcome, and delivered ones by their most extra segments:\n")
    print_heading("Scheme", "Looped", "Dropped", *map(str, range(most + 1)))
    for scheme, histogram in histograms.items():
        print_row(scheme, f"{totals[scheme]['looped']:,}", f"{totals[scheme]['dropped']:,}",
                  *(percent(histogram[n], histogram.total(), 4) for n in range(most + 1)))


def run_experiment(program: str, path: Path) -> Any:
    # On standard input the file's numbers are the metrics, whatever lies beside it.
    done = subprocess.run([program, "compare", "-", "--hit-both", "--json"],
                          input=path.read_bytes(), stdout=subprocess.PIPE)
    if done.returncode:
        sys.exit(f"cannot run the experiment on {path}")
    return json.loads(done.stdout)["schemes"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path, metavar="DIRECTORY")
    parser.add_argument("--program", default=str(BUILT) if BUILT.exists() else "sidestep")
    args = parser.parse_args()
    paths = sorted(path for kind in ("weights", "latencies")
                   for path in args.directory.glob(f"*/{kind}.intra"))
    if not paths:
        parser.error(f"{args.directory} holds no */weights.intra or */latencies.intra")
    if not shutil.which(args.program):
        parser.error(f"cannot run {args.program}; run make first")

    totals: dict[str, Counter[str]] = defaultdict(Counter)
    histograms: dict[str, Counter[int]] = defaultdict(Counter)
    print("Instances that are not delivered:\n")
    print_heading("Network", "Instances", *SCHEMES)
    for path in paths:
        counts = {}
        for row in run_experiment(args.program, path):
            scheme = row["scheme"]
            counts[scheme] = Counter({key: row[key] for key in
                                      ("instances", "delivered", "looped", "dropped")})
            totals[scheme].update(counts[scheme])
            histograms[scheme].update(dict(enumerate(row["by_segments"])))
        print_losses(f"{path.parent.name} {path.stem}", counts)
    print_losses("all", totals)
    print_segments(histograms, totals)


if __name__ == "__main__":
    main()

"""What every test needs: where things are, and how to run the command line."""
import contextlib
import fcntl
import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("SIDESTEP_BUILD", ROOT / "build"))
TOPO = ROOT / "topo"
# The folder of public data; docs/contributing.md says where each set is published.
DATA = Path(os.environ["SIDESTEP_DATA"]).resolve() if os.environ.get("SIDESTEP_DATA") else None
QUICK = False  # set by --quick


def run(*args, status=0, timeout=300, **kwargs):
    """Runs sidestep and checks its exit status (None accepts any)."""
    done = subprocess.run([BUILD / "sidestep", *map(str, args)], capture_output=True, text=True,
                          timeout=timeout, **kwargs)
    assert status is None or done.returncode == status, done.stdout + done.stderr
    return done


def run_json(*args, **kwargs):
    return json.loads(run(*args, "--json", **kwargs).stdout)


def write_topology(directory, topology, name="topology.yaml"):
    """Saves a dict as a topology file."""
    path = Path(directory) / name
    path.write_text(json.dumps(topology, indent=1))
    return path


def public_data(relative):
    """A file of the public data sets. Without it a test is skipped, and in CI it fails."""
    require_time("reads public data")
    require(DATA and (DATA / relative).exists(), f"SIDESTEP_DATA names no folder with {relative}")
    return DATA / relative


def reference_answers(name):
    """A table of answers for public networks, computed by brute force or by another solver."""
    return public_data(f"expected/{name}")


@contextlib.contextmanager
def build_lock(name):
    """Test files run side by side, so one that fills a cache under build/ holds its lock."""
    with open(BUILD / f"{name}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def require(condition, why):
    """Skips a test that cannot run here; in CI it fails instead."""
    if not condition:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(why)


def require_time(why):
    if QUICK:
        pytest.skip(f"not in a quick run: {why}")


def require_root():
    require_time("needs root")
    require(os.geteuid() == 0, "needs root")

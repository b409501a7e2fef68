"""The first release, built from the repository's history and kept in the cache."""
import os
import subprocess

import pytest

from support import ROOT
from support.cache import cached

COMMIT = "332e82e"


def _build(directory):
    archive = subprocess.run(["git", "-c", "safe.directory=*", "-C", ROOT, "archive", COMMIT],
                             capture_output=True)
    if archive.returncode:
        pytest.skip(f"this copy has no git history to build release {COMMIT} from")
    subprocess.run(["tar", "-x", "-C", directory], input=archive.stdout, check=True)
    # The variables of a make that runs the tests are not meant for this one.
    environment = {name: value for name, value in os.environ.items()
                   if name not in ("MAKEFLAGS", "MFLAGS", "BUILD")}
    done = subprocess.run(["make", "-C", directory, f"-j{os.cpu_count()}", "CFLAGS=-O1"],
                          env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def released_tree():
    """Its sources, with topo/ and docs/, and its programs in build/."""
    return cached(f"release-{COMMIT}", _build)


def released(program):
    """The path of its `sidestep` or `sidestepd`."""
    return released_tree() / "build" / program

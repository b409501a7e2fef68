"""Earlier releases, built from the repository's history and kept in the cache."""
import os
import subprocess

from support import ROOT, require, require_time
from support.cache import cached

COMMIT = "332e82e"
SECOND_RELEASE = "3c3aed3"


def _build(directory, commit):
    archive = subprocess.run(["git", "-c", "safe.directory=*", "-C", ROOT, "archive", commit],
                             capture_output=True)
    require(not archive.returncode, f"this copy has no git history to build release {commit} from")
    subprocess.run(["tar", "-x", "-C", directory], input=archive.stdout, check=True)
    # The variables of a make that runs the tests are not meant for this one.
    environment = {name: value for name, value in os.environ.items()
                   if name not in ("MAKEFLAGS", "MFLAGS", "BUILD")}
    # On Debian 13 a release stops at new warnings, and lacks a header.
    makefile = directory / "Makefile"
    makefile.write_text(makefile.read_text().replace(" -Werror", ""))
    done = subprocess.run(["make", "-C", directory, f"-j{os.cpu_count()}", "CFLAGS=-O1",
                           "CPPFLAGS=-include fcntl.h"],
                          env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def released_tree(commit=COMMIT):
    """Its sources, with topo/ and docs/, and its programs in build/."""
    require_time("builds an earlier release")
    return cached(f"release-{commit}", lambda directory: _build(directory, commit))


def released(program, commit=COMMIT):
    """The path of its `sidestep` or `sidestepd`."""
    return released_tree(commit) / "build" / program


def missing_from(new, old, values=True, ignore=(), path=""):
    """Where the JSON value NEW breaks a promise that OLD made. NEW may have more keys.

    Without VALUES only types count, null fits any, and each of a list's old members needs some
    new one of its shape. Keys in IGNORE need only exist."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [where for key, value in old.items() for where in (
            [f"{path}/{key}"] if key not in new else [] if key in ignore
            else missing_from(new[key], value, values, ignore, f"{path}/{key}"))]
    if isinstance(old, list) and isinstance(new, list) and not values:
        return [f"{path}/{number}" for number, member in enumerate(old)
                if all(missing_from(other, member, False, ignore) for other in new)]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [where for number, pair in enumerate(zip(new, old))
                for where in missing_from(*pair, values, ignore, f"{path}/{number}")]
    kept = new == old if values else None in (new, old) or type(new) is type(old)
    return [] if kept else [f"{path}: {old!r:.80} became {new!r:.80}"]

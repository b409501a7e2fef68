"""What is slow to fetch or build, and never changes, is kept for all checkouts of a user."""
import fcntl
import os
import tempfile
from pathlib import Path

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "sidestep"


def cached(name, fill):
    """The directory NAME, which fill(directory) makes the first time. Other callers wait."""
    CACHE.mkdir(parents=True, exist_ok=True)
    with (CACHE / f"{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (CACHE / name).exists():
            with tempfile.TemporaryDirectory(dir=CACHE) as work:
                fresh = Path(work) / name
                fresh.mkdir()
                fill(fresh)
                fresh.rename(CACHE / name)
    return CACHE / name

"""Debian's packages from any suite, whichever this machine runs. Nothing is installed."""
import contextlib
import subprocess
import tempfile
from pathlib import Path

from support import require

KEYS = "/usr/share/keyrings/debian-archive-keyring.gpg"


def _mirror():
    """The one from which this machine gets Debian."""
    targets = subprocess.run(["apt-get", "indextargets", "--format", "$(REPO_URI)",
                              "Origin: Debian", "Label: Debian"], capture_output=True, text=True)
    require(targets.stdout, "apt knows no mirror of Debian; run apt-get update")
    return targets.stdout.split()[0]


@contextlib.contextmanager
def downloaded(suite, packages):
    """Yields the files of these packages, and of all that they need."""
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        for part in "lists/partial", "archives/partial", "none":
            (work / part).mkdir(parents=True)
        (work / "status").touch()
        (work / "sources.list").write_text(f"deb [signed-by={KEYS}] {_mirror()} {suite} main\n")
        settings = {"Dir::State": work, "Dir::State::status": work / "status", "Dir::Cache": work,
                    "Dir::Etc::SourceList": work / "sources.list", "Acquire::Languages": "none",
                    "Dir::Etc::SourceParts": work / "none", "APT::Sandbox::User": "root"}
        apt = ["apt-get", "-qq", *(f"-o{key}={value}" for key, value in settings.items())]
        for words in ["update"], ["install", "-dy", "--no-install-recommends", *packages]:
            done = subprocess.run([*apt, *words], capture_output=True, text=True)
            require(done.returncode == 0, f"apt-get cannot download from {suite}: {done.stderr}")
        yield list(work.glob("archives/*.deb"))

"""Debian 13's FRR and BIRD, with all that they need, unpacked into the cache and never installed.

A command runs with that folder's /usr in place of the machine's, in a mount namespace of its own.
"""
import subprocess
import tempfile
from pathlib import Path

from support import require
from support.cache import cached

PACKAGES = ["frr", "bird3"]
KEYS = "/usr/share/keyrings/debian-archive-keyring.gpg"


def mirror():
    """The one from which this machine gets Debian."""
    targets = subprocess.run(["apt-get", "indextargets", "--format", "$(REPO_URI)",
                              "Origin: Debian", "Label: Debian"], capture_output=True, text=True)
    require(targets.stdout, "apt knows no mirror of Debian; run apt-get update")
    return targets.stdout.split()[0]


def _unpack(directory):
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        for part in "lists/partial", "archives/partial", "none":
            (work / part).mkdir(parents=True)
        (work / "status").touch()
        (work / "sources.list").write_text(f"deb [signed-by={KEYS}] {mirror()} trixie main\n")
        settings = {"Dir::State": work, "Dir::State::status": work / "status", "Dir::Cache": work,
                    "Dir::Etc::SourceList": work / "sources.list", "Acquire::Languages": "none",
                    "Dir::Etc::SourceParts": work / "none", "APT::Sandbox::User": "root"}
        apt = ["apt-get", "-qq", *(f"-o{key}={value}" for key, value in settings.items())]
        for words in ["update"], ["install", "-dy", "--no-install-recommends", *PACKAGES]:
            done = subprocess.run([*apt, *words], capture_output=True, text=True)
            require(done.returncode == 0, f"apt-get cannot download from Debian 13: {done.stderr}")
        for package in work.glob("archives/*.deb"):
            subprocess.run(["dpkg-deb", "-x", package, directory], check=True)


def wrapper():
    """The words to put before a command, which must be given by its whole path."""
    usr = cached("debian-13-routing", _unpack) / "usr"
    return ["unshare", "--mount", "sh", "-c", "mount -t tmpfs none /var/lib && "
            'mkdir -m 777 /var/lib/frr && mount --bind "$0" /usr && exec "$@"', usr]

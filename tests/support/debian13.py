"""Debian 13's FRR and BIRD, with all that they need, unpacked into the cache and never installed.

A command runs with that folder's /usr in place of the machine's, in a mount namespace of its own.
"""
import subprocess

from support.apt import downloaded
from support.cache import cached


def _unpack(directory):
    with downloaded("trixie", ["frr", "bird3"]) as packages:
        for package in packages:
            subprocess.run(["dpkg-deb", "-x", package, directory], check=True)


def wrapper():
    """The words to put before a command, which must be given by its whole path."""
    usr = cached("debian-13-routing", _unpack) / "usr"
    return ["unshare", "--mount", "sh", "-c", "mount -t tmpfs none /var/lib && "
            'mkdir -m 777 /var/lib/frr && mount --bind "$0" /usr && exec "$@"', usr]

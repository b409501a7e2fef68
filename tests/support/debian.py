"""Debian's kernel package, unpacked under build/ and never installed."""
import shutil
import subprocess
import tempfile
from pathlib import Path

from support import BUILD, build_lock, require, require_time

METAPACKAGE = "linux-image-amd64"


def _current_package():
    shown = subprocess.run(["apt-cache", "depends", METAPACKAGE], capture_output=True, text=True)
    return next((word for word in shown.stdout.split() if word.startswith("linux-image-6.1.")),
                METAPACKAGE)


def _download(directory):
    """Package lists that are missing or stale are fetched again, once."""
    for attempt in range(2):
        if attempt:
            subprocess.run(["apt-get", "-qq", "update"], capture_output=True)
        done = subprocess.run(["apt-get", "-qq", "download", _current_package()], cwd=directory,
                              capture_output=True, text=True)
        if done.returncode == 0:
            break
    require(done.returncode == 0, f"apt-get cannot download the kernel: {done.stderr}")
    return next(Path(directory).glob("*.deb"))


def _unpack(modules, root):
    with tempfile.TemporaryDirectory(dir=root.parent) as work:
        tree = Path(work) / "tree"
        tree.mkdir()
        with subprocess.Popen(["dpkg-deb", "--fsys-tarfile", _download(work)],
                              stdout=subprocess.PIPE) as archive:
            subprocess.run(["tar", "-x", "--wildcards", "-C", tree, "./boot/vmlinuz-*",
                            *(f"*/{name}.ko" for name in modules)],
                           stdin=archive.stdout, check=True)
        shutil.move(tree, root)


def unpacked_kernel(modules):
    """The directory that holds boot/vmlinuz-* and just these modules."""
    require_time("boots a guest")
    root = BUILD / "debian/kernel"
    with build_lock("debian"):
        if not root.exists():
            root.parent.mkdir(parents=True, exist_ok=True)
            _unpack(modules, root)
    return root

"""Debian packages that tests use unpacked, because installing them would change the machine."""
import shutil
import subprocess
import tempfile
from pathlib import Path

from support import BUILD, require


def _download(package, directory):
    """Package lists that are missing or stale are fetched again, once."""
    for attempt in range(2):
        if attempt:
            subprocess.run(["apt-get", "-qq", "update"], capture_output=True)
        done = subprocess.run(["apt-get", "-qq", "download", package()], cwd=directory,
                              capture_output=True, text=True)
        if done.returncode == 0:
            break
    require(done.returncode == 0, f"apt-get cannot download a package: {done.stderr}")
    return next(Path(directory).glob("*.deb"))


def _unpack(name, package, members=()):
    root = BUILD / "debian" / name
    if root.exists():
        return root
    root.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=root.parent) as work:
        tree = Path(work) / "tree"
        tree.mkdir()
        with subprocess.Popen(["dpkg-deb", "--fsys-tarfile", _download(package, work)],
                              stdout=subprocess.PIPE) as archive:
            subprocess.run(["tar", "-x", "--wildcards", "-C", tree, *members],
                           stdin=archive.stdout, check=True)
        shutil.move(tree, root)
    return root


def unpacked(package):
    """The directory that holds the package's files."""
    return _unpack(package, lambda: package)


def unpacked_kernel(modules):
    """The same for the release's current kernel, with just these modules."""
    def current():
        shown = subprocess.run(["apt-cache", "depends", "linux-image-amd64"], capture_output=True,
                               text=True).stdout
        return shown.partition("Depends: ")[2].partition("\n")[0] or "linux-image-amd64"

    return _unpack("kernel", current, ["./boot/vmlinuz-*", *(f"*/{name}.ko" for name in modules)])

"""Debian's kernel packages, unpacked into the cache and never installed."""
import lzma
import re
import subprocess

from support.apt import downloaded
from support.cache import cached

SUITES = {"6.1": "bookworm", "6.12": "trixie"}
KERNELS = list(SUITES)
# The parts of a package that a guest without a screen or a disk can need.
WANTED = ["./boot/vmlinuz-*", "*/modules.builtin",
          *(f"*/kernel/{part}/*" for part in ("net", "lib", "crypto", "drivers/net", "drivers/dca",
                                              "drivers/virtio", "drivers/i2c/algos",
                                              "arch/x86/crypto"))]


def _unpack(version, directory):
    with downloaded(SUITES[version], ["linux-image-amd64"]) as packages:
        package, = (one for one in packages if one.name.startswith(f"linux-image-{version}."))
        with subprocess.Popen(["dpkg-deb", "--fsys-tarfile", package],
                              stdout=subprocess.PIPE) as tar:
            subprocess.run(["tar", "-x", "--wildcards", "-C", directory, *WANTED],
                           stdin=tar.stdout, check=True)


def _module_name(path):
    return str(path).rpartition("/")[2].partition(".")[0].replace("-", "_")


class Kernel:
    """VERSION is one of KERNELS."""

    def __init__(self, version):
        root = cached(f"linux-{SUITES[version]}-parts-{len(WANTED)}",
                      lambda directory: _unpack(version, directory))
        self.image = next(root.glob("boot/vmlinuz-*"))
        self.paths = {_module_name(path): path for path in root.rglob("*.ko*")}
        self.built_in = set(map(_module_name,
                                next(root.rglob("modules.builtin")).read_text().split()))

    def modules(self, names):
        """The contents of these modules by name, each after those that it needs."""
        ordered = {}

        def add(name):
            if name in ordered or name in self.built_in:
                return
            content = self.paths[name].read_bytes()
            if self.paths[name].suffix == ".xz":
                content = lzma.decompress(content)
            for needed in re.search(rb"\0depends=([^\0]*)", content)[1].decode().split(","):
                if needed:
                    add(_module_name(needed))
            ordered[name] = content

        for name in names:
            add(_module_name(name))
        return ordered

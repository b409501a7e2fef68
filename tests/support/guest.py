"""Debian's stock kernel in QEMU, with no network card and no disk, running commands on request."""
import base64
import os
import platform
import re
import select
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from support import BUILD, require
from support.debian import unpacked_kernel

# Each after those that it needs.
MODULES = ["veth", "ip_tunnel", "mpls_router", "mpls_iptunnel", "dummy", "llc", "stp", "garp",
           "mrp", "8021q"]
SYSTEM_PROGRAMS = ["ip", "sysctl", "ping", "xdp-loader", "bpftool", "dash"]
OUR_PROGRAMS = ["sidestep", "sidestepd", "tools/traffic", "tools/load_program"]

# A request is a line of base64; its answer is the status, the output and the errors.
INIT = f"""#!/bin/busybox sh
/bin/busybox --install -s /bin
# BusyBox's own shell would prefer its applets to the real ip and ping.
ln -sf /usr/local/bin/dash /bin/sh
export PATH=/usr/local/bin:/bin
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs dev /dev
mount -t tmpfs run /run
mount -t bpf bpf /sys/fs/bpf
for module in {" ".join(MODULES)}; do insmod /modules/$module.ko; done
exec </dev/ttyS1 >/dev/ttyS1
stty raw -echo
echo ready
while read -r request; do
    echo "$request" | base64 -d >/tmp/request
    /bin/sh /tmp/request </dev/null >/tmp/out 2>/tmp/err
    echo "$?,$(base64 -w0 /tmp/out),$(base64 -w0 /tmp/err)"
    rm /tmp/out /tmp/err
done
"""


def _copy(source, root, target):
    target = root / str(target).lstrip("/")
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(source, target)


def _fill_root(root, kernel, files):
    for directory in ("proc", "sys", "dev", "run", "tmp", "etc", "var"):
        (root / directory).mkdir(parents=True)
    (root / "var/run").symlink_to("/run")
    for name in ("hosts", "resolv.conf"):
        (root / "etc" / name).touch()
    (root / "init").write_text(INIT)
    (root / "init").chmod(0o755)
    _copy(shutil.which("busybox"), root, "bin/busybox")
    for module in kernel.rglob("*.ko"):
        _copy(module, root, f"modules/{module.name}")

    search = os.environ["PATH"] + ":/usr/sbin:/sbin"
    programs = [Path(shutil.which(name, path=search)) for name in SYSTEM_PROGRAMS]
    programs += [BUILD / name for name in OUR_PROGRAMS]
    for program in programs:
        _copy(program, root, f"usr/local/bin/{program.name}")
    needed = subprocess.run(["ldd", *programs], capture_output=True, text=True).stdout
    for path in {*re.findall(r"(/\S+) \(0x", needed), *files,
                 *Path("/usr/lib/x86_64-linux-gnu/bpf").glob("*.o")}:
        _copy(path, root, path)


class Guest:
    """Boots in DIRECTORY, which also gets the console's log. FILES keep their paths."""

    def __init__(self, directory, files=()):
        if platform.machine() != "x86_64":
            pytest.skip("the guest runs this machine's programs, and is x86-64")
        require(shutil.which("qemu-system-x86_64"), "needs QEMU")
        kernel, root = unpacked_kernel(MODULES), directory / "root"
        _fill_root(root, kernel, files)
        subprocess.run("find . | busybox cpio -o -H newc >../initrd", shell=True, cwd=root,
                       check=True, capture_output=True)
        shutil.rmtree(root)
        self.console = directory / "console.log"
        self.qemu = subprocess.Popen(
            ["qemu-system-x86_64", "-accel", "tcg", "-nic", "none", "-m", "1536", "-nodefaults",
             "-display", "none", "-no-reboot", "-kernel", next(kernel.glob("boot/vmlinuz-*")),
             "-initrd", directory / "initrd", "-serial", f"file:{self.console}", "-serial", "stdio",
             "-append", "console=ttyS0 quiet panic=-1 mitigations=off cryptomgr.notests"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def __enter__(self):
        try:
            assert self._answer(300) == "ready"
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.qemu.kill()
        self.qemu.communicate()

    def _answer(self, timeout):
        ready = select.select([self.qemu.stdout], [], [], timeout)[0]
        line = self.qemu.stdout.readline().decode().strip() if ready else ""
        assert line, "the guest does not answer:\n" + self.console.read_text(errors="replace")
        return line

    def shell(self, script, status=0, timeout=600):
        """Runs a shell script and checks its exit status (None accepts any)."""
        self.qemu.stdin.write(base64.b64encode(script.encode()) + b"\n")
        self.qemu.stdin.flush()
        code, *streams = self._answer(timeout).split(",")
        done = subprocess.CompletedProcess(
            script, int(code), *(base64.b64decode(text).decode() for text in streams))
        assert status is None or done.returncode == status, script + done.stdout + done.stderr
        return done

    def write(self, path, text):
        self.shell(f"printf %s {shlex.quote(text)} >{shlex.quote(path)}")
        return path

"""Debian's stock kernel in QEMU, with no disk, running commands on request.

A guest has no way to the outside. Its emulated network cards are wired to each other."""
import base64
import collections
import contextlib
import json
import os
import platform
import re
import select
import shlex
import shutil
import socket
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

import pytest

from support import BUILD, require, require_time
from support.debian import Kernel

MODULES = ["veth", "mpls_router", "mpls_iptunnel", "dummy", "8021q"]
SYSTEM_PROGRAMS = ["ip", "sysctl", "ping", "xdp-loader", "bpftool", "dash", "ethtool"]
OUR_PROGRAMS = ["sidestep", "sidestepd", "tools/traffic", "tools/load_program"]
# QEMU's device, and the modules that drive it. A bond needs to know its members' speed.
CARDS = {"virtio": ("virtio-net-pci,speed=1000,duplex=full", ["virtio_pci", "virtio_net"]),
         "e1000": ("e1000", ["e1000"]),
         "e1000e": ("e1000e", ["e1000e"]),
         "vmxnet3": ("vmxnet3", ["vmxnet3"])}

# QEMU translates code for each address at which it runs, so random ones double what commands cost.
KERNEL_OPTIONS = ("console=ttyS0 quiet panic=-1 mitigations=off cryptomgr.notests no_timer_check "
                  "norandmaps nokaslr init_on_alloc=0 tsc=reliable audit=0 apparmor=0 nowatchdog")
NICENESS = -10
POLL_PAUSE = 0.2

# A request is a line of base64; its answer is the status, the output and the errors.
INIT = """#!/bin/busybox sh
/bin/busybox --install -s /bin
# BusyBox's own shell would prefer its applets to the real ip and ping.
ln -sf /usr/local/bin/dash /bin/sh
export PATH=/usr/local/bin:/bin
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs dev /dev
mount -t tmpfs run /run
mount -t bpf bpf /sys/fs/bpf
for module in /modules/*; do insmod $module; done
while read -r mac name; do
    ip link set "$(grep -l $mac /sys/class/net/*/address | cut -d/ -f5)" name $name
done </etc/cards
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


class Nic(NamedTuple):
    """A network card. Those with the same WIRE, a number, hear each other."""
    name: str
    card: str
    wire: int
    options: str = ""


def _mac(number):
    return f"52:54:00:00:00:{number + 1:02x}"


def _nic_arguments(nics):
    """Each card has a filter that swallows its frames while it is on."""
    for number, (name, card, wire, options) in enumerate(nics):
        yield from (
            "-netdev", f"hubport,id={name}-wire,hubid={wire}",
            "-device", f"{CARDS[card][0]},id={name},netdev={name}-wire,mac={_mac(number)},romfile="
            + (options and f",{options}"),
            "-chardev", f"null,id={name}-void",
            "-object", f"filter-redirector,id={name}-cut,netdev={name}-wire,outdev={name}-void,"
            "status=off")


def _copy(source, root, target):
    target = root / str(target).lstrip("/")
    target.parent.mkdir(parents=True, exist_ok=True)
    if Path(source).is_dir():
        shutil.copytree(source, target, dirs_exist_ok=True)
    else:
        shutil.copy(source, target)


def _fill_root(root, modules, nics):
    for directory in ("proc", "sys", "dev", "run", "tmp", "etc", "var/tmp", "modules"):
        (root / directory).mkdir(parents=True)
    for directory in ("tmp", "var/tmp"):
        (root / directory).chmod(0o1777)
    root.chmod(0o755)
    (root / "var/run").symlink_to("/run")
    for name in ("hosts", "resolv.conf"):
        (root / "etc" / name).touch()
    for name in ("/etc/passwd", "/etc/group"):
        _copy(name, root, name)
    (root / "etc/cards").write_text("".join(f"{_mac(number)} {nic.name}\n"
                                            for number, nic in enumerate(nics)))
    (root / "init").write_text(INIT)
    (root / "init").chmod(0o755)
    _copy(shutil.which("busybox"), root, "bin/busybox")
    for number, (name, content) in enumerate(modules.items()):
        (root / f"modules/{number:03}-{name}.ko").write_bytes(content)


def _add_programs(root, programs, files):
    search = os.environ["PATH"] + ":/usr/sbin:/sbin"
    found = [shutil.which(name, path=search) for name in programs]
    require(all(found), f"needs all of {programs}")
    for program in map(Path, found):
        _copy(program, root, f"usr/local/bin/{program.name}")
    libraries = subprocess.run(["ldd", *found], capture_output=True, text=True).stdout
    for path in {*re.findall(r"(/\S+) \(0x", libraries), *files,
                 *Path("/usr/lib/x86_64-linux-gnu/bpf").glob("*.o")}:
        _copy(path, root, path)


def _favour(pid):
    """A guest's clock runs on while it waits for a core. With a small share of one, its timers use
    all of that share. Linux may divide the time among sessions first, and then among processes."""
    with contextlib.suppress(OSError):
        os.setpriority(os.PRIO_PGRP, pid, NICENESS)
        Path(f"/proc/{pid}/autogroup").write_text(str(NICENESS))


class Guest:
    """Boots in DIRECTORY, which also gets the console's log.

    KERNEL is "6.1" or "6.12", and MODULES are loaded with all that they need. PROGRAMS, by name or
    path, come into /usr/local/bin with their libraries. FILES and folders keep their paths. The
    guest knows this machine's users and groups."""

    def __init__(self, directory, files=(), kernel="6.1", modules=(), programs=(), nics=(),
                 cpus=1):
        require_time("boots a guest")
        if platform.machine() != "x86_64":
            pytest.skip("the guest runs this machine's programs, and is x86-64")
        require(shutil.which("qemu-system-x86_64"), "needs QEMU")
        linux, root = Kernel(kernel), directory / "root"
        drivers = [module for nic in nics for module in CARDS[nic.card][1]]
        _fill_root(root, linux.modules([*MODULES, *modules, *drivers]), nics)
        _add_programs(root, [*SYSTEM_PROGRAMS, *(BUILD / name for name in OUR_PROGRAMS), *programs],
                      files)
        subprocess.run("find . | busybox cpio -o -H newc -R 0:0 >../initrd", shell=True, cwd=root,
                       check=True, capture_output=True)
        shutil.rmtree(root)
        self.kernel, self.nics, self.console = kernel, nics, directory / "console.log"
        self.recent = collections.deque(maxlen=2)
        ours, theirs = socket.socketpair()
        with ours, theirs, (directory / "qemu.log").open("w") as log:
            ours.settimeout(120)
            self.monitor = ours.makefile("rw")
            # With cmpxchg16b, Linux 6.12 can crash under QEMU 7.2: its slab allocator comes to
            # have bits of a pointer in EFLAGS.
            self.qemu = subprocess.Popen(
                ["setpriv", "--pdeathsig", "KILL",
                 "qemu-system-x86_64", "-accel", "tcg", "-nic", "none", "-m", "1536", "-nodefaults",
                 "-cpu", "qemu64,-cx16", "-display", "none", "-no-reboot", "-kernel", linux.image,
                 "-smp", str(cpus), "-initrd", directory / "initrd",
                 "-serial", f"file:{self.console}",
                 "-serial", "stdio", "-chardev", f"socket,id=qmp,fd={theirs.fileno()}",
                 "-mon", "qmp,mode=control", *_nic_arguments(nics),
                 "-append", KERNEL_OPTIONS],
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log,
                pass_fds=[theirs.fileno()], start_new_session=True)
        _favour(self.qemu.pid)

    def __enter__(self):
        try:
            assert self._answer(300) == "ready"
            self.qmp("qmp_capabilities")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.qemu.kill()
        self.qemu.communicate()
        self.monitor.close()

    def qmp(self, command, **arguments):
        """Runs a command of QEMU's machine protocol."""
        print(json.dumps({"execute": command, "arguments": arguments}), file=self.monitor,
              flush=True)
        while "return" not in (answer := json.loads(self.monitor.readline())):
            assert "error" not in answer, answer
        return answer["return"]

    def set_wire(self, wire, works, silently=False):
        """Cuts or mends a wire. Its cards lose their carrier too, unless that is done SILENTLY."""
        for nic in self.nics:
            if nic.wire == wire and silently:
                self.qmp("qom-set", path=f"/objects/{nic.name}-cut", property="status",
                         value="off" if works else "on")
            elif nic.wire == wire:
                self.qmp("set_link", name=nic.name, up=works)

    def _answer(self, timeout):
        ready = select.select([self.qemu.stdout], [], [], timeout)[0]
        line = self.qemu.stdout.readline().decode().strip() if ready else ""
        assert line, "the guest does not answer:\n" + "".join(
            log.read_text(errors="replace") for log in self.console.parent.glob("*.log"))
        return line

    def shell(self, script, status=0, timeout=600):
        """Runs a shell script and checks its exit status (None accepts any)."""
        # A test that polls must leave the guest time for what it waits for.
        time.sleep(POLL_PAUSE if script in self.recent else 0)
        self.recent.append(script)
        self.qemu.stdin.write(base64.b64encode(script.encode()) + b"\n")
        self.qemu.stdin.flush()
        code, *streams = self._answer(timeout).split(",")
        done = subprocess.CompletedProcess(
            script, int(code), *(base64.b64decode(text).decode() for text in streams))
        assert status is None or done.returncode == status, script + done.stdout + done.stderr
        return done

    @contextlib.contextmanager
    def stream(self, source, sink, address):
        """Datagrams between two namespaces. Yields a function that returns how many have been lost
        since its last call. A busy guest may keep datagrams in a veth's ring for over a second, so
        it waits up to ten for those that are missing."""
        self.shell(f"""rm -f /tmp/ask /tmp/tell; mkfifo /tmp/ask /tmp/tell
            traffic udp {source} {sink} {address} 5000 64 10000 <>/tmp/ask 1<>/tmp/tell &
            echo $! >/tmp/stream.pid""")

        def lost():
            report = json.loads(self.shell("echo >/tmp/ask; head -n1 /tmp/tell").stdout)
            return report["lost"] if report["sent"] else lost()
        try:
            lost()
            yield lost
        finally:
            self.shell("kill $(cat /tmp/stream.pid)")

    def write(self, path, text):
        self.shell(f"printf %s {shlex.quote(text)} >{shlex.quote(path)}")
        return path

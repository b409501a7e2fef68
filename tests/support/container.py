"""A host that systemd runs, in a container: namespaces of its own, and this machine's /usr and /etc
under a layer in memory that takes all changes. It starts no service unasked but the journal."""
import os
import subprocess
from pathlib import Path

from support import BUILD, ROOT, build_lock, require, require_root
from support.lab import wait_for
from support.routers import Host

# Only the network's settings can be written, and the machine's own units and generators are gone.
BOOT = r"""
mount -t tmpfs -o mode=755 root "$0"; cd "$0"
mkdir -p proc sys dev run tmp var/tmp var/log/frr old
for part in usr etc var/lib/dpkg; do
    mkdir -p $part .upper/$part .work/$part
    mount -t overlay -o lowerdir=/$part,upperdir=.upper/$part,workdir=.work/$part layer $part
done
for link in bin sbin lib lib64; do ln -s usr/$link $link; done
ln -s /run var/run
rm -rf etc/systemd/system/* usr/lib/systemd/system/*.wants usr/lib/systemd/system-generators/* \
    etc/machine-id
mount -t proc proc proc
mount --bind proc/sys/net tmp; mount --bind -o ro proc/sys proc/sys; mount --move tmp proc/sys/net
mount -t sysfs -o ro sysfs sys
mount -t cgroup2 cgroup sys/fs/cgroup
mount -t bpf bpf sys/fs/bpf
mount -t tmpfs -o mode=755 dev dev
mkdir dev/net dev/pts dev/shm
mount -t devpts -o newinstance pts dev/pts; ln -s pts/ptmx dev/ptmx
for node in null zero full random urandom tty net/tun; do cp -a /dev/$node dev/$node; done
chmod 1777 tmp var/tmp
pivot_root . old; umount -l old
exec setpriv --bounding-set -sys_module,-sys_time,-sys_boot,-sys_rawio,-syslog \
    env -i container=other /lib/systemd/systemd --unit=systemd-journald.service
"""


def own_cgroup():
    mounts = [line.split() for line in Path("/proc/mounts").read_text().splitlines()]
    top = next((mount[1] for mount in mounts if mount[2] == "cgroup2"), None)
    require(top, "needs the unified cgroup hierarchy")
    return Path(top + Path("/proc/self/cgroup").read_text().split("0::")[1].strip())


def build_package(directory):
    """The router's package."""
    with build_lock("install"):
        subprocess.run(["make", "-C", ROOT, f"BUILD={os.path.relpath(BUILD, ROOT)}", "deb-archive",
                        f"DEB_DIR={directory}"], env={"PATH": os.environ["PATH"]}, check=True,
                       stdout=subprocess.DEVNULL)
    return next(directory.glob("sidestep-router_*.deb"))


class Container(Host):
    def __init__(self, name, directory):
        require_root()
        cgroups = own_cgroup()
        super().__init__(name)
        self.cgroup, root = cgroups / self.netns, directory / self.netns
        self.cgroup.mkdir()
        root.mkdir()
        self.outer = self.spawn(
            "sh", "-c", 'echo $$ >"$0/cgroup.procs" && exec "$@"', self.cgroup, "unshare",
            "--mount", "--pid", "--uts", "--ipc", "--cgroup", "--kill-child", "sh", "-ec", BOOT,
            root, stdin=subprocess.DEVNULL)
        children = Path(f"/proc/{self.outer.pid}/task/{self.outer.pid}/children")

        def has_booted():
            assert self.outer.poll() is None
            self.init = children.read_text().strip()
            return self.init and Path(f"/proc/{self.init}/root/run/systemd/private").exists()
        wait_for(has_booted, "systemd")
        self.shell(f"hostname {name}; systemctl start systemd-journald; ip link set lo up")

    def shell(self, script, **options):
        return self.run("nsenter", "--target", self.init, "--mount", "--pid", "--uts", "--ipc",
                        "--root", "--wd", "sh", "-ec", script, **options).stdout

    def write(self, path, content):
        target = Path(f"/proc/{self.init}/root{path}")
        target.write_bytes(content if isinstance(content, bytes) else content.encode())

    def close(self):
        print(self.name, self.shell("journalctl -q -o cat -u sidestepd", status=None), sep="\n")
        self.outer.kill()
        self.outer.wait()
        wait_for(lambda: "populated 0" in (self.cgroup / "cgroup.events").read_text())
        for folder, _, _ in os.walk(self.cgroup, topdown=False):
            os.rmdir(folder)
        super().close()

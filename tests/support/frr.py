"""Debian's FRR in a network namespace, be it version 8 or 10."""
import json
import re
import subprocess
from pathlib import Path

from support import require
from support.lab import wait_for

DAEMONS = Path("/usr/lib/frr")
# From FRR 10, these take their configuration from mgmtd.
MANAGED = ("zebra", "staticd")
# For guests: without it, FRR 10's zebra spends their one CPU on logging errors.
MGMTD = ["mgmtd"] * (DAEMONS / "mgmtd").exists()
# FRR has fixed paths for crash logs, its state and the sockets between its daemons.
PRIVATE = ["unshare", "--mount", "sh", "-c", 'for place in /var/tmp /var/lib /run; do '
           'mount --bind "$0" $place || exit; done; exec "$@"']


class Frr:
    """One router's daemons, with their files in FOLDER. HOST has `spawn` and `run`. A WRAPPER is
    that of debian13.py."""

    def __init__(self, host, folder, wrapper=()):
        require(DAEMONS.exists(), "needs FRR")
        self.host, self.folder, self.wrapper = host, Path(folder), wrapper
        self.has_mgmtd = bool(wrapper or MGMTD)
        self.processes = {}
        for place in self.folder, self.folder / "frr":
            place.mkdir(exist_ok=True)
            place.chmod(0o777)
        (self.folder / "vtysh.conf").touch()

    def start(self, daemon, config="", *arguments):
        if self.has_mgmtd and daemon in MANAGED and "mgmtd" not in self.processes:
            self.start("mgmtd")
        stem = self.folder / daemon
        file, socket = stem.with_suffix(".conf"), stem.with_suffix(".vty")
        reads_file = not self.has_mgmtd or daemon not in (*MANAGED, "mgmtd")
        file.write_text(config)
        socket.unlink(missing_ok=True)
        with stem.with_suffix(".log").open("a") as log:
            process = self.processes[daemon] = self.host.spawn(
                *PRIVATE, self.folder, *self.wrapper, DAEMONS / daemon, "-P", "0",
                *["-f", file] * reads_file, "-i", f"{stem}.pid", "-z", self.folder / "zserv",
                "--vty_socket", self.folder, "--log", "stdout", *arguments,
                stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        wait_for(lambda: socket.exists() or process.poll() is not None, daemon)
        assert process.poll() is None, stem.with_suffix(".log").read_text()
        if self.has_mgmtd and daemon in MANAGED:
            wait_for(lambda: self._is_managed(daemon), f"mgmtd to take on {daemon}", timeout=60)
        if config and not reads_file:
            self._vtysh("-f", file)

    def _is_managed(self, daemon):
        """mgmtd answers a new daemon with one message, and a moment later sends its configuration.
        During that it refuses all changes."""
        shown = self._vtysh("-d", "mgmtd", "-c", "show mgmt backend-adapter all",
                            "-c", "show mgmt transaction all")
        sent = re.search(rf"Client:\s+{daemon}\b.*?Msg-Sent:\s+(\d+)", shown, re.DOTALL)
        return sent and int(sent[1]) > 1 and shown.split()[-2:] == ["Total:", "0"]

    def start_all(self, configs):
        """zebra, and then each of CONFIGS, a map from a daemon's name to its configuration."""
        for daemon, config in {"zebra": "", **configs}.items():
            self.start(daemon, config)
        return self

    def _vtysh(self, *words):
        return self.host.run(*self.wrapper, "/usr/bin/vtysh", "--vty_socket", self.folder,
                             "--config_dir", self.folder, *words).stdout

    def vtysh(self, *commands):
        return self._vtysh(*(word for command in commands for word in ("-c", command)))

    def bfd_peers(self):
        return json.loads(self.vtysh("show bfd peers json"))

    def close(self):
        for process in self.processes.values():
            process.kill()
            process.wait()


class _LabRouter:
    def __init__(self, lab, router):
        self.lab, self.router = lab, router

    def spawn(self, *command, **options):
        return self.lab.popen(self.router, *command, **options)

    def run(self, *command):
        return self.lab.exec(self.router, *command)


def frr_in_lab(lab, router, configs):
    """For a stock router (see --bare-stock). Its daemons end with the lab."""
    work = Path(lab.work.name)
    work.chmod(0o755)
    folder = work / f"frr-{lab.nodes[router]['hostname']}"
    return Frr(_LabRouter(lab, router), folder).start_all(configs)

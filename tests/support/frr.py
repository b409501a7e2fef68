"""Debian's FRR inside a lab's stock routers (see --bare-stock). Its daemons end with the lab."""
import json
import shutil
import subprocess
from pathlib import Path

from support import require
from support.lab import wait_for

DAEMONS = Path("/usr/lib/frr")
# FRR leaves crash logs in /var/tmp. Under `lab exec` this mount is private.
START = 'mount --bind "$0" /var/tmp && exec "$@"'


class Frr:
    """Starts zebra and then each of CONFIGS, a map from a daemon's name to its configuration."""

    def __init__(self, lab, router, configs):
        self.lab, self.router = lab, router
        require(DAEMONS.exists(), "needs FRR")
        self.directory = Path(lab.work.name) / f"frr-{lab.nodes[router]['hostname']}"
        self.directory.mkdir()
        self.directory.parent.chmod(0o755)
        shutil.chown(self.directory, "frr", "frr")
        (self.directory / "vtysh.conf").touch()
        self.processes = {}
        for daemon, config in {"zebra": "", **configs}.items():
            self.start(daemon, config)

    def start(self, daemon, config):
        stem = self.directory / daemon
        stem.with_suffix(".conf").write_text(config)
        stem.with_suffix(".vty").unlink(missing_ok=True)
        own = ["--bfdctl", f"{stem}.sock"] if daemon == "bfdd" else []
        with stem.with_suffix(".log").open("a") as log:
            process = self.processes[daemon] = self.lab.popen(
                self.router, "sh", "-c", START, self.directory, DAEMONS / daemon, "-P", "0",
                "-f", f"{stem}.conf", "-i", f"{stem}.pid", "-z", self.directory / "zserv",
                "--vty_socket", self.directory, "--log", "stdout", *own,
                stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        wait_for(lambda: stem.with_suffix(".vty").exists() or process.poll() is not None, daemon)
        assert process.poll() is None, self.log(daemon)

    def log(self, daemon):
        return (self.directory / f"{daemon}.log").read_text()

    def vtysh(self, *commands):
        return self.lab.exec(self.router, "vtysh", "--vty_socket", self.directory,
                             "--config_dir", self.directory,
                             *(word for command in commands for word in ("-c", command))).stdout

    def bfd_peers(self):
        return json.loads(self.vtysh("show bfd peers json"))

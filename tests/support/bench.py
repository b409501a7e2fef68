"""The result of a benchmark, and the measurement of one command."""
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass


@dataclass
class Row:
    name: str
    value: float
    unit: str = ""
    at_most: float = None
    at_least: float = None
    spread: tuple = None  # lowest and highest sample

    @classmethod
    def median(cls, name, samples, unit="", **target):
        return cls(name, statistics.median(samples), unit, spread=(min(samples), max(samples)),
                   **target)

    @property
    def met(self):
        if self.at_most is not None:
            return self.value <= self.at_most
        return None if self.at_least is None else self.value >= self.at_least

    def __str__(self):
        spread = "({:.3g} to {:.3g})".format(*self.spread) if self.spread else ""
        text = f"{self.name:<64} {self.value:>10.4g} {self.unit:<6} {spread:<20}"
        if self.met is not None:
            bound = f">= {self.at_least}" if self.at_most is None else f"<= {self.at_most}"
            text += f" target {bound}: {'met' if self.met else 'MISSED'}"
        return text.rstrip()


def measure(*command, statuses=(0,)):
    """Runs a command; returns its seconds, its peak memory in MB and its output."""
    # A child of this process would inherit its peak memory, so a small program starts the command.
    with tempfile.NamedTemporaryFile("w+") as peak:
        start = time.monotonic()
        done = subprocess.run(["/usr/bin/time", "-q", "-f", "%M", "-o", peak.name,
                               *map(str, command)], stdout=subprocess.PIPE, text=True)
        seconds = time.monotonic() - start
        assert done.returncode in statuses, f"{command} exited {done.returncode}"
        return seconds, int(peak.read()) * 1024 / 1e6, done.stdout


def daemon_mb(router, field="VmHWM"):
    """The memory of a router's daemon, by default at its peak."""
    with open(f"/proc/{router.daemon.pid}/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith(field)) * 1024 / 1e6

"""FRR routers with iBGP, in which two exits announce the same prefix.

    customer - a - m - b    b is the nearer exit
                \\  |
                  c
"""
import contextlib
import datetime
import subprocess

from support.igp import IgpNetwork
from support.lab import wait_for

PREFIX, ADDRESS = "198.51.100.0/24", "198.51.100.9"


def _bgp(router, peers, announces):
    lines = ["router bgp 65000", f"bgp router-id {router.ipv4}", "no bgp network import-check"]
    for peer in peers:
        lines += [f"neighbor {peer.ipv4} {words}" for words in (
            "remote-as 65000", f"update-source {router.ipv4}", "timers connect 1")]
    lines += ["address-family ipv4 unicast", f"network {PREFIX}"] * announces
    return "\n".join([*lines, ""])


class TwoExits(IgpNetwork):
    def __init__(self, directory, igp):
        super().__init__(directory, igp, "ambc")
        self.am, self.mb = self.link("a", "m"), self.link("m", "b")
        self.link("m", "c", metric=20)
        self.ac = self.link("a", "c", metric=25)
        self.sender = self.customer("a", "172.16.1")
        for name in "bc":
            self[name].ip(f"route add local {PREFIX} dev lo")

    def start_frr(self):
        super().start_frr()
        self["a"].start_daemon("bgpd", _bgp(self["a"], [self["b"], self["c"]], False))
        for name in "bc":
            self[name].start_daemon("bgpd", _bgp(self[name], [self["a"]], True))
        wait_for(lambda: self["a"].vtysh(f"show ip bgp {PREFIX}").count("valid, internal") == 2,
                 "BGP")
        return self

    def exit(self):
        """The name of the router that a's BGP route leads to, once zebra has installed it."""
        shown = self["a"].vtysh(f"show ip route {PREFIX}")
        return next((name for name in "bc" if f"{self[name].ipv4} (recursive)" in shown), None)


@contextlib.contextmanager
def route_changes(router):
    """Yields a list that, at the end, holds the time and the text of each change of a route."""
    changes, marker = [], "192.0.2.255"
    monitor = router.spawn("ip", "-ts", "monitor", "route", stdout=subprocess.PIPE)
    try:
        wait_for(lambda: "ip/" in router.run("ss", "-afnetlink", "-p").stdout, "the monitor")
        yield changes
        router.run("ip", "-batch", "-",
                   input=f"route add blackhole {marker}\nroute delete {marker}\n")
        while marker not in (line := monitor.stdout.readline()):
            if line.startswith("["):
                stamp, text = line[1:].split("] ", 1)
                changes.append((datetime.datetime.fromisoformat(stamp).timestamp(), text))
    finally:
        monitor.kill()
        monitor.communicate()

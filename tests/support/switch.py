"""A switch between routers: a LAN, or a wire that can fill up or fall silent with carrier up."""
import json

from support.routers import Host


def take_redirects(host, interface):
    host.run("ethtool", "-K", interface, "tx", "off", "gro", "on")


class Switch(Host):
    """Each of HOSTS gets INTERFACE. The switch's port toward a host has the host's name."""

    def __init__(self, interface, hosts):
        super().__init__("switch")
        self.ip("link add bridge0 mtu 1700 up type bridge mcast_snooping 0")
        for host in hosts:
            host.ip(f"link add name {interface} mtu 1700 type veth "
                    f"peer name {self.port(host)} mtu 1700 netns {self.netns}")
            host.ip(f"link set dev {interface} up")
            self.ip(f"link set {self.port(host)} master bridge0 up")
            take_redirects(self, self.port(host))

    @staticmethod
    def port(host):
        return f"to-{host.name}"

    def _queue(self, verb, host, words):
        self.run("tc", "qdisc", verb, "dev", self.port(host), *words.split())

    def narrow(self, host, rate):
        """Frames toward HOST share a short queue, which drops small and large ones alike."""
        self._queue("replace", host, f"root handle 1: tbf rate {rate} burst 4k limit 1m")
        self._queue("replace", host, "parent 1:1 pfifo limit 16")

    def dropped(self, host):
        shown = self.run("tc", "-j", "-s", "qdisc", "show", "dev", self.port(host)).stdout
        return json.loads(shown)[0]["drops"]

    def cut(self, host):
        """Nothing reaches HOST."""
        self._queue("replace", host, "root pfifo limit 0")

    def mend(self, host):
        self._queue("delete", host, "root")

    def isolate(self, host, isolated=True):
        """Nothing passes to HOST or from it."""
        self.ip(f"link set {self.port(host)} {'nomaster' if isolated else 'master bridge0'}")

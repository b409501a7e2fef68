"""A triangle of routers built by hand, in either role, for the commands that show what happens.

Router a reaches c over link ac, or else through b. Its links cross a switch. Customer c also has
the addresses of FAR, which only the kernels' routes know, as they would from BGP.
"""
import socket

from support import BUILD
from support.guards import PROBES, Plain, batch
from support.lab import wait_for

FAR = {4: "198.51.100.0/24", 6: "2001:db8:99::/48"}
FAR_HOST = {4: "198.51.100.9", 6: "2001:db8:99::9"}
PORT = 8383


class Triangle(Plain):
    def __init__(self, directory, role, *options, **settings):
        super().__init__(directory, "ab bc ac", mtu=1600, **settings)
        self.role, self.options = role, (*PROBES, *options)
        try:
            self._route()
        except BaseException:
            self.close()
            raise

    def _route(self):
        if self.role == "guard":
            self.route_statically().guard(options=self.options)
        else:
            self._forward()
        for version, prefix in FAR.items():
            self.customers["c"].ip(f"route add local {prefix} dev lo")
            self["c"].ip(f"route add {prefix} via {self.customers['c'].address[version]}")
            self["a"].ip(f"route add {prefix} proto bgp via " + (
                self.on_link("ac", "c", version) if self.role == "guard"
                else f"{self['c'].address[version]} dev sidestep0 onlink"))
            if self.role == "guard":
                self.wait_for_spares("a", prefix)
        self.wait_until_answered("a", "c")

    def _forward(self):
        """A veth without XDP takes redirected frames only with GRO, and leaves checksums open."""
        for link, ends in self.ends.items():
            for end in ends:
                self.switch.run("ethtool", "-K", f"{link}-{end}", "gro", "on", "tx", "off")
                self[end].run("ethtool", "-K", link, "tx", "off")
                batch(self[end], [f"address flush dev {link} scope global"])
        topology = self.topology()
        for name, customer in self.customers.items():
            customer.run("ethtool", "-K", "eth0", "gro", "on", "tx", "off")
            topology["routers"][name]["edges"] = [{"interface": "cust"}]
        self.write(topology)
        for name in self.routers:
            self.start(name)
        self.settle()

    def start(self, name, *options, role=None):
        router = self[name]
        router.command = lambda *words: [
            BUILD / "sidestepd", *(["--guard"] if (role or self.role) == "guard" else []),
            router.file, "--router", name, *words]
        router.start(*self.options, *options)

    def settle(self):
        for router in self.routers.values():
            wait_for(lambda: router.ask("status")["links_up"] == 2, f"the links of {router.name}")
        return self.wait_until_guarded() if self.role == "guard" else self

    def deliver(self, address, count, port=PORT, size=20):
        """Sends datagrams from customer a, each once customer c has the one before."""
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        with self.customers["a"].socket(family, socket.SOCK_DGRAM) as out, \
                self.customers["c"].socket(family, socket.SOCK_DGRAM) as sink:
            sink.bind(("", port))
            sink.settimeout(20)
            for number in range(count):
                content = b"%0*d" % (size, number)
                out.sendto(content, (address, port))
                assert sink.recv(2000) == content

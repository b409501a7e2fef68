"""Routers built by hand around Debian's FRR or BIRD, with `sidestepd --igp` beside it.

    net = IgpNetwork(directory, "isis", "abc")
    net.link("a", "b", metric=10); net.link("b", "c", kind="unnumbered"); net.lan("abc")
    net.start_frr().start().wait_until_followed()

Router number N has the addresses 10.255.0.N and fd00:255::N, if its IGP routes them: an OSPFv3
network has no IPv4. Link number N is the interface lN at each of its routers.
"""
import contextlib
import json
import shutil
import tempfile
from pathlib import Path

from support import debian13, require, require_root, write_topology
from support.frr import DAEMONS, Frr
from support.lab import Stream, wait_for
from support.routers import Host, Router

LENIENT_PROBES = ("--probe-interval", "100ms", "--probe-multiplier", "30", "--hold-down", "5ms")
# For networks in which no change can make a loop.
HASTY = ("--settle", "100ms")
# What release 0.2 needed, and must stay harmless.
SIDESTEP_IGP = """interface sidestep-igp
 ipv6 router isis 1
 isis network point-to-point
 isis metric 16777215
"""


def isis_interface(name, metric, mode):
    kind = {"p2p": " isis network point-to-point\n", "passive": " isis passive\n", "lan": ""}[mode]
    return (f"interface {name}\n ip router isis 1\n ipv6 router isis 1\n isis metric {metric}\n"
            f" isis hello-interval 1\n isis hello-multiplier 30\n{kind}")


def ospf_interface(name, metric, mode, area=0):
    kind = {"p2p": " ip ospf network point-to-point\n", "passive": " ip ospf passive\n", "lan": ""}
    # A LAN waits a whole dead interval before it elects, so that one is short.
    return (f"interface {name}\n ip ospf area {area}\n ip ospf cost {metric}\n"
            f" ip ospf hello-interval 1\n ip ospf dead-interval {6 if mode == 'lan' else 30}\n"
            f" ip ospf retransmit-interval 1\n{kind[mode] if name != 'lo' else ''}")


def openfabric_interface(name, metric, mode):
    return (f"interface {name}\n ip router openfabric 1\n ipv6 router openfabric 1\n"
            f" openfabric metric {metric}\n openfabric hello-interval 1\n"
            " openfabric hello-multiplier 30\n" + " openfabric passive\n" * (mode == "passive"))


def ospf6_interface(name, metric, mode, area=0):
    return ospf_interface(name, metric, mode, area).replace("ip ospf", "ipv6 ospf6")


def bird_interface(name, metric, mode):
    kind = {"p2p": "type ptp; dead 30", "passive": "stub", "lan": "dead 30; wait 2"}[mode]
    return f'interface "{name}" {{ cost {metric}; hello 1; retransmit 2; {kind}; }};\n'


def bird_config(number, igp, interfaces):
    version, family = ("v2", "ipv4") if igp == "ospf" else ("v3", "ipv6")
    # OSPFv3 does not run on an interface without a link-local address.
    interfaces += f"stubnet fd00:255::{number}/128;\n" * (igp == "ospf6")
    return (f"router id 10.255.0.{number};\nprotocol device {{}}\n"
            f"protocol kernel {{ {family} {{ export all; }}; }}\n"
            f"protocol ospf {version} core {{ {family}; area 0 {{\n{interfaces}}}; }}\n")


def segment_routing(number):
    return (" segment-routing on\n segment-routing global-block 17000 24999\n"
            f" segment-routing node-msd 10\n"
            f" segment-routing prefix 10.255.0.{number}/32 index {100 + number}\n")


def isis_instance(name, number, is_type="level-2-only", area=1):
    """The timers come before the address, or the first whole LSP waits for the default 30 s."""
    return (f"hostname {name}\nrouter isis 1\n is-type {is_type}\n lsp-gen-interval 1\n"
            f" spf-interval 1\n net 49.{area:04}.0000.0000.{number:04}.00\n")


def ospf_instance(name, number):
    return (f"hostname {name}\nrouter ospf\n ospf router-id 10.255.0.{number}\n"
            " capability opaque\n router-info area\n timers throttle lsa all 50\n"
            " timers lsa min-arrival 0\n")


def openfabric_instance(name, number):
    return isis_instance(name, number).replace("isis 1\n is-type level-2-only", "openfabric 1")


def ospf6_instance(name, number):
    return (f"hostname {name}\nrouter ospf6\n ospf6 router-id 10.255.0.{number}\n"
            " timers lsa min-arrival 0\nexit\n")


# FRR's daemon, its configuration, and the IP versions that it routes.
PROTOCOLS = {"isis": ("isisd", isis_instance, isis_interface, (4, 6)),
             "openfabric": ("fabricd", openfabric_instance, openfabric_interface, (4, 6)),
             "ospf": ("ospfd", ospf_instance, ospf_interface, (4,)),
             "ospf6": ("ospf6d", ospf6_instance, ospf6_interface, (6,))}


class IgpRouter(Router):
    def __init__(self, name, number, igp, directory, suite="frr", debian=12):
        super().__init__(name, directory / "unused", ())
        self.number, self.igp = number, igp
        self.igpd, instance, self.write_interface, self.versions = PROTOCOLS[igp]
        if suite == "bird":
            self.igpd, self.write_interface = "bird", bird_interface
        self.wrapper = debian13.wrapper() if debian == 13 else []
        self.ipv4, self.ipv6 = f"10.255.0.{number}", f"fd00:255::{number}"
        self.addresses = [{4: self.ipv4, 6: self.ipv6}[version] for version in self.versions]
        # What Sidestep calls it: OSPF has no host names.
        self.known_as = self.ipv4 if igp.startswith("ospf") else name
        self.instance, self.interfaces = instance(name, number), ""
        self.arguments, self.role = [], ("--igp", igp)  # of the routing daemon, and of sidestepd
        self.frr = Path(tempfile.mkdtemp(prefix="sidestep-frr-"))
        self.daemons = Frr(self, self.frr, self.wrapper)
        self.start_daemon, self.vtysh = self.daemons.start, self.daemons.vtysh
        self.processes = self.daemons.processes
        for setting, value in [("ipv4/ip_forward", 1), ("ipv6/conf/all/forwarding", 1),
                               ("ipv6/conf/default/accept_dad", 0), ("ipv4/conf/all/rp_filter", 0),
                               ("ipv4/conf/default/rp_filter", 0)]:
            self.sysctl(setting, value)
        self.ip("link set lo up")
        for address in self.addresses:
            self.ip(f"address add {address} dev lo")
        self.enable("lo", 1, "passive")

    def enable(self, interface, metric, mode, **more):
        self.interfaces += self.write_interface(interface, metric, mode, **more)

    def command(self, *options):
        return [self.binary, *self.role, *LENIENT_PROBES, *self.options, *options]

    def start_bird(self, config):
        """Its socket has the usual path, which leads there only in its own mount namespace."""
        (self.frr / "bird.conf").write_text(config)
        self.processes["bird"] = self.spawn(
            "unshare", "--mount", "sh", "-c", 'mount --bind "$0" /run && exec "$@"', self.frr,
            *self.wrapper, "/usr/sbin/bird", "-f", "-c", "/run/bird.conf",
            "-s", "/var/run/bird.ctl")

    def start_igp(self):
        if self.igpd == "bird":
            self.start_bird(bird_config(self.number, self.igp, self.interfaces))
        elif self.igpd == "fabricd":  # which refuses an interface until zebra has told of it
            self.start_daemon(self.igpd, self.instance)
            self.configure(*self.interfaces.splitlines())
        else:
            self.start_daemon(self.igpd, self.instance + self.interfaces, *self.arguments)

    def stop_daemon(self, daemon, how):
        process = self.processes.pop(daemon)
        process.send_signal(how)
        process.wait(30)

    def configure(self, *lines):
        return self.vtysh("configure terminal", *lines)

    def set_metric(self, interface, metric):
        self.configure(f"interface {interface}",
                       f"{'isis metric' if self.igp == 'isis' else 'ip ospf cost'} {metric}")

    def set_overload(self, overloaded):
        """OSPF's counterpart gives each of the router's links the greatest metric."""
        router, line = ("router isis 1", "set-overload-bit") if self.igp == "isis" else \
            ("router ospf", "max-metric router-lsa administrative")
        self.configure(router, line if overloaded else f"no {line}")

    def take_out(self, interfaces, out):
        """Ends the adjacencies there at once, or allows them again. The links work on."""
        lines = ["no isis passive", "isis passive"] if self.igp == "isis" else \
            ["ip ospf area 0", "no ip ospf area 0"]
        self.configure(*(line for name in interfaces for line in (f"interface {name}", lines[out])))

    def frr_routes(self):
        """The IGP's next hops as interfaces, by prefix, whether or not the kernel has them."""
        routes = {}
        for family in "ip", "ipv6":
            for prefix, entries in json.loads(self.vtysh(f"show {family} route json")).items():
                protocols = {entry["protocol"]: entry for entry in entries}
                if self.igp in protocols and "connected" not in protocols:
                    routes[prefix] = {hop.get("interfaceName")
                                      for hop in protocols[self.igp]["nexthops"]}
        return routes

    def igp_status(self):
        return self.ask("status")["igp"]

    def wait_state(self, state):
        return wait_for(lambda: (now := self.igp_status())["state"] == state and now,
                        f"the IGP at {self.name} to be {state}")

    def wait_for_takeover(self):
        wait_for(lambda: self.ip("route show proto 83"), f"{self.name} to take over")

    def topology(self):
        return self.ask("topology") if self.ask("status")["router"] else {"routers": {}}

    def live_ends(self):
        """How many interfaces the whole network has in use, as far as this router knows."""
        topology = self.topology()
        members = [member for lan in topology.get("lans", []) for member in lan["members"]]
        return 2 * sum(not link.get("down") for link in topology.get("links", [])) + \
            sum(isinstance(member, str) or not member.get("down") for member in members)

    def close(self):
        self.daemons.close()
        shutil.rmtree(self.frr)
        super().close()


@contextlib.contextmanager
def streams(pairs, interval_us=2000):
    """A stream for each pair of routers, every other one over IPv6 if the IGP routes that. Yields a
    function that returns what has been lost since its last call, by pair, leaving out the zeros."""
    with contextlib.ExitStack() as stack:
        running = {
            source.name + sink.name: stack.enter_context(
                Stream(source.netns, sink.netns, sink.addresses[number % len(sink.addresses)],
                       interval_us, 64))
            for number, (source, sink) in enumerate(pairs)}
        for one in running.values():
            one.report()
        yield lambda: {pair: lost for pair, one in running.items()
                       if (lost := one.until_flowing(after=0.01)["lost"])}


class IgpNetwork:
    def __init__(self, directory, igp, names, sr=False, **software):
        require_root()
        require(DAEMONS.exists(), "needs FRR")
        self.directory, self.igp = Path(directory), igp
        self.routers = {name: IgpRouter(name, number, igp, self.directory, **software)
                        for number, name in enumerate(names, 1)}
        self.others, self.switches = [], {}
        self.members = {}  # the routers on each interface
        for router in self.routers.values() if sr else ():
            router.instance += segment_routing(router.number)

    def __getitem__(self, name):
        return self.routers[name]

    def __iter__(self):
        return iter(self.routers.values())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for host in [*self, *self.others]:
            host.close()

    def cable(self, name, near, far, far_name=None, mtu=1700):
        near.ip(f"link add {name} mtu {mtu} type veth "
                f"peer name {far_name or name} mtu {mtu} netns {far.netns}")
        near.ip(f"link set {name} up")
        far.ip(f"link set {far_name or name} up")
        # Without these, a veth that has no XDP program cannot exchange frames with one that has.
        for host, interface in (near, name), (far, far_name or name):
            host.run("ethtool", "-K", interface, "tx", "off", "gro", "on")

    def _switch(self, name):
        switch = self.switches[name] = Host("switch")
        self.others.append(switch)
        switch.ip("link add bridge0 mtu 1700 up type bridge mcast_snooping 0")
        for router in self.members[name]:
            self.cable(name, router, switch, f"port{router.number}")
            switch.ip(f"link set port{router.number} master bridge0")

    def cut(self, name, is_cut=True):
        """For a link that crosses a switch. Its carriers stay."""
        self.switches[name].ip(f"link set port{self.members[name][0].number} "
                               + ("nomaster" if is_cut else "master bridge0"))

    def link(self, a, b, metric=10, kind="/24", switched=False, **more):
        """KIND is "/24", "/31" or "unnumbered". METRIC may be a pair. Returns the interface."""
        number = len(self.members)
        name = f"l{number}"
        self.members[name] = [self[a], self[b]]
        if switched:
            self._switch(name)
        else:
            self.cable(name, self[a], self[b])
        for side, router in enumerate(self.members[name]):
            address = {"/24": f"10.1.{number}.{side + 1}/24", "/31": f"10.1.{number}.{side}/31",
                       "unnumbered": f"{router.ipv4}/32"}[kind]
            if 4 in router.versions:
                router.ip(f"address add {address} dev {name}")
            router.enable(name, metric if isinstance(metric, int) else metric[side], "p2p", **more)
        return name

    def lan(self, names, metric=10):
        number = len(self.members)
        name = f"l{number}"
        self.members[name] = [self[member] for member in names]
        self._switch(name)
        for router in self.members[name]:
            if 4 in router.versions:
                router.ip(f"address add 10.1.{number}.{router.number}/24 dev {name}")
            router.enable(name, metric, "lan")
        return name

    def customer(self, name, subnet, metric=10, **more):
        """A host at SUBNET.2 on the router's interface `edge`, whose /24 the IGP advertises."""
        router, host = self[name], Host("customer")
        self.others.append(host)
        self.cable("edge", router, host, mtu=1500)
        router.ip(f"address add {subnet}.1/24 dev edge")
        router.enable("edge", metric, "passive", **more)
        host.ip(f"address add {subnet}.2/24 dev edge")
        host.ip(f"route add default via {subnet}.1")
        return host

    def write(self, addition):
        return write_topology(self.directory, addition, "with.yaml")

    def start_frr(self):
        for router in self:
            if router.igpd != "bird":
                router.start_daemon("zebra", "")
            router.start_igp()
        return self

    def start(self, *options, only=None):
        for name in only or self.routers:
            self[name].options += options
            self[name].start()
        return self

    def wait_until_followed(self, without=()):
        """Until every sidestepd that has a link left knows all but those named, and uses its own.
        """
        ends = sum(len(members) for name, members in self.members.items() if name not in without)
        linked = {router for name in self.members.keys() - without for router in self.members[name]}
        for router in self:
            if router.daemon and router.daemon.poll() is None and router in linked:
                wait_for(lambda: router.live_ends() == ends, f"{router.name} to know every link",
                         every=0.1)
                wait_for(lambda: (now := router.ask("status"))["links"] == now["links_up"] and
                         not (now["settles"] or now["stands_by"] or now.get("prefixes_awaited")),
                         f"the links of {router.name}", every=0.1)
        return self

"""Plain Linux routers, built by hand, that work before any guard starts.

    net = Plain(directory, "ab bc ac:30").route_statically()
    net.guard()
    net.cut("ab", "silent")

Router number N has 10.255.0.N and fd00:255::N. Its customer has 192.168.N.2 and fd00:c:N::2, behind
the interface `cust`. A link is named by its routers, and so is its interface at each of them; with
three or more it is a LAN. Link number L has 10.0.L.0/24 and fd00:0:L::/64, in which router N is N.
Every wire crosses a switch, so that it can be cut with its carrier up. Offloads stay as they are.
"""
import contextlib
import json
import re
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import networkx

from support import BUILD, require, require_root, write_topology
from support.frr import Frr
from support.lab import Stream, wait_for
from support.routers import Host, Router

# A silent cut is found in 0.2 s, and a busy machine raises no false alarm.
PROBES = ("--probe-interval", "20ms", "--probe-multiplier", "10", "--hold-down", "50ms")


class PlainRouter(Router):
    def __init__(self, name, number, directory):
        super().__init__(name, directory / "topology.yaml", ())
        self.number, self.processes, self.folder = number, [], None
        self.address = {4: f"10.255.0.{number}", 6: f"fd00:255::{number}"}
        self.subnet = {4: f"192.168.{number}.0/24", 6: f"fd00:c:{number}::/64"}
        self.follows_daemon = False
        self.role = ["--guard"]

    def command(self, *options):
        source = [] if self.follows_daemon else [self.file, "--router", self.name]
        return [self.binary, *self.role, *source, *self.options, *options]

    def keep(self, *command, **options):
        """Starts a program that ends with the router."""
        with open(self.log, "a") as log:
            self.processes.append(self.spawn(*command, stdin=subprocess.DEVNULL, stdout=log,
                                             stderr=log, **options))
        return self.processes[-1]

    def own_folder(self):
        if not self.folder:
            self.folder = Path(tempfile.mkdtemp(prefix="sidestep-router-"))
            self.folder.chmod(0o777)
        return self.folder

    def frr(self, **configs):
        self.daemons = Frr(self, self.own_folder())
        for daemon, config in {"zebra": "", **configs}.items():
            # Release 0.2 follows ospfd by its API.
            self.daemons.start(daemon, f"hostname {self.name}\n{config}",
                               *["-a"] * (daemon == "ospfd"))
        self.processes += self.daemons.processes.values()

    def vtysh(self, *commands):
        return self.daemons.vtysh(*commands)

    def bird(self, config):
        require(shutil.which("bird"), "needs BIRD")
        file = self.own_folder() / "bird.conf"
        file.write_text(f"router id {self.address[4]};\n{config}")
        self.keep("bird", "-f", "-c", file, "-s", self.folder / "bird.ctl")

    def nft(self, rules):
        self.run("nft", "-f", "-", input=rules)

    def janitor(self):
        """Its process id."""
        children = Path(f"/proc/{self.daemon.pid}/task/{self.daemon.pid}/children")
        return int(children.read_text().split()[0])

    def spares(self):
        return [route for version in "46"
                for route in self.ip(f"-{version} route show table all") if is_spare(route)]

    def settings(self):
        """All of the host that a guard could change."""
        links = [{key: link.get(key) for key in ("ifname", "mtu", "qdisc", "xdp", "flags")}
                 for link in self.ip("link")]
        shown = self.run("sh", "-c", """ip route show table all; ip -6 route show table all; ip rule
            ip neigh show nud permanent; tc qdisc; grep -r . /proc/sys/net/ipv?/conf/*/*evict*
            for i in $(ip -br link | cut -d' ' -f1 | cut -d@ -f1); do
                tc filter show dev $i ingress; tc filter show dev $i egress; ethtool -k $i
            done""", status=None).stdout
        return links, sorted(re.sub(r"refcnt \d+", "", shown).splitlines())

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()
        if self.folder:
            shutil.rmtree(self.folder)
        super().close()


def is_spare(route):
    return route.get("protocol") == "83" or \
        route.get("protocol") == "kernel" and 0xfffff000 <= route.get("metric", 0)


def batch(host, lines):
    host.run("ip", "-batch", "-", input="".join(f"{line}\n" for line in lines))


class Plain:
    """LINKS are words such as `ab`, `ac:30` with a metric, or `ab2` for a second link. KINDS names
    those that are no plain wire: `vxlan`, `wireguard` or `wireguard6`, each over a wire of its own.
    """

    def __init__(self, directory, links, mtu=1500, kinds=None, switched=True, **settings):
        require_root()
        self.directory, self.mtu, self.settings = Path(directory), mtu, settings
        self.kinds, self.switched = kinds or {}, switched
        self.metrics = {name: int(metric or 10)
                        for name, _, metric in (word.partition(":") for word in links.split())}
        self.ends = {name: list(name.rstrip("0123456789")) for name in self.metrics}
        self.numbers = {name: number for number, name in enumerate(self.metrics, 1)}
        self.routers, self.customers, self.switch = {}, {}, Host("switch")
        try:
            self._build()
        except BaseException:
            self.close()
            raise

    def _build(self):
        self.switch.sysctl("ipv6/conf/default/disable_ipv6", 1)
        for number, name in enumerate(sorted(set().union(*self.ends.values())), 1):
            self._add_router(name, number)
        for name in self.ends:
            self._add_link(name)
        self.write()

    def __getitem__(self, name):
        return self.routers[name]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def _add_router(self, name, number):
        router = self.routers[name] = PlainRouter(name, number, self.directory)
        customer = self.customers[name] = Host(f"h{name}")
        customer.address = {4: f"192.168.{number}.2", 6: f"fd00:c:{number}::2"}
        for host in (router, customer):
            for setting in ("ipv6/conf/default/accept_dad", "ipv4/conf/all/rp_filter",
                            "ipv4/conf/default/rp_filter", "ipv4/icmp_ratelimit",
                            "ipv6/icmp/ratelimit"):
                host.sysctl(setting, 0)
        router.sysctl("ipv4/ip_forward", 1)
        router.sysctl("ipv6/conf/all/forwarding", 1)
        batch(router, ["link set lo up",
                       *(f"address add {own} dev lo" for own in router.address.values()),
                       f"link add cust up mtu {self.mtu} type veth peer name eth0 mtu {self.mtu} "
                       f"netns {customer.netns}",
                       f"address add 192.168.{number}.1/24 dev cust",
                       f"address add fd00:c:{number}::1/64 dev cust"])
        batch(customer, ["link set lo up", "link set eth0 up",
                         f"address add {customer.address[4]}/24 dev eth0",
                         f"address add {customer.address[6]}/64 dev eth0",
                         f"route add default via 192.168.{number}.1",
                         f"route add default via fd00:c:{number}::1"])

    def on_link(self, link, router, version):
        number, host = self.numbers[link], self[router].number
        return f"10.0.{number}.{host}" if version == 4 else f"fd00:0:{number}::{host}"

    def _add_wire(self, link, interface, mtu):
        near, far = self.ends[link][:2]
        if not self.switched:
            self[near].ip(f"link add name {interface} up mtu {mtu} type veth peer name {interface} "
                          f"mtu {mtu} netns {self[far].netns}")
            self[far].ip(f"link set dev {interface} up")
            return
        batch(self.switch, [f"link add name br-{link} up type bridge mcast_snooping 0", *(
            f"link add name {link}-{end} up mtu {mtu} master br-{link} type veth "
            f"peer name {interface} mtu {mtu} netns {self[end].netns}" for end in self.ends[link])])
        for end in self.ends[link]:
            self[end].ip(f"link set dev {interface} up")

    def _add_tunnel(self, link, kind):
        outer = {end: f"172.20.{self.numbers[link]}.{self[end].number}" for end in self.ends[link]}
        keys = {end: self[end].run("wg", "genkey").stdout for end in outer if kind != "vxlan"}
        self._add_wire(link, f"wan-{link}", self.mtu + 100)
        for here, there in (self.ends[link], reversed(self.ends[link])):
            router = self[here]
            router.ip(f"address add {outer[here]}/24 dev wan-{link}")
            if kind == "vxlan":
                router.ip(f"link add name {link} type vxlan id {self.numbers[link]} dstport 4789 "
                          f"local {outer[here]} remote {outer[there]}")
            else:
                self._add_wireguard(router, link, keys[here], keys[there], outer[there],
                                    "::/0" if kind == "wireguard6" else "0.0.0.0/0,::/0")
            router.ip(f"link set dev {link} up mtu {self.mtu}")

    def _add_wireguard(self, router, link, key, far_key, endpoint, allowed):
        """wireguard-go's socket is named after the interface, so each process has its own /run.
        It stands for the kernel, and gets a priority to match. If it waits for a CPU as long as
        other programs may, the probes overflow its socket, and traffic is lost with them."""
        require(shutil.which("wireguard-go"), "needs wireguard-go")
        process = router.keep("unshare", "--mount", "sh", "-c", "mount -t tmpfs run /run && "
                              f"exec chrt --rr 1 wireguard-go -f {link}")
        wait_for(Path(f"/proc/{process.pid}/root/run/wireguard/{link}.sock").exists, "WireGuard")
        port, public = 51000 + self.numbers[link], router.run("wg", "pubkey", input=far_key).stdout
        file = router.own_folder() / f"{link}.key"
        file.write_text(key)
        router.run("nsenter", f"--mount=/proc/{process.pid}/ns/mnt", "wg", "set", link,
                   "listen-port", port, "private-key", file, "peer", public.strip(),
                   "endpoint", f"{endpoint}:{port}", "allowed-ips", allowed)
        router.ip(f"address add fe80::{router.number}/64 dev {link}")

    def _add_link(self, link):
        if link in self.kinds:
            self._add_tunnel(link, self.kinds[link])
        else:
            self._add_wire(link, link, self.mtu)
        for end in self.ends[link]:
            batch(self[end], [f"address add {self.on_link(link, end, 4)}/24 dev {link}",
                              f"address add {self.on_link(link, end, 6)}/64 dev {link}"])

    def topology(self, prefixes=True):
        routers = {name: {"ipv4": router.address[4], "ipv6": router.address[6],
                          "prefixes": list(router.subnet.values())} if prefixes else {}
                   for name, router in self.routers.items()}
        links = [{"name": name, "ends": ends, "interfaces": name, "metric": self.metrics[name]}
                 for name, ends in self.ends.items() if len(ends) == 2]
        lans = [{"name": name, "members": [
            {"router": end, "interface": name, "metric": self.metrics[name]} for end in ends]}
            for name, ends in self.ends.items() if len(ends) > 2]
        return {**self.settings, "routers": routers, "links": links, "lans": lans}

    def write(self, topology=None):
        return write_topology(self.directory, topology or self.topology())

    def graph(self, without=()):
        graph = networkx.MultiGraph()
        graph.add_nodes_from(self.routers)
        graph.add_edges_from((near, far, name, {"weight": self.metrics[name]})
                             for name, ends in self.ends.items() if name not in without
                             for near in ends for far in ends if near < far)
        return graph

    def route_statically(self, objects=False, without=(), routers=None):
        """Along the shortest paths. With OBJECTS the routes use nexthop objects, as FRR's do."""
        graph = self.graph(without)
        for name in routers or self.routers:
            lines = []
            for target, path in networkx.single_source_dijkstra_path(graph, name).items():
                if target == name:
                    continue
                link = min(graph[name][path[1]], key=self.metrics.get)
                for version in (4, 6):
                    way = f"via {self.on_link(link, path[1], version)} dev {link}"
                    if objects:
                        number = 1000 * self.numbers[link] + 10 * self[path[1]].number + version
                        lines.append(f"nexthop replace id {number} {way}")
                        way = f"nhid {number}"
                    lines += [f"route replace {prefix} {way} metric 20" for prefix in (
                        self[target].address[version], self[target].subnet[version])]
            for router_link in (link for link in self.ends if name not in self.ends[link]):
                lines += self._routes_to_link(graph, name, router_link)
            batch(self[name], lines)
        return self

    def _routes_to_link(self, graph, name, link):
        """So that a router's own packets are answered, whatever their source."""
        for end in self.ends[link]:
            with contextlib.suppress(networkx.NetworkXNoPath):
                hop = networkx.dijkstra_path(graph, name, end)[1]
                over = min(graph[name][hop], key=self.metrics.get)
                yield from (f"route replace {self.on_link(link, end, version)} via "
                            f"{self.on_link(over, hop, version)} dev {over} metric 20"
                            for version in (4, 6))

    def links_of(self, name):
        return [link for link, ends in self.ends.items() if name in ends]

    def guard(self, names=None, options=PROBES):
        """Starts guards, and waits until those that run know each other."""
        for name in names or self.routers:
            self[name].start(*options)
        return self.wait_until_guarded()

    def running(self):
        return [name for name, router in self.routers.items()
                if router.daemon and router.daemon.poll() is None]

    def wait_until_guarded(self):
        """NetworkX says which links have a way round among the guards."""
        graph = self.graph().subgraph(self.running())
        for name in graph:
            others = networkx.node_connected_component(graph, name)
            expected = sum(networkx.has_path(networkx.restricted_view(graph, [], [
                edge for edge in graph.edges(name, keys=True) if edge[2] == link]), name, far)
                or self._has_way_off_lan(graph, name, far, link)
                for _, far, link in graph.edges(name, keys=True))

            def is_ready():
                status = self[name].ask("status")
                return (status.get("guard") or {}).get("guards") == len(others) and \
                    status["links_protected"] == expected and not status["compiling"]
            wait_for(is_ready, f"{expected} protected links at {name}")
        return self

    @staticmethod
    def _has_way_off_lan(graph, near, far, link):
        return networkx.has_path(networkx.restricted_view(graph, [], [
            edge for edge in graph.edges(far, keys=True) if edge[2] == link]), near, far)

    def wait_for_spares(self, name, prefix):
        """Both copies of one route."""
        wait_for(lambda: sum(route["dst"] == prefix for route in self[name].spares()) == 2,
                 f"the spares of {prefix} at {name}")

    def cut(self, link, how, at=None):
        """HOW is `silent`, `carrier`, or `down` for the port of the link's first router."""
        ends = at or self.ends[link]
        if how == "down":
            self[ends[0]].ip(f"link set dev {link} down")
        if self.switched:
            change = "nomaster" if how == "silent" else "down"
            batch(self.switch, [f"link set dev {link}-{end} {change}" for end in ends])

    def damage(self, losses):
        """Replaces the switch's rules. LOSSES gives the share that is lost on a link, or with a key
        such as `ab-a` of what one end sends. A text is a rule of nftables."""
        rules = "".join(
            f'iifname "{name}{"" if "-" in name else "-*"}" '
            + (loss if isinstance(loss, str) else f"numgen random mod 10000 < {loss * 10000:.0f}")
            + " drop; " for name, loss in losses.items())
        self.switch.run("nft", "-f", "-", input="flush ruleset; table bridge losses { chain some { "
                        f"type filter hook forward priority 0; {rules} }}; }}")

    def forward(self, options=PROBES):
        """In place of `guard`, beside OSPF."""
        for router in self.routers.values():
            router.role = ["--igp", "ospf"]
            router.start(*options)
        for name, router in self.routers.items():
            wait_for(lambda: not (status := router.ask("status"))["stands_by"] and
                     status.get("links_up") == len(self.links_of(name)), f"{name} to forward")
        return self

    def state(self, name, link):
        """A router's entry in `show links`."""
        return next(entry for entry in self[name].ask("links")["links"]
                    if entry["interface"] == link)

    def mend(self, link):
        batch(self.switch,
              [f"link set dev {link}-{end} up master br-{link}" for end in self.ends[link]])

    def wait_until_noticed(self, link):
        for end in set(self.ends[link]) & set(self.running()):
            wait_for(lambda: any(entry["interface"] == link and not entry["up"]
                                 for entry in self[end].ask("links")["links"]), f"{end} to notice")

    def answered(self, source, target, version, *options, count=3):
        """How many pings from one customer to another are."""
        return pings(self.customers[source], self.customers[target].address[version], *options,
                     count=count)

    def wait_until_answered(self, source, target, versions=(4, 6)):
        for version in versions:
            wait_for(lambda: self.answered(source, target, version, count=1),
                     f"an answer from {target} over IPv{version}")
        return self

    def stream(self, source, target, version, interval_us=1000, patience_ms=1000):
        return Stream(self.customers[source].netns, self.customers[target].netns,
                      self.customers[target].address[version], interval_us, 64, patience_ms)

    def transfer(self, source, target, address, size=3_000_000):
        """TCP between two hosts, with every byte checked."""
        return json.loads(subprocess.run(
            [BUILD / "tools/traffic", "tcp", source.netns, target.netns, address, str(size)],
            check=True, capture_output=True, text=True, timeout=100).stdout)

    def close(self):
        for router in self.routers.values():
            if router.daemon and router.daemon.poll() is None:
                router.daemon.send_signal(signal.SIGCONT)
        for host in (*self.routers.values(), *self.customers.values(), self.switch):
            host.close()


def pings(host, address, *options, count=3, wait=2):
    """How many are answered. Once it has one answer, `ping` waits only two round trips for the
    last. So a few pings get a process each, and only in a long series can a late one be missed."""
    processes, each = (count, 1) if count < 10 else (1, count)
    done = host.run("sh", "-c", f'for _ in $(seq {processes}); do "$@" & sleep 0.01; done; wait',
                    "-", "ping", "-nq", "-c", each, "-i", "0.01", "-W", wait, *options, address)
    return sum(map(int, re.findall(r"(\d+) received", done.stdout)))


def route_by_ospf(net, dead=40, more="", interface="", zebra="", **daemons):
    """FRR with its timers at their fastest. Its guards need no file."""
    for name, router in net.routers.items():
        router.follows_daemon = True
        router.frr(zebra=zebra, **daemons, ospfd="".join(
            f"interface {link}\n ip ospf area 0\n ip ospf network point-to-point\n"
            f" ip ospf cost {net.metrics[link]}\n ip ospf hello-interval 1\n"
            f" ip ospf dead-interval {dead}\n ip ospf retransmit-interval 1\n{interface}"
            for link in net.links_of(name)) + f"""interface cust\n ip ospf area 0\n ip ospf passive
interface lo\n ip ospf area 0\nrouter ospf\n ospf router-id {router.address[4]}
 timers throttle lsa all 0\n timers lsa min-arrival 0\n timers throttle spf 0 50 200\n{more}""")
    return wait_until_routed(net, [4])


def wait_until_routed(net, versions=(4, 6), without=()):
    """Until each router reaches each customer over the first link of the shortest path."""
    graph = net.graph(without)
    for name, router in net.routers.items():
        for target, path in networkx.single_source_dijkstra_path(graph, name).items():
            for version in versions if target != name else ():
                wait_for(lambda: any(
                    route.get("dev") in graph[name][path[1]] and not is_spare(route)
                    for route in router.ip(f"-{version} route show {net[target].subnet[version]}")),
                    f"{name}'s route to {target}")
    return net

"""Guards under Debian's kernels: on emulated cards, and on what the development kernel may lack."""
import json
import re

import pytest

from support.debian import KERNELS
from support.guest import Guest, Nic
from support.lab import wait_for
from support.verifier import STEPS

pytestmark = pytest.mark.slow
CARDS = ["virtio", "e1000", "virtio", "virtio"]
NICS = [Nic(f"w{wire}{end}", card, wire) for wire, card in enumerate(CARDS) for end in "xy"]
MODULES = ["bonding", "ip_gre", "ipip", "wireguard", "cls_bpf", "cls_u32", "sch_ingress",
           "act_gact", "crc32c_generic", "nft_chain_nat", "nft_masq", "nf_conntrack_netlink"]
NUMBER = {"a": 1, "b": 2, "c": 3}
SUBNET = {"ab": 1, "bc": 2, "ac": 3}
# QEMU's e1000 receives nothing for a second after each change to its address filter.
OPTIONS = "--probe-interval 150ms --probe-multiplier 10 --hold-down 5ms --carrier-poll 100ms"


@pytest.fixture(scope="module", params=KERNELS)
def guest(request, tmp_path_factory):
    with Guest(tmp_path_factory.mktemp("guest"), kernel=request.param, modules=MODULES,
               programs=["tc", "wg", "nft"], nics=NICS) as booted:
        yield booted


class Triangle:
    """Routers a, b and c in namespaces. WIRING makes each an interface for each of its links."""

    def __init__(self, guest, prefix, wiring, encap, ipv4_only=(), borders=""):
        self.guest, self.prefix, self.borders = guest, prefix, borders
        lines = [f"ip netns add {prefix}{name}; {self.enter(name)}sysctl -qw net.ipv4.ip_forward=1 "
                 "net.ipv6.conf.all.forwarding=1 net.ipv6.conf.default.accept_dad=0"
                 for name in "abc"]
        lines.append(wiring.format(**{name: prefix + name for name in "abc"}))
        for name, number in NUMBER.items():
            # Without `nodad` it is tentative, and no route's source, until a kernel thread has run.
            steps = ["link set lo up", f"address add 10.255.0.{number} dev lo",
                     f"address add fd00::{number} dev lo nodad"]
            for link in (link for link in SUBNET if name in link):
                far, subnet = NUMBER[link.replace(name, "")], SUBNET[link]
                steps += [f"link set dev {link} up",
                          f"address add 10.0.{subnet}.{number}/24 dev {link}",
                          f"route add 10.255.0.{far} via 10.0.{subnet}.{far} src 10.255.0.{number}"]
                if link not in ipv4_only:
                    steps += [f"address add fd00:{subnet}::{number}/64 dev {link}",
                              f"route add fd00::{far} via fd00:{subnet}::{far} src fd00::{number}"]
            lines.append(f"ip -n {prefix}{name} -batch - <<END\n" + "\n".join(steps) + "\nEND")
        guest.shell("set -e\n" + "\n".join(lines))
        self.file = guest.write(f"/tmp/{prefix}.json", json.dumps({
            "encap": encap, "routers": dict.fromkeys("abc", {}),
            "links": [{"name": link, "ends": list(link), "interfaces": link} for link in SUBNET]}))

    def enter(self, name):
        """By the program's full name, or BusyBox would run its own applet."""
        return f"nsenter --net=/run/netns/{self.prefix}{name} /usr/local/bin/"

    def on(self, name, command, **options):
        return self.guest.shell(self.enter(name) + command, **options).stdout

    def __enter__(self):
        self.guest.shell("\n".join(f"{self.enter(name)}sidestepd --guard {self.file} "
                                   f"{'--upstream isp' * (name in self.borders)} "
                                   f"--router {name} {OPTIONS} 2>/tmp/{name}.log &"
                                   for name in "abc"))
        self.wait_for_log("3 of the 3 routers guard", "abc")
        return self

    def __exit__(self, *_):
        print(self.guest.shell("tail -n 30 /tmp/?.log; rm /tmp/?.log", status=None).stdout)
        self.guest.shell("\n".join(f"{self.enter(name)}sidestep detach & ends=\"$ends $!\""
                                   for name in "abc") + "\nwait $ends", status=None)

    def wait_for_log(self, text, names):
        files = " ".join(f"/tmp/{name}.log" for name in names)
        wait_for(lambda: self.guest.shell(f"grep -ls '{text}' {files}", status=None)
                 .stdout.count(".log") == len(names), text, timeout=180, every=0.3)

    def status(self, name):
        return json.loads(self.on(name, "sidestep status --json"))

    def wait_until_protected(self):
        wait_for(lambda: all(self.status(name)["links_protected"] == 2 for name in "abc"),
                 "repairs")

    def assert_repaired(self, link, size=1500):
        """Full-size pings between the link's ends."""
        self.wait_for_log(f"link {link} is down", link)
        far = NUMBER[link[1]]
        self.on(link[0], f"ping -c3 -i0.01 -w30 -Mdo -s{size - 28} 10.255.0.{far}")
        self.on(link[0], f"ping -c3 -i0.01 -w30 -Mdo -s{size - 48} fd00::{far}")


def test_the_verifier_has_room_to_spare(guest):
    lines = guest.shell("load_program guard 0 1 upstream").stdout
    steps = re.findall(r"(\d+) instructions verified", lines)
    assert len(steps) == 10 and max(map(int, steps)) <= STEPS // 4


def test_cards_vlans_bonds_filters_and_labels(guest):
    """The way round crosses a tagged e1000 and a bond. Router c sends label 100 through a to b."""
    ring = Triangle(guest, "cards", """
        ip link set w0x netns {a} name ab; ip link set w0y netns {b} name ab
        ip link set w1x netns {b} up; ip -n {b} link add link w1x name bc type vlan id 7
        ip link set w1y netns {c} up; ip -n {c} link add link w1y name bc type vlan id 7
        for end in "{a} x" "{c} y"; do set -- $end
            ip -n $1 link add name ac type bond mode balance-xor miimon 100
            for wire in w2$2 w3$2; do
                ip link set $wire netns $1; ip -n $1 link set $wire master ac
            done
        done""", "mpls")
    ring.on("a", "sysctl -qw net.mpls.platform_labels=999 net.mpls.conf.ac.input=1")
    ring.on("b", "sysctl -qw net.mpls.platform_labels=999 net.mpls.conf.ab.input=1")
    guest.shell("""set -e
        ip -n cardsa -M route add 100 as 200 via inet 10.0.1.2
        ip -n cardsb -M route add 200 dev lo
        ip -n cardsb address add 192.0.2.1 dev lo; ip -n cardsb address add 192.0.2.2 dev lo
        ip -n cardsc route add 192.0.2.1 encap mpls 100 via 10.0.3.1
        ip -n cardsa route add 192.0.2.2 via 10.0.1.2 src 10.255.0.1
        ip -n cardsb route add 10.0.3.3 via 10.0.2.3""")
    ring.on("a", "tc qdisc add dev ab clsact")
    ring.on("a", "tc filter add dev ab egress protocol ip u32 match ip dst 192.0.2.2 action drop")
    ring.on("b", "tc qdisc add dev ab clsact")
    ring.on("b", "tc filter add dev ab ingress prio 9 protocol all u32 match u32 0 0 action ok")

    def settings():
        return [ring.on(name, command) for name in "ab" for command in (
            "ethtool -k ab", "tc qdisc", "tc filter show dev ab egress",
            "tc filter show dev ab ingress", "ip -M route")]
    ring.on("c", "ping -c1 -w30 192.0.2.1")
    before = settings()
    with ring:
        ring.wait_until_protected()
        assert "xdp" not in ring.on("a", "ip link show dev ab")
        for silently in (True, False):
            guest.set_wire(0, False, silently)
            ring.assert_repaired("ab")
            ring.on("c", "ping -c3 -i0.01 -w30 192.0.2.1")
            ring.on("a", "ping -c1 -W0.3 192.0.2.2", status=1)
        wait_for(lambda: "02:53:53:02" in ring.on("a", "ip -M route"), "a second next hop")
        ring.on("c", "ping -c3 -i0.01 -w30 192.0.2.1")
        guest.set_wire(0, True)
        guest.set_wire(0, True, silently=True)
        wait_for(lambda: ring.status("a")["links_up"] == ring.status("b")["links_up"] == 2, "ab")
        for wire in (2, 3):
            guest.set_wire(wire, False)
        ring.assert_repaired("ac")
        for wire in (2, 3):
            guest.set_wire(wire, True)
    wait_for(lambda: settings() == before, "all to be as it was")


def test_gre_ipip_and_wireguard(guest):
    """Each kind fails in turn, or is on the way round."""
    ring = Triangle(guest, "tunnels", """
        for link in "ab {a} {b} 1" "bc {b} {c} 2" "ac {a} {c} 3"; do set -- $link
            ip -n $2 link add wan$1 up mtu 1600 type veth peer name wan$1 mtu 1600 netns $3
            ip -n $3 link set wan$1 up
            ip -n $2 address add 172.20.$4.1/24 dev wan$1
            ip -n $3 address add 172.20.$4.2/24 dev wan$1
        done
        wg genkey >/tmp/key1; wg genkey >/tmp/key2
        for end in "1 2 {a} {b} {a}" "2 1 {b} {c} {c}"; do set -- $end
            ip -n $3 link add name ab mtu 1500 type wireguard
            nsenter --net=/run/netns/$3 /usr/local/bin/wg set ab listen-port 51820 \\
                private-key /tmp/key$1 \\
                peer $(wg pubkey </tmp/key$2) endpoint 172.20.1.$2:51820 allowed-ips 0.0.0.0/0,::/0
            ip -n $4 link add name bc mtu 1500 type ipip local 172.20.2.$1 remote 172.20.2.$2
            ip -n $5 link add name ac mtu 1500 type gre local 172.20.3.$1 remote 172.20.3.$2 ttl 64
        done""", "srv6", ipv4_only=["bc"])
    with ring:
        ring.wait_until_protected()
        for link in ("ab", "ac"):
            ring.on("a", f"ip link set wan{link} down")
            ring.assert_repaired(link)
            ring.on("a", f"ip link set wan{link} up")
            wait_for(lambda: all(ring.status(name)["links_up"] == 2 for name in link), link)


def test_an_ingress_qdisc_is_left_alone(guest):
    """Before tcx it leaves no place for the egress hook."""
    ring = Triangle(guest, "ingress", """
        ip -n {a} link add name ab type veth peer name ab netns {b}
        ip -n {b} link add name bc type veth peer name bc netns {c}
        ip -n {a} link add name ac type veth peer name ac netns {c}""", "mpls")
    ring.on("a", "tc qdisc add dev ab ingress")
    with ring:
        if guest.kernel == "6.1":
            reasons = {link["link"]: link["reason"] for link in ring.status("a")["unprotected"]}
            assert "use clsact" in reasons["ab"]
        else:
            ring.wait_until_protected()
        ring.on("a", "ping -c1 -w30 10.255.0.2")
    assert "ingress" in ring.on("a", "tc qdisc show dev ab")


def test_a_flow_that_crosses_a_stand_in_in_transit_gets_its_nat(guest):
    """a's route leads through c to b's upstream. The provider knows no address inside."""
    ring = Triangle(guest, "nat", """
        ip netns add provider; ip -n provider link set lo up
        ip -n provider address add 198.51.100.1/24 dev lo
        for link in "ab {a} {b}" "bc {b} {c}" "ac {a} {c}"; do set -- $link
            ip -n $2 link add name $1 type veth peer name $1 netns $3
        done
        for end in "2 {b}" "3 {c}"; do set -- $end
            ip -n $2 link add isp up type veth peer name to$1 netns provider
            ip -n provider link set to$1 up; ip -n provider address add 172.16.$1.2/24 dev to$1
            ip -n $2 address add 172.16.$1.1/24 dev isp
            ip -n $2 route add default via 172.16.$1.2 metric 9
        done""", "mpls", borders="bc")
    ring.on("c", "nft 'add table t; add chain t out { type nat hook postrouting priority 100; }; "
                 "add rule t out oifname isp masquerade'")
    ring.on("a", "ip route add default via 10.0.3.3")
    ring.on("c", "ip route add default via 10.0.2.2")
    with ring:
        wait_for(lambda: [one["stand_in4"] for one in ring.status("b")["upstreams"] if one["up"]]
                 == ["c"] and ring.status("c")["translates"], "c to be b's stand-in", timeout=120)
        guest.shell("ip -n provider address flush dev to2")
        wait_for(lambda: str(0x53470011) in ring.on("c", "ip rule"), "c to stand in", timeout=120)
        ring.on("a", "ping -c1 -W30 198.51.100.1")
        ring.on("c", "ping -c1 -W30 198.51.100.2")
        assert ring.status("c")["kept_destinations"] == 2


def test_a_latch_holds_until_its_upstream_loses_carrier(guest):
    """A route of type "throw" with a nexthop object is a rare thing to ask of a kernel."""
    def exits():
        return re.findall(r" dev (\w+)", guest.shell(
            "ip -n edge route get 198.51.100.1; ip -n edge route get 2001:db8::1").stdout)

    guest.shell("""set -e; ip netns add edge; ip netns add isp
        ip netns exec isp sysctl -qw net.ipv6.conf.default.accept_dad=0
        for n in 1 2; do
            ip -n edge link add up$n up type veth peer name up$n netns isp
            ip -n isp link set up$n up
            for end in "edge 1" "isp 2"; do set -- $end
                ip -n $1 address add 172.16.$n.$2/24 dev up$n
                ip -n $1 address add fd00:$n::$2/64 dev up$n nodad
            done
            ip -n edge route add default via 172.16.$n.2 metric $n
            ip -n edge route add default via fd00:$n::2 metric $n
        done""")
    guest.shell(f"ip netns exec edge sidestepd --upstream up1 --upstream up2 {OPTIONS} "
                "</dev/null >/tmp/edge.log 2>&1 &")
    wait_for(lambda: guest.shell("for v in -4 -6; do ip -n edge $v route show table all; done")
             .stdout.count("throw default") == 4, "the latches")
    assert exits() == ["up1", "up1"]
    guest.shell("ip -n isp link set up1 down")
    wait_for(lambda: exits() == ["up2", "up2"], "the stand-in")
    guest.shell("ip netns exec edge sidestep detach")
    assert "183" not in guest.shell("ip -n edge rule; ip -n edge nexthop").stdout

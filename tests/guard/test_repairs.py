"""What a guard does when a link fails. The routes are static, so nothing else could mend it."""
import socket
import time

import pytest
from scapy.all import GRE, IP, UDP, Ether, IPv6, Raw, defragment
from scapy.contrib.mpls import MPLS

from support.guards import batch, pings
from support.lab import wait_for

TRIANGLE = "ab bc ac"
FULL = {4: ("-M", "do", "-s", 1472), 6: ("-M", "do", "-s", 1452)}


def check_all_kinds(net, source, target):
    for version in (4, 6):
        assert net.answered(source, target, version) == 3
        assert net.answered(source, target, version, *FULL[version]) == 3
        assert pings(net[source], net[target].address[version], "-I", net[source].address[version],
                     *FULL[version]) == 3


@pytest.mark.parametrize("how", ["silent", "carrier", "down"])
@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_traffic_reaches_the_neighbour(plain, encap, how):
    net = plain("ab bc cd ad", encap=encap).route_statically(objects=True).guard()
    net.wait_until_answered("a", "b")
    for name, far in ("ab", "ba"):
        net.wait_for_spares(name, net[far].subnet[6])
    net.cut("ab", how)
    net.wait_until_noticed("ab")
    check_all_kinds(net, "a", "b")
    for version in (4, 6):
        net.transfer(net.customers["a"], net.customers["b"], net.customers["b"].address[version])
        net.transfer(net["b"], net.customers["a"], net.customers["a"].address[version])
    assert net["a"].link("ad")["repaired"] > 0
    assert not any(net["a"].ask("counters")["drops"].values()) or how != "silent"


def test_without_guards_the_same_cut_loses_all(plain):
    net = plain(TRIANGLE).route_statically().wait_until_answered("a", "b")
    net.cut("ab", "silent")
    assert net.answered("a", "b", 4, "-W", 0.2) == 0


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_several_failures_are_survived_beyond_the_depth(plain, encap):
    net = plain("ab ac bc ad bd cd de be", encap=encap).route_statically().guard()
    net.wait_until_answered("a", "b")
    for link in ("ab", "bc", "bd"):
        net.cut(link, "silent")
        net.wait_until_noticed(link)
        net.wait_until_answered("a", "b")
        check_all_kinds(net, "a", "b")
    assert net["e"].link("be")["packets"] > 0


@pytest.mark.parametrize("ends", ["a", "ab"])
def test_a_drained_link_is_left_without_loss(plain, ends):
    net = plain(TRIANGLE).route_statically().guard()
    with net.stream("a", "b", 4) as there, net.stream("b", "a", 6) as back:
        for name in ends:
            net[name].sidestep("link", "down", "ab")
        net.wait_until_noticed("ab")
        there.until_flowing(0.5)
        before = [net[name].link(link)["repaired"] for name, link in (("a", "ac"), ("b", "bc"))]
        assert there.lost() == back.lost() == 0
        assert net["a"].link("ac")["repaired"] > before[0] and \
            net["b"].link("bc")["repaired"] > before[1]


def test_a_repair_outlasts_the_route_by_which_babel_retracts(plain):
    net = plain(TRIANGLE).route_statically().guard()
    prefix = net["b"].subnet[4]
    net.wait_for_spares("a", prefix)
    net.cut("ab", "silent")
    net.wait_until_noticed("ab")
    net["a"].ip(f"route replace unreachable {prefix} metric 20 proto bird")
    net.wait_until_answered("a", "b", [4])
    net["a"].ip(f"route replace {prefix} via {net.on_link('ac', 'c', 4)} metric 20 proto bird")
    wait_for(lambda: net["a"].ip("route get 192.168.2.2")[0]["dev"] == "ac", "the new route to win")


def test_a_parallel_link_takes_over(plain):
    net = plain("ab ab2:20").route_statically().guard().wait_until_answered("a", "b")
    net.cut("ab", "carrier")
    net.wait_until_noticed("ab")
    check_all_kinds(net, "a", "b")


@pytest.mark.parametrize("how", ["silent", "carrier"])
def test_a_member_that_falls_off_a_lan_is_reached(plain, how):
    net = plain("abc bd ad:30").route_statically(objects=True).guard()
    net.wait_until_answered("a", "b").wait_until_answered("c", "b")
    for name, far in ("ba", "bc"):
        net.wait_for_spares(name, net[far].subnet[4])
        net.wait_for_spares(name, net[far].subnet[6])
    net.cut("abc", how, at="b")
    net.wait_until_noticed("abc")
    check_all_kinds(net, "a", "b")
    check_all_kinds(net, "c", "b")
    check_all_kinds(net, "a", "c")


def test_neighbours_are_resolved_through_the_repair(plain):
    net = plain(TRIANGLE).route_statically().guard()
    net.cut("ab", "silent")
    net.wait_until_noticed("ab")
    for name in "ab":
        net[name].ip("neigh flush dev ab")
    check_all_kinds(net, "a", "b")


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_the_targets_kernel_sees_no_piece_of_a_repair(plain, encap):
    net = plain(TRIANGLE, encap=encap).route_statically().guard()
    net["b"].nft("""table netdev t { chain in { type filter hook ingress device bc priority 0
        meta length > 600 counter; }; }""")
    net.cut("ab", "silent")
    net.wait_until_noticed("ab")
    assert net.answered("a", "b", 4, *FULL[4]) == 3
    assert "counter packets 0 " in net["b"].run("nft", "list", "ruleset").stdout


def test_jumbo_frames_cross_a_way_round_with_small_ones(plain):
    net = plain("ab bc cd ad", mtu=9000).route_statically()
    for link, mtu in (("ad", 4000), ("cd", 1280)):
        for end in link:
            net[end].ip(f"link set dev {link} mtu {mtu}")
    net.guard().cut("ab", "silent")
    net.wait_until_noticed("ab")
    for size in (1200, 1300, 3950, 4000, 8972):
        assert net.answered("a", "b", 4, "-M", "do", "-s", size) == 3
    net.transfer(net.customers["a"], net.customers["b"], net.customers["b"].address[6])


@pytest.mark.parametrize("kind", ["vxlan", "wireguard"])
@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_tunnels_fail_and_carry_repairs(plain, kind, encap):
    net = plain("ab bc cd ad", kinds={"ab": kind, "cd": kind}, encap=encap).route_statically()
    net.guard().wait_until_answered("a", "b")
    net.cut("ab", "silent")
    net.wait_until_noticed("ab")
    check_all_kinds(net, "a", "b")
    net.transfer(net.customers["a"], net.customers["b"], net.customers["b"].address[6])
    assert net["a"].link("ab")["kind"] == ("kernel" if kind == "vxlan" else "tunnel")


def test_a_tunnel_is_probed_more_slowly_than_a_cable(plain):
    net = plain(TRIANGLE, kinds={"ab": "wireguard"})
    net["a"].start()
    assert [net["a"].link(link)["interval_us"] for link in ("ab", "ac")] == [50_000, 3_300]


def test_a_tunnel_that_is_set_down_is_repaired_over_one_that_takes_only_ipv6(plain):
    net = plain(TRIANGLE, kinds={"ab": "wireguard", "ac": "wireguard6"}).route_statically()
    net.guard().wait_until_answered("a", "b")
    net.wait_for_spares("a", net["b"].subnet[6])
    net["a"].ip("link set dev ab down")
    net.wait_until_noticed("ab")
    check_all_kinds(net, "a", "b")


SO_RCVBUFFORCE = 33


def listen(host, interface):
    tap = host.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(3))
    # The usual room is full of probes after two seconds, and the wanted frame would be dropped.
    tap.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 25)
    tap.bind((interface, 0))
    tap.settimeout(20)
    return tap


def next_frame(tap, is_wanted):
    """Probes keep coming, so the socket's own timeout is not enough."""
    deadline = time.monotonic() + 60
    while not is_wanted(frame := Ether(tap.recv(10000))):
        assert time.monotonic() < deadline, "the frame has not come"
    return frame


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_a_labelled_frame_arrives_as_it_left_and_scapy_reads_the_repair(plain, encap):
    net = plain("ab bc cd ad", encap=encap).route_statically().guard()
    macs = {name: net[name].ip("link show dev ab")[0]["address"] for name in "ab"}
    sent = Ether(src=macs["a"], dst=macs["b"]) / MPLS(label=16002, s=0, ttl=9) / \
        MPLS(label=500, ttl=9) / IP(src="192.0.2.1", dst="192.0.2.2") / UDP(sport=7, dport=7)
    sent /= Raw(bytes(i % 251 for i in range(1514 - len(sent))))
    net.cut("ab", "silent")
    net.wait_until_noticed("ab")
    with listen(net["a"], "ab") as out, listen(net["b"], "ab") as end, \
            listen(net["d"], "ad") as way:
        out.send(bytes(sent))
        assert bytes(next_frame(end, lambda frame: MPLS in frame)) == bytes(sent)
        frames = [next_frame(way, lambda frame: len(frame) > 700) for _ in range(2)]
    assert all(frame.type == (0x8847 if encap == "mpls" else 0x86dd) for frame in frames)
    whole, = defragment([frame[IP] for frame in frames])
    assert whole.src.startswith("127.") and whole[GRE].proto == 0x8847
    assert bytes(whole[GRE].payload) == bytes(sent.payload)


def test_a_customer_cannot_pass_a_packet_off_as_a_repair(plain):
    """Not even with a true repair in hand, and a kernel that routes it toward the target."""
    net = plain(TRIANGLE, encap="srv6").route_statically().guard().wait_until_answered("a", "b")
    net.cut("ab", "silent")
    net.wait_until_noticed("ab")
    with listen(net["b"], "bc") as way:
        assert net.answered("a", "b", 4, "-s", 700, count=1) == 1
        repair = next_frame(way, lambda frame: len(frame) > 700 and IPv6 in frame and
                            frame.dst == net["b"].ip("link show dev bc")[0]["address"])[IPv6]
        net["c"].ip(f"route add {repair.dst} via {net.on_link('bc', 'b', 6)}")
        before = net["b"].ask("counters")["counters"]["to_kernel"]
        repair[IP].id ^= 1
        raw = net.customers["c"].socket(socket.AF_INET6, socket.SOCK_RAW, socket.IPPROTO_RAW)
        with raw, listen(net["b"], "ab") as end:
            raw.sendto(bytes(repair), (repair.dst, 0))
            next_frame(way, lambda frame: IPv6 in frame and frame[IPv6].hlim == 254)
            assert net.answered("a", "b", 4, "-s", 900, count=1) == 1
            assert len(next_frame(end, lambda frame: len(frame) > 700)) > 900
    assert net["b"].ask("counters")["counters"]["to_kernel"] > before


RULES = """table inet filter {{ chain forward {{
    type filter hook forward priority filter; policy drop;
    iifname "ab" ip daddr 192.168.2.66 drop
    oifname "ab" ip daddr 192.168.2.67 drop
    iifname "cust" oifname "ab" accept
    iifname "ab" oifname "cust" accept; }}; }}
table ip nat {{ chain out {{ type nat hook postrouting priority srcnat;
    oifname "ab" ip saddr 192.168.1.0/24 snat to {source}; }}; }}"""


@pytest.mark.parametrize("how", ["silent", "carrier"])
def test_no_packet_skips_a_rule_at_either_end(plain, how):
    net = plain(TRIANGLE).route_statically(objects=True)
    batch(net.customers["b"],
          [f"address add 192.168.2.{host}/24 dev eth0" for host in (66, 67, 68, 69)])
    net.customers["b"].run("nft", "-f", "-", input="""table ip seen { chain in {
        type filter hook input priority 0; ip saddr 192.168.1.0/24 drop; }; }""")
    for name, side, host in (("a", "egress", 68), ("b", "ingress", 69)):
        net[name].nft(RULES.format(source=net[name].address[4]))
        net[name].ip("link add name void type ifb")
        net[name].run("tc", "qdisc", "add", "dev", "ab", "clsact")
        net[name].run(*f"tc filter add dev ab {side} protocol ip u32 match ip dst 192.168.2.{host} "
                      "action mirred egress redirect dev void".split())

    def verdicts():
        return [pings(net.customers["a"], f"192.168.2.{host}", count=1,
                      wait=2 if host == 2 else 0.1) for host in (2, 66, 67, 68, 69)]
    wait_for(lambda: verdicts() == [1, 0, 0, 0, 0], "the rules to hold without guards")
    net.guard()
    for name, far in ("ab", "ba"):
        net.wait_for_spares(name, net[far].subnet[6])
    net.cut("ab", how)
    net.wait_until_noticed("ab")
    assert verdicts() == [1, 0, 0, 0, 0]


@pytest.mark.parametrize("how", ["silent", "carrier"])
def test_traffic_goes_round_a_dead_router_and_meets_the_rules_beyond(plain, how):
    net = plain("ab bc cd ae:30 ec:30").route_statically(objects=True)
    net["c"].nft("""table ip filter { chain forward { type filter hook forward priority filter;
        iifname "bc" ip daddr 192.168.4.1 drop; }; }""")
    net.guard().wait_until_answered("a", "d")
    for name, far in ("ad", "ca"):
        net.wait_for_spares(name, net[far].subnet[6])
    net.cut("ab", how)
    # With b behind one link only, c has no way round that link, and drops its spares.
    wait_for(lambda: not net["c"].link("bc")["protected"], "c to hear of the first failure")
    net.cut("bc", how)
    net["b"].stop()
    for link in ("ab", "bc"):
        net.wait_until_noticed(link)
    net.wait_until_answered("a", "d")
    check_all_kinds(net, "a", "d")
    assert pings(net.customers["a"], "192.168.4.1", wait=0.2) == 0
    wait_for(lambda: not any(route["dst"] == net["b"].subnet[4] for route in net["a"].spares()),
             "the spares of the dead router's own prefix to go")


def test_a_prefix_of_a_dead_router_leaves_by_its_other_exit(plain):
    net = plain("ab bc ac:30").route_statically()
    topology = net.topology()
    for name in "bc":
        topology["routers"][name]["prefixes"].append("203.0.113.0/24")
        net[name].ip("address add 203.0.113.1/24 dev lo")
    net["a"].ip(f"route add 203.0.113.0/24 via {net.on_link('ab', 'b', 4)}")
    net.write(topology)
    net.guard()
    for link in ("ab", "bc"):
        net.cut(link, "silent")
    wait_for(lambda: pings(net.customers["a"], "203.0.113.1", count=1, wait=0.2), "the other exit")
    assert net["c"].ask("counters")["counters"]["to_kernel"] > 0


@pytest.mark.parametrize("converged", ["a", "ae"])
def test_micro_loops_are_caught(plain, converged):
    """Some routers have moved to the long way round, and the next still sends packets back."""
    net = plain("ab bc cd:30 de:1 ae:1").route_statically().guard()
    net.wait_until_answered("a", "b")
    net.cut("ab", "silent")
    net.wait_until_noticed("ab")
    net.route_statically(without=["ab"], routers=converged)
    net.wait_until_answered("a", "b")
    check_all_kinds(net, "a", "b")
    for name in net.running():
        net[name].sidestep("detach")
    looped = net.customers["a"].run("ping", "-c1", "-W1", "192.168.2.2", status=1)
    assert "exceeded" in looped.stdout


def test_what_tests_the_link_is_not_carried(plain):
    """So the routing daemon learns of the failure as soon as it did before."""
    net = plain(TRIANGLE).route_statically().guard().wait_until_answered("a", "b")
    far = next(address["local"] for address in net["b"].ip("address show dev ab")[0]["addr_info"]
               if address["scope"] == "link")
    net.cut("ab", "silent")
    net.wait_until_noticed("ab")
    for target in (net.on_link("ab", "b", 4), net.on_link("ab", "b", 6), f"{far}%ab", "ff02::2%ab"):
        assert pings(net["a"], target, "-L", count=1, wait=0.1) == 0, target
    with net["b"].socket(socket.AF_INET, socket.SOCK_DGRAM) as bfd, \
            net["b"].socket(socket.AF_INET, socket.SOCK_DGRAM) as other, \
            net["a"].socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        for receiver, port in ((bfd, 3784), (other, 4784)):
            receiver.bind(("", port))
            sender.sendto(b"x", (net["b"].address[4], port))
        other.settimeout(10)
        assert other.recv(1) == b"x"
        with pytest.raises(BlockingIOError):
            bfd.recv(1, socket.MSG_DONTWAIT)

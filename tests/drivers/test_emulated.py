"""A ring on emulated network cards, cut at the wire, under each of Debian's kernels."""
import pytest

from support.debian import KERNELS
from support.guest import Guest
from support.guest_ring import NICS, GuestRing
from support.lab import wait_for
from support.routers import B

pytestmark = pytest.mark.slow
VIRTIO = {"ab": "v1", "bc": "v2", "ac": "v3"}
E1000 = {"ab": "e1", "bc": "e2", "ac": "e3"}


@pytest.fixture(scope="module", params=KERNELS)
def guest(request, tmp_path_factory):
    with Guest(tmp_path_factory.mktemp("guest"), kernel=request.param, modules=["bonding"],
               nics=NICS) as booted:
        assert booted.shell("uname -r").stdout.startswith(request.param + ".")
        yield booted


def survives_a_cut(ring, *wires, silently):
    ring.assert_reaches(by="ac")
    for wire in wires:
        ring.set_wire(wire, False, silently)
    ring.wait_link("ac", up=False)
    ring.assert_reaches(by="ab")
    for wire in wires:
        ring.set_wire(wire, True, silently)
    ring.wait_link("ac", up=True)


def settings_of(ring, router, card):
    return (ring.on(router, f"ethtool -k {card}").stdout,
            "PROMISC" in ring.on(router, f"ip link show {card}").stdout)


def keeps_another_vlan_out(ring):
    """Router c would forward the ping if it took VLAN 200 for the untagged link."""
    for number, router in enumerate("ac", 1):
        ring.on(router, f"ip link add link {ring.interface('ac', router)} name other up "
                "type vlan id 200")
        ring.on(router, f"ip address add 192.0.2.{number}/24 dev other")
    ring.on("c", "sysctl net.ipv4.conf.other.forwarding=0")
    ring.on("a", "ping -c1 -w30 192.0.2.2")
    ring.on("a", f"ip route add {B} via 192.0.2.2 table 200")
    ring.on("a", "ip rule add fwmark 200 table 200")
    before = ring.link("c", "bc")["bytes"]
    ring.on("a", f"ping -m200 -c10 -i0.01 -W0.5 -s1400 {B}", status=1)
    assert ring.link("c", "bc")["bytes"] < before + 14000
    for router in "ac":
        ring.on(router, "ip link delete other")


@pytest.mark.parametrize("cables, mode", [(VIRTIO, "native"), (E1000, "generic")],
                         ids=["virtio", "e1000"])
def test_a_ring_fails_over(guest, cables, mode):
    """Both cards have a VLAN filter that cannot be turned off, and link bc is tagged."""
    with GuestRing(guest, cables, vlans={"bc": 100}) as ring:
        card = ring.interface("bc", "b")
        untouched = settings_of(ring, "b", card)
        ring.start(encap="mpls")
        assert ring.json("b", "status")["mode"] == mode
        assert ring.json("b", "doctor")["problems"] == 0
        survives_a_cut(ring, cables["ac"], silently=True)
        keeps_another_vlan_out(ring)
        ring.apply(encap="srv6")
        survives_a_cut(ring, cables["ac"], silently=False)

        assert settings_of(ring, "b", card) != untouched
        ring.detach()
        assert settings_of(ring, "b", card) == untouched


@pytest.mark.parametrize("members, bond, settings, mode", [
    # This bond takes longer to leave a dead member than the probes take to miss it.
    (["v3", "v4"], "mode active-backup miimon 1000 downdelay 3000", {"encap": "mpls"}, "native"),
    (["v3", "v4"], "mode 802.3ad miimon 100 lacp_rate fast", {"encap": "srv6"}, "native"),
    (["e1", "e2"], "mode active-backup miimon 1000 downdelay 1000", {"encap": "mpls"}, "generic"),
], ids=["active-backup", "802.3ad", "generic-tagged"])
def test_a_bond_forwards_and_fails_over(guest, members, bond, settings, mode):
    vlans = {"ac": 100} if mode == "generic" else {}
    with GuestRing(guest, {**VIRTIO, "ac": members}, bond, vlans) as ring:
        ring.start(**settings)
        assert ring.json("a", "status")["mode"] == mode
        ring.assert_reaches(by="ac")
        failures = ring.link("a", "ac")["failures"]

        ring.set_wire(members[0], False)
        for router in "ac":
            wait_for(lambda: '"mii_status":"DOWN"' in
                     ring.on(router, "ip -j -d link show master ac").stdout, "the bond to notice")
        # The probes that were lost until now may yet end in a verdict.
        ring.wait_for_echoes("ac")
        ring.assert_reaches(by="ac")
        assert ring.link("a", "ac")["failures"] == failures

        ring.set_wire(members[1], False)
        ring.wait_link("ac", up=False)
        ring.assert_reaches(by="ab")


def test_what_native_mode_refuses_is_foreseen_and_named(guest):
    """virtio takes jumbo frames in native mode from Linux 6.3, and no kernel takes this bond."""
    with GuestRing(guest, {**VIRTIO, "ac": ["v3", "v4"]}, "mode balance-tlb miimon 100") as ring:
        ring.on("b", "ip link set v1far mtu 9000")
        file = ring.write()

        def foreseen(router):
            report = ring.json(router, f"doctor {file} --router {router}", status=None)
            return {finding["subject"]: finding["advice"] for finding in report["findings"]
                    if finding["check"] == "driver" and finding["verdict"] == "note"}

        def refusal(router):
            return ring.on(router, f"sidestepd {file} --router {router} --xdp-mode native",
                           status=3).stderr

        assert list(foreseen("a")) == ["ac"] and "active-backup" in refusal("a")
        if guest.kernel == "6.1":
            assert foreseen("b") == {"v1far": "ip link set v1far mtu 3498"}
            assert "MTU too large to enable XDP" in refusal("b")
        else:
            assert not foreseen("b")


@pytest.mark.parametrize("guest", ["6.12"], indirect=True)
def test_every_feature_set_passes_the_verifier(guest):
    """interop/test_stock_kernel.py has Linux 6.1."""
    assert guest.shell("load_program $(seq 0 15)").stdout.count("instructions verified") == 16

"""What is particular to a real isisd: passwords, levels and unnumbered twins."""
import re

import pytest

from support.igp import HASTY, SIDESTEP_IGP, IgpNetwork, isis_instance
from support.lab import wait_for
from support.routers import pings

pytestmark = pytest.mark.slow


def test_it_needs_no_password_and_leaves_the_igp_as_it_is(tmp_path):
    """a is at both levels with a neighbour at level 1 alone, and has the lines of release 0.2."""
    with IgpNetwork(tmp_path, "isis", "ab") as net:
        net.link("a", "b")
        a, b = net
        a.instance = isis_instance("a", 1, "level-1-2")
        b.instance = isis_instance("b", 2, "level-1")
        for router in net:
            router.instance += " area-password md5 s3cret authenticate snp validate\n"
        a.interfaces += SIDESTEP_IGP
        net.start("--level", 1).start_frr().wait_until_followed()
        assert re.findall(r"(\S+) +\S+ +\d +Up", a.vtysh("show isis neighbor")) == ["b"]
        assert "sidestep-igp" not in a.run("ip", "link").stdout


def test_what_lies_beyond_the_level_is_reached_through_its_border(tmp_path):
    """a and b follow level 1. b is also at level 2, with c, which has only FRR."""
    with IgpNetwork(tmp_path, "isis", "abc") as net:
        a, b, c = net
        a.instance = isis_instance("a", 1, "level-1")
        b.instance = isis_instance("b", 2, "level-1-2")
        c.instance = isis_instance("c", 3, area=2)
        net.link("a", "b")
        net.link("b", "c")
        # FRR does not pass level 1's routes on to level 2.
        c.ip(f"route add {a.ipv4} via 10.1.1.1")
        net.start(only="a").start("--level", 1, only="b").start_frr()
        for router in a, b:
            wait_for(lambda: set(router.topology()["routers"]) == {"a", "b"})
            assert router.igp_status()["database"] == "IS-IS level 1"
        wait_for(lambda: any(route.get("prefix") == "0.0.0.0/0"
                             for route in a.ask("routes")["routes"]), "the attached bit")
        wait_for(lambda: pings(a, c.ipv4, "-I", a.ipv4))
        assert b.ip(f"route get {c.ipv4}")[0]["dev"] == "l1"

        a.stop()
        a.start("--level", 2)
        wait_for(lambda: "does not run level 2" in a.igp_status()["text"])


@pytest.fixture(scope="module")
def twins(tmp_path_factory):
    """Two unnumbered links from a to b, and a way round through c."""
    with IgpNetwork(tmp_path_factory.mktemp("igp"), "isis", "abc") as net:
        for ends in "ab", "ab", "bc", "ca":
            net.link(*ends, kind="unnumbered")
        yield net.start(*HASTY).start_frr().wait_until_followed()


def test_both_ends_give_unnumbered_twins_the_same_ids(twins):
    ids = [{link["interface"]: link["id"] for link in twins[name].ask("links")["links"]
            if link["interface"] in ("l0", "l1")} for name in "ab"]
    assert ids[0] == ids[1] and len(ids[0]) == 2


@pytest.mark.parametrize("cut, kept", [("l0", "l1"), ("l1", "l0")])
def test_the_twin_that_is_left_stays_in_use(twins, cut, kept):
    a, b, _ = twins
    a.ip(f"link set {cut} down")
    twins.wait_until_followed(without=[cut])
    assert {link["interface"] for link in b.ask("links")["links"] if link["up"]} == {kept, "l2"}
    assert pings(a, b.ipv4)
    a.ip(f"link set {cut} up")
    twins.wait_until_followed()


def test_a_numbered_twin_that_dies_in_silence_leaves_the_unnumbered_one_in_use(tmp_path):
    """Both ends still advertise its subnet, so the link that is left looks like that one."""
    with IgpNetwork(tmp_path, "isis", "ab") as net:
        net.link("a", "b")
        net.link("a", "b", kind="unnumbered")
        a, b = net
        b.interfaces += "interface l0\n isis hello-multiplier 4\n"
        net.start("--taps", *HASTY).start_frr().wait_until_followed()
        a.deafen("l0")
        net.wait_until_followed(without=["l0"])
        for router in net:
            assert [link["interface"] for link in router.ask("links")["links"] if link["up"]] == \
                ["l1"]


def test_a_link_that_went_with_its_interface_is_no_problem_for_doctor(tmp_path):
    with IgpNetwork(tmp_path, "isis", "ab") as net:
        gone, _ = net.link("a", "b"), net.link("a", "b")
        net.start(*HASTY).start_frr().wait_until_followed()
        net["a"].ip(f"link delete {gone}")
        net.wait_until_followed(without=[gone])
        assert "marked-down" in net["a"].sidestep("show", "links").stdout
        net["a"].sidestep("doctor")


def test_the_log_says_what_has_changed(twins):
    a, b, _ = twins

    def wait_for_news(text):
        wait_for(lambda: re.search(f"^applied IS-IS level 2: .*{text}", a.log.read_text(), re.M),
                 text)
    b.set_metric("l2", 7)
    wait_for_news("link b-c has metrics 7/10")
    b.set_metric("l2", 10)
    wait_for_news("link b-c has metric 10")
    b.ip("link set l2 down")
    wait_for_news("link b-c is out")
    b.ip("link set l2 up")
    wait_for_news("link b-c is back")
    twins.wait_until_followed()


def test_overload_is_followed(twins):
    twins["c"].configure("router isis 1", "set-overload-bit")
    wait_for(lambda: twins["a"].topology()["routers"]["c"].get("transit") is False)
    wait_for(lambda: "router c gives up transit" in twins["a"].log.read_text())
    twins["c"].configure("router isis 1", "no set-overload-bit")
    wait_for(lambda: "transit" not in twins["a"].topology()["routers"]["c"])

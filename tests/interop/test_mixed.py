"""Sidestep among kernel MPLS and seg6 routers, and beside another XDP program, on Linux 6.1."""
import contextlib
import json

import pytest
import yaml

from support import BUILD, TOPO, run_json, write_topology
from support.lab import wait_for

CUTS = ["a-target", "b-target"]


@contextlib.contextmanager
def guest_lab(guest, topology, options=""):
    """Yields the lab's parts by name. The guest is too slow for BFD."""
    guest.write("/tmp/lab.json", json.dumps({**topology, "liveness": {"detection": "carrier"}}))
    status = json.loads(guest.shell(f"sidestep lab up /tmp/lab.json {options} --json").stdout)
    try:
        yield {part["name"]: part for kind in ("routers", "hosts", "links")
               for part in status[kind]}
    finally:
        guest.shell("sidestep lab down")


def on(guest, router, command, **kwargs):
    """By its full name, or BusyBox would run its own applet."""
    return guest.shell(f"nsenter --net=/run/netns/{router['netns']} /usr/local/bin/{command}",
                       **kwargs)


def reaches(guest, source, address):
    wait_for(lambda: not on(guest, source, f"ping -c1 -W2 {address}",
                            status=None).returncode, f"an answer from {address}", timeout=60)


def sent_by(guest, router, link):
    interface = next(end["interface"] for end in link["ends"] if end["router"] == router["name"])
    shown = json.loads(on(guest, router, f"ip -j -s link show {interface}").stdout)
    return shown[0]["stats64"]["tx"]["bytes"]


@pytest.mark.parametrize("settings", [{"encap": "mpls"}, {"encap": "srv6"},
                                      {"encap": "srv6", "srv6": {"compressed": True}}],
                         ids=["mpls", "srv6", "usid"])
def test_traffic_crosses_two_failures_among_stock_routers(guest, tmp_path, settings):
    """A stock target cannot repair, so a policy keeps its answers off the links that fail."""
    topology = yaml.safe_load((TOPO / "mixed.yaml").read_text()) | settings
    topology["routers"]["target"]["prefixes"] = ["203.0.113.0/24", "2001:db8::/48"]
    topology["policies"] = [
        {"from": "target", "to": "head",
         "segments": ["c", {"link": "c-waypoint"}, "transit"]},
        {"from": "head", "to": "target", "prefixes": ["203.0.113.0/24", "2001:db8::/48"],
         "lists": [{"weight": 3, "segments": ["waypoint", {"link": "c-waypoint"}]},
                   {"weight": 1, "segments": ["transit", "waypoint", {"link": "c-waypoint"}]}]}]
    expected = run_json("trace", write_topology(tmp_path, topology), "--from", "head", "--to",
                        "198.18.0.7", "--fail", CUTS[0], "--fail", CUTS[1])
    assert [hop["router"] for hop in expected["hops"]] == ["head", "a", "b", "transit", "waypoint",
                                                           "c"]
    with guest_lab(guest, topology) as lab:
        head, target = lab["head"], lab["target"]
        for address in (target["ipv4"], target["ipv6"], "203.0.113.1", "2001:db8::1"):
            reaches(guest, head, address)
        reaches(guest, lab["c"], head["ipv4"])
        guest.shell("sidestep lab fail " + " ".join(CUTS))
        before = sent_by(guest, lab["waypoint"], lab["c-waypoint"])
        for address in (target["ipv4"], target["ipv6"]):
            reaches(guest, head, address)
            guest.shell(f"traffic tcp {head['netns']} {target['netns']} {address} 100000")
        assert sent_by(guest, lab["waypoint"], lab["c-waypoint"]) - before > 200000


def test_sidestep_shares_an_interface_through_the_dispatcher(guest):
    topology = {"routers": {"a": {}, "b": {}, "c": {}},
                "links": [{"ends": ["a", "b"], "interfaces": "west", "vlan": 5},
                          {"ends": ["b", "c"], "interfaces": "east"}]}
    with guest_lab(guest, topology) as lab:
        b = lab["b"]
        on(guest, b, "sidestep detach")
        on(guest, b, f"xdp-loader load --prio 1 east {BUILD}/tools/count.bpf.o")
        guest.shell("sidestep lab restart b")
        shown = on(guest, b, "xdp-loader status east").stdout
        assert all(name in shown for name in ("xdp_dispatcher", "count_frames", "sidestep")), shown
        reaches(guest, lab["c"], lab["a"]["ipv4"])

        def seen():
            return json.loads(guest.shell("bpftool map dump name frames_seen").stdout)[0]["value"]
        before = seen()
        on(guest, lab["c"], f"ping -c20 -i0.02 -w60 {lab['a']['ipv4']}")
        assert seen() >= before + 20

        on(guest, b, "sidestep detach")
        shown = on(guest, b, "xdp-loader status east").stdout
        assert "count_frames" in shown and "sidestep" not in shown


def test_senders_learn_that_this_kernel_redirects_no_more_than_a_page(guest):
    topology = {"routers": {"a": {}, "b": {}, "c": {}},
                "links": [{"ends": ["a", "b"], "mtu": 9500}, {"ends": ["b", "c"], "mtu": 9500}]}
    with guest_lab(guest, topology, "--host a --host c --mtu 9000") as lab:
        for source, target in ((lab["a"], lab["c"]), (lab["a-host"], lab["c-host"])):
            sent = guest.shell(f"traffic tcp {source['netns']} {target['netns']} {target['ipv4']} "
                               "100000")
            assert 3400 < json.loads(sent.stdout)["path_mtu"] < 3498

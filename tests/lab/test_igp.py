"""Labs in which every router runs FRR: alone, and with Sidestep following it."""
import contextlib
import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import pytest

from support import require, require_root, run, write_topology
from support.frr import DAEMONS
from support.lab import Lab, unique_name, wait_for

ODD = "New York; $(x)"
FAR_PREFIXES = {4: "203.0.113.9", 6: "2001:db8:b::9"}


def network():
    """s reaches t by a and the better of two parallel links, and next over the LAN by ODD and b.
    The way through "stub" is shorter than either, and closed."""
    return {"routers": {"s": {}, "a": {}, ODD: {}, "b": {}, "stub": {"transit": False},
                        "t": {"prefixes": ["203.0.113.0/24", "2001:db8:b::/48"]}},
            "liveness": {"hold_down": "5ms"},
            "lans": [{"name": "ix", "metric": 5, "members": ["a", ODD, "b"]}],
            "links": [{"name": "sa", "ends": ["s", "a"], "metric": 2},
                      {"name": "at", "ends": ["a", "t"], "metric": 4, "vlan": 10},
                      {"name": "at2", "ends": ["a", "t"], "metric": [6, 7]},
                      {"name": "bt", "ends": ["b", "t"], "metric": 5, "srlgs": ["duct"]},
                      {"name": "odd", "ends": [ODD, "b"], "metric": 20},
                      {"name": "in", "ends": ["s", "stub"]}, {"name": "out", "ends": ["stub", "t"]},
                      {"name": "idle", "ends": ["s", "t"], "down": True}]}


@pytest.fixture(scope="module", params=["isis", "ospf"])
def running(request):
    require(DAEMONS.exists(), "needs FRR")
    with Lab(network(), "--igp", request.param, "--sidestep", "off", "--host", "s") as lab:
        assert "not settled" not in str(lab.notes)
        lab.holds = (network(), "off")
        yield lab


def switch(lab, sidestep, topology=None):
    wanted = (topology or network(), sidestep)
    lab.lab("restore", "--all")
    if lab.holds != wanted:
        lab.holds = wanted
        notes = str(lab.apply(wanted[0], "--sidestep", sidestep)["notes"])
        assert "not settled" not in notes, "\n".join([notes, *(
            lab.log(name) + lab.exec(name, "vtysh", "-c", "show ip route").stdout
            for name in wanted[0]["routers"])])
    lab.restore()
    return lab


@pytest.fixture
def alone(running):
    return switch(running, "off")


@pytest.fixture
def beside(running):
    return switch(running, "on")


def route(lab, router, address):
    """The kernel's entry, with the protocol that made it."""
    return json.loads(lab.exec(router, "ip", "-j", "route", "get", "fibmatch", address).stdout)[0]


def frr_pids(lab):
    return {router["name"]: router["frr"]["pids"] for router in lab.status()["routers"]}


@contextlib.contextmanager
def frozen_igp(lab):
    pids = [pids[lab.status()["igp"] + "d"] for pids in frr_pids(lab).values()]
    for pid in pids:
        os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        for pid in pids:
            os.kill(pid, signal.SIGCONT)


def test_frr_alone_routes_by_the_files_metrics(alone):
    lab = alone
    assert not any(router["pid"] for router in lab.status()["routers"])
    assert route(lab, "s", lab.address("t"))["protocol"] == lab.status()["igp"]
    assert route(lab, "s", FAR_PREFIXES[4])["protocol"] == "bgp"
    assert route(lab, "s", FAR_PREFIXES[4])["dev"] == lab.interface("sa", "s")
    assert lab.ping("s-host", FAR_PREFIXES[4], 4, "-W20")
    shown = lab.exec(ODD, "vtysh", "-c", "show running-config").stdout
    assert f"hostname {lab.nodes[ODD]['hostname']}\n" in shown


def test_a_cut_link_stays_cut_when_another_is_mended(alone):
    lab = alone
    lab.fail("at", "at2", "bt")
    lab.restore("bt")
    assert [link["name"] for link in lab.status()["links"] if not link["up"]] == ["at", "at2"]
    assert route(lab, "a", FAR_PREFIXES[4])["dev"] == lab.interface("ix-a", "a")


def test_a_link_that_is_mended_before_the_igp_reacts_gets_its_bgp_routes_back(alone):
    lab = alone
    with ThreadPoolExecutor() as pool:
        with frozen_igp(lab):
            lab.fail("at", "at2", "bt")
            mended = pool.submit(lab.restore, "bt")
            wait([mended], timeout=0.5)
        mended.result()
    assert route(lab, "b", FAR_PREFIXES[4])["dev"] == lab.interface("bt", "b")


def test_sidestep_joins_and_leaves_without_restarting_frr(alone):
    lab, pids = alone, frr_pids(alone)
    switch(lab, "on")
    assert route(lab, "s", FAR_PREFIXES[4])["dev"] == "sidestep0"
    for address in FAR_PREFIXES.values():
        lab.wait_for_ping("s-host", address)
    switch(lab, "off")
    assert "sidestep0" not in lab.exec("s", "ip", "link").stdout
    lab.wait_for_ping("s-host", FAR_PREFIXES[4])
    assert frr_pids(lab) == pids


def test_sidestep_sees_the_files_network(beside):
    lab = beside
    live = lab.sidestep("s", "show", "topology")
    names = {node["igp_name"]: name for name, node in lab.nodes.items() if "igp_name" in node}
    assert sorted(map(names.get, live["routers"])) == sorted(network()["routers"])
    if lab.status()["igp"] == "isis":
        assert live["routers"]["stub"]["transit"] is False
    assert [link["srlgs"] for link in live["links"] if "srlgs" in link] == [["duct"]]
    assert len([link for link in live["links"] if not link.get("down")]) == 7
    assert [{names[member["router"]] for member in lan["members"]} for lan in live["lans"]] == [
        {"a", ODD, "b"}]


def test_bgp_traffic_survives_cuts_that_frr_has_not_heard_of(beside):
    lab = beside
    with frozen_igp(lab):
        lab.fail("at")
        lab.fail("at2", "--silent")
        for address in FAR_PREFIXES.values():
            lab.wait_for_ping("s-host", address)


def test_apply_reconfigures_the_running_routers(beside):
    lab, changed = beside, network()
    pids = [router["pid"] for router in lab.status()["routers"]]
    changed["routers"]["stub"] = {"prefixes": ["192.0.2.0/24"]}
    changed["routers"]["t"]["prefixes"].pop()
    changed["links"] = [link for link in changed["links"] if link["name"] != "at2"]
    changed["links"][0]["metric"] = 9
    switch(lab, "on", changed)
    assert [router["pid"] for router in lab.status()["routers"]] == pids
    lab.wait_for_ping("s-host", "192.0.2.1")
    hops = lab.exec("s", "traceroute", "-n", "-q1", "-w20", FAR_PREFIXES[4]).stdout.splitlines()
    assert len(hops) == 1 + 2
    wait_for(lambda: not lab.exec("s", "ip", "-6", "route", "show", "2001:db8:b::/48").stdout,
             "BGP to withdraw the prefix")


def test_either_half_of_a_router_restarts(beside):
    lab, before = beside, frr_pids(beside)["a"]
    lab.restart("a")
    assert frr_pids(lab)["a"] == before
    lab.lab("restart", "a", "--frr")
    after = frr_pids(lab)["a"]
    assert all(after.values()) and not set(after.values()) & set(before.values())
    lab.restore()
    lab.wait_for_ping("s-host", FAR_PREFIXES[4])


def test_the_core_needs_no_bgp_and_down_leaves_nothing():
    require(DAEMONS.exists(), "needs FRR")
    line = {"routers": {"s": {}, "core": {}, "t": {}}, "encap": "srv6",
            "links": [{"ends": ["s", "core"]}, {"ends": ["core", "t"]}]}
    with Lab(line, "--igp", "isis", "--host", "s", "--host", "t") as lab:
        pids = frr_pids(lab)
        assert [[name for name in pids[router] if name != "mgmtd"]
                for router in ("s", "core")] == [
            ["zebra", "isisd", "bgpd"], ["zebra", "isisd"]]
        for version in (4, 6):
            assert lab.tcp("s-host", "t-host", version)["received"] == 1 << 20
        assert "cannot change" in lab.lab("apply", lab.file(line), "--igp", "ospf", status=2).stderr
    assert not lab.running_file.parent.exists()
    assert not any(Path(f"/proc/{pid}/ns/net").exists()
                   for daemons in pids.values() for pid in daemons.values())


@pytest.mark.parametrize("options, message", [
    (["--igp", "ospf"], 'topology.yaml:7: link "a-b" has metric 70000, but OSPF allows'),
    (["--igp", "rip"], "--igp"),
    (["--igp", "isis", "--bare-stock"], "does not go with --igp"),
    (["--sidestep", "off"], "needs --igp"),
])
def test_what_frr_cannot_do_is_refused(tmp_path, options, message):
    require_root()
    name = unique_name()
    pair = {"routers": ["a", "b"], "links": [{"ends": ["a", "b"], "metric": 70000}]}
    assert message in run("lab", "up", write_topology(tmp_path, pair), "--name", name, *options,
                          status=2).stderr
    assert not Path(f"/run/sidestep/lab-{name}").exists()

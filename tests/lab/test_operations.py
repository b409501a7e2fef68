"""Updates and daemon deaths under traffic. tests/bench has the long versions."""
import contextlib
import itertools
import json
import os
import signal
import subprocess
import time

import pytest

from support import BUILD
from support.drills import (Soak, both_ways, europe, kill_daemons, saturated_cores, times_down,
                            variations, with_prefixes)
from support.lab import Lab, wait_for


def ring(*names, **settings):
    pairs = zip(names, names[1:] + names[:1])
    return {"routers": {name: {} for name in names}, **settings,
            "links": [{"ends": list(pair)} for pair in pairs]}


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_updates_and_kills_lose_no_packet(encap):
    topology = europe(encap=encap)
    with Lab(topology) as lab, both_ways(lab, "madrid", "warsaw", 500) as total:
        for edited in itertools.islice(variations(topology), 9):
            lab.apply(edited)
        updating = total()
        kill_daemons(lab, "madrid", "warsaw", 3)
        killing = total()
        assert updating["sent"] and killing["sent"]
        assert (updating["lost"], killing["lost"]) == (0, 0)


def test_apply_adds_and_removes_routers_links_and_hosts():
    with Lab(ring("a", "b", "c"), "--hosts") as lab, both_ways(lab, "a", "b", 500) as total:
        lab.apply(ring("a", "b", "d", "e"))
        lab.wait_for_ping("a-host", "e-host")
        assert set(lab.nodes) == {name + host for name in "abde" for host in ("", "-host")}
        assert lab.exec("a", "ls", "/run/netns").stdout.count(f".{lab.name}.") == 8
        assert lab.exec("a", "ls", "/sys/class/net").stdout.count("link") == 2
        assert total()["lost"] == 0
        lab.fail("a-b")
        lab.wait_for_ping("a", "b")


def test_a_failed_apply_leaves_the_lab_as_it_was(tmp_path, with_broken_daemon):
    with Lab(ring("a", "b", "c")) as lab, both_ways(lab, "a", "b", 500) as total:
        before = lab.status()
        (tmp_path / "bad.yaml").write_text("routers: [a]\nlinks:\n  - {ends: [a, z]}\n")
        assert "bad.yaml:3" in lab.lab("apply", tmp_path / "bad.yaml", status=2).stderr
        done = with_broken_daemon("d", "lab", "apply", lab.file(ring("a", "b", "c", "d")),
                                  "--name", lab.name)
        assert done.returncode == 3 and "out of order" in done.stderr
        assert lab.status() == before and total()["lost"] == 0
        assert lab.exec("a", "ls", "/run/netns").stdout.count(f".{lab.name}.") == 3


def test_dry_runs_and_refusals_touch_no_link():
    topology = ring("a", "b", "c")
    with Lab(topology) as lab:
        lab.fail("a-b")
        before = lab.status()
        assert "not an end" in lab.lab("fail", "a-c", "b-c", "--silent", "--from", "a",
                                       status=2).stderr
        done = lab.lab("apply", lab.file({**topology, "links": topology["links"][:2]}), "--dry-run",
                       "--json")
        assert json.loads(done.stdout) == {
            "applied": False, "changes": [{"what": "link", "name": "a-c", "change": "removed"}]}

        topology["links"][0] = {"name": "a-b", "ends": ["a", "c"]}
        moved = lab.file(topology)
        assert lab.lab("apply", moved, status=2).stderr.startswith(f"{moved}:")
        assert lab.status() == before


def test_hosts_and_stock_routers_give_up_their_old_addresses():
    def network(number):
        edge = {"interface": "lan", "ipv4": "192.0.2.1/24", "gateway4": f"192.0.2.{number}"}
        edge |= {"ipv6": "2001:db8::1/64"} if number == 2 else {}
        return {**ring("a", "b", "c"), "routers": {
            "a": {"edges": [edge]}, "b": {}, "c": {"stock": True, "ipv4": f"10.0.0.{number}"}}}

    with Lab(network(2), "--bare-stock") as lab:
        lab.apply(network(3))
        for node, wanted in ("a-lan", ["192.0.2.3/24"]), ("c", ["10.0.0.3/32"]):
            shown = lab.exec(node, "ip", "-o", "-4", "address", "show", "scope", "global").stdout
            assert [line.split()[3] for line in shown.splitlines() if "link" not in line] == wanted
        assert not lab.exec("a-lan", "ip", "-6", "route", "show", "default").stdout
        lab.wait_for_ping("a-lan", "b")


def test_an_apply_that_waits_for_a_stalled_daemon_can_be_interrupted():
    with Lab(ring("a", "b", "c")) as lab:
        os.kill(lab.pid("b"), signal.SIGSTOP)
        with subprocess.Popen([BUILD / "sidestep", "lab", "apply", lab.file(lab.topology), "--name",
                               lab.name], stderr=subprocess.PIPE, text=True) as applying:
            try:
                wait_for(lambda: "applied" in lab.log("a"))
                wait_for(lambda: applying.send_signal(signal.SIGINT) or applying.poll(), timeout=30)
            finally:
                applying.kill()
            assert 'router "b": gave up waiting' in applying.stderr.read()


@pytest.mark.alone
def test_busy_cores_raise_no_false_alarm():
    with Lab(ring("a", "b", "c", "d"), probe_interval=None) as lab:
        before = times_down(lab)
        with saturated_cores():
            time.sleep(3)
        assert times_down(lab) == before


def test_a_repair_serves_every_one_of_many_prefixes():
    topology = ring("a", "b", "c")
    last = with_prefixes(topology, "b", 10_000)
    with Lab(topology) as lab, lab.stream("a", "b", address=last) as stream:
        lab.fail("a-b")
        stream.until_flowing()
        lab.wait_for_ping("a", "20.0.0.1")


def test_many_prefixes_become_few_kernel_routes_for_the_same_addresses():
    """Their number delays the kernel's carrier notices. A route of the host's own is not outbid."""
    topology = ring("a", "b", "c")
    with Lab(topology) as lab:
        lab.exec("a", "ip", "route", "add", "blackhole", "20.0.0.0/14")
        with_prefixes(topology, "b", 2049)
        lab.apply(topology)
        shown = lab.exec("a", "ip", "route", "show", "root", "20.0.0.0/8", "dev", "sidestep0")
        assert [line.split()[0] for line in shown.stdout.splitlines()] == [
            "20.0.0.0/15", "20.2.0.0/15", "20.4.0.0/14", "20.8.0.0/24"]
        lab.wait_for_ping("a", "20.3.255.1")


def test_a_short_soak():
    topology = europe()
    with Lab(topology, probe_interval="30ms") as lab:
        with contextlib.closing(Soak(lab, topology, seed=1)) as soak:
            for _ in range(40):
                soak.step()
            assert soak.steps == 40

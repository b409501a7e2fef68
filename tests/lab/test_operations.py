"""Updates and daemon deaths under traffic. tests/bench has the long versions."""
import contextlib
import itertools
import time

import pytest

from support.drills import (Soak, both_ways, europe, kill_daemons, saturated_cores, times_down,
                            variations, with_prefixes)
from support.lab import Lab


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

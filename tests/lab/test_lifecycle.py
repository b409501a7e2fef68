"""lab up, status, exec and down."""
import json
import os
import signal
import subprocess
from pathlib import Path

import pytest

from support import BUILD, TOPO, public_data, require_root, run, write_topology
from support.lab import Lab, unique_name, wait_for
from support.networks import random_network

PAIR = {"routers": ["a", "b"], "links": [{"name": "ab", "ends": ["a", "b"]}]}


def is_running(pid):
    try:
        return bool(Path(f"/proc/{pid}/cmdline").read_bytes())
    except OSError:
        return False


def leftovers(name):
    """Namespaces, files, daemons and their sentinels, of a lab."""
    found = [*Path("/run/netns").glob(f"sidestep.{name}.*"),
             *Path("/run/sidestep").glob(f"lab-{name}")]
    listed = subprocess.run(["pgrep", "-f", f"sidestepd .*/lab-{name}/"], capture_output=True)
    return found + listed.stdout.split()


@pytest.fixture
def name():
    require_root()
    chosen = unique_name()
    yield chosen
    run("lab", "down", "--name", chosen)


def test_down_leaves_nothing():
    with Lab(PAIR, "--hosts") as lab:
        sleeper = lab.popen("a-host", "sh", "-c", "echo in; exec sleep 600", stdout=subprocess.PIPE)
        sleeper.stdout.readline()
        pids = [router["pid"] for router in lab.status()["routers"]]
        assert all(map(is_running, pids)) and len(leftovers(lab.name)) == 4 + 1 + 2 + 2
        lab.kill("b")
    assert not leftovers(lab.name) and not any(map(is_running, pids))
    sleeper.communicate(timeout=10)
    assert "No lab called" in lab.lab("down").stdout
    assert "is up; start one" in lab.lab("status", status=2).stderr


def start_up(name):
    """Returns once the first daemon has been started."""
    process = subprocess.Popen([BUILD / "sidestep", "lab", "up", TOPO / "europe.yaml", "--name",
                                name], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    wait_for(lambda: list(Path(f"/run/sidestep/lab-{name}").glob("*.log")), "a daemon")
    return process


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_up_leaves_nothing(name, number):
    process = start_up(name)
    process.send_signal(number)
    assert "interrupted" in process.communicate()[1] and process.returncode == 3
    assert not leftovers(name)


def test_down_clears_what_a_killed_up_left(name):
    process = start_up(name)
    process.kill()
    process.communicate()
    assert leftovers(name)
    run("lab", "down", "--name", name)
    assert not leftovers(name)


def test_a_failed_up_names_the_cause_and_leaves_nothing(name, with_broken_daemon):
    done = with_broken_daemon("milan", "lab", "up", TOPO / "europe.yaml", "--name", name)
    assert done.returncode == 3 and 'on "milan": out of order' in done.stderr
    assert not leftovers(name)


@pytest.mark.parametrize("interface", ["lo", "sidestep0"])
def test_an_interface_that_a_lab_cannot_create_is_refused(name, tmp_path, interface):
    topology = {**PAIR, "links": [{"ends": ["a", "b"], "interfaces": ["eth0", interface]}]}
    done = run("lab", "up", write_topology(tmp_path, topology), "--name", name, status=2)
    assert "topology.yaml:" in done.stderr and f'"{interface}"' in done.stderr
    assert not leftovers(name)


@pytest.mark.parametrize("options, message", [
    (["--host", "pariss"], 'did you mean "paris"'),
    (["--mtu", "100"], "--mtu"),
    (["--probe-interval", "soon"], "is not a time"),
    (["--encap", "gre"], "--encap"),
])
def test_bad_options_change_nothing(name, options, message):
    done = run("lab", "up", TOPO / "europe.yaml", "--name", name, *options, status=2)
    assert message in done.stderr and not leftovers(name)


@pytest.mark.parametrize("bad", ["", "../x", "a.b", "x" * 41])
def test_a_lab_name_is_one_plain_word(bad):
    assert "cannot name a lab" in run("lab", "down", "--name", bad, status=2).stderr


def test_labs_run_side_by_side():
    with Lab(PAIR) as one:
        assert "is up already" in one.lab("up", one.file(PAIR), status=2).stderr
        with Lab(PAIR) as other:
            other.fail("ab")
            assert [link["up"] for lab in (one, other) for link in lab.status()["links"]] == [
                True, False]
        one.wait_for_ping("a", "b")


def test_status_and_exec():
    with Lab(PAIR) as lab:
        for router in lab.status()["routers"]:
            assert os.path.samefile(f"/proc/{router['pid']}/ns/net",
                                    f"/run/netns/{router['netns']}")
            shown = json.loads(lab.exec(router["name"], "ip", "-j", "address", "show", "lo").stdout)
            assert {router["ipv4"], router["ipv6"]} <= {a["local"] for a in shown[0]["addr_info"]}
        assert lab.interface("ab", "a") in lab.exec("a", "ls", "/sys/class/net").stdout
        lab.exec("a", "sh", "-c", "exit 7", status=7)
        assert 'did you mean "ab"' in lab.lab("fail", "ab", "abb", status=2).stderr
        assert lab.status()["links"][0]["up"]
        assert "no router or host" in lab.lab("exec", "z", "--", "true", status=2).stderr


def test_any_name_works():
    names = ["New York", "New-York", "new york", "São Paulo", "東京", "7", "10.0.0.1", "localhost",
             "a/../b", "$(x); '\"#", "x" * 300, "-v"]
    topology = {"routers": names,
                "links": [{"ends": [names[0], name]} for name in names[1:]]}
    with Lab(topology, "--host", "東京") as lab:
        hostnames = {name: node["hostname"] for name, node in lab.nodes.items()}
        assert len({hostname.lower() for hostname in hostnames.values()}) == len(names) + 1
        assert hostnames["New-York"] == "New-York"
        for name, hostname in hostnames.items():
            pinged = lab.exec("São Paulo", "ping", "-4", "-c1", "-w20", hostname).stdout
            assert f"({lab.address(name)})" in pinged
        for name in names:
            assert lab.lab("exec", "--", name, "uname", "-n").stdout.strip() == hostnames[name]


def test_hosts_take_the_files_addresses_and_routers_answer_for_their_prefixes():
    edge = {"interface": "lan", "ipv4": "192.0.2.1/24", "gateway4": "192.0.2.77",
            "ipv6": "2001:db8:a::1/64"}
    topology = {**PAIR, "routers": {"a": {"edges": [edge]},
                                    "b": {"prefixes": ["203.0.113.0/24", "2001:db8:b::/48"]}}}
    with Lab(topology) as lab:
        assert (lab.address("a-lan"), lab.address("a-lan", 6)) == ("192.0.2.77", "2001:db8:a::2")
        lab.wait_for_ping("a-lan", "203.0.113.9")
        lab.wait_for_ping("a-lan", "2001:db8:b::9", 6)


def test_halves_of_another_routers_prefix_keep_their_owner():
    topology = {**PAIR, "routers": {"a": {"prefixes": ["10.0.0.0/23"]},
                                    "b": {"prefixes": [f"10.0.{i}.0/24" for i in range(4)]}}}
    with Lab(topology) as lab:
        local = lab.exec("b", "ip", "route", "show", "type", "local").stdout.splitlines()
        assert [line.split()[1] for line in local] == ["10.0.0.0/24", "10.0.1.0/24", "10.0.2.0/23"]
        for third in range(4):
            lab.wait_for_ping("a", f"10.0.{third}.1")


@pytest.mark.parametrize("size", [87, 30], ids=["rf1755", "made here"])
def test_a_large_backbone_slows_its_timers_and_says_so(size):
    network = public_data("repetita/rf1755.graph") if size == 87 else random_network(1, size, 130)
    with Lab(network, probe_interval=None) as lab:
        routers = list(lab.nodes)
        assert len(routers) == size
        if os.cpu_count() <= 16:
            assert "BFD timers are slower" in lab.notes[0]
        lab.wait_for_ping(routers[0], routers[-1])

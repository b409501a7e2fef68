"""What clients see: the views, metrics, doctor, and the control socket's guards."""
import contextlib
import grp
import http.client
import json
import os
import re
import socket
import stat

import pytest
from prometheus_client.parser import text_string_to_metric_families

from support import BUILD, ROOT, run_json
from support.lab import wait_for
from support.routers import C, pings, ring


def test_views_agree_with_the_compiler(net):
    a = net["a"]
    a.sidestep("link", "down", "ac")
    assert pings(a, C)
    shown = a.json("show", "repairs")["repairs"]
    compiled = run_json("compile", net.file, "--router", "a")["repairs"]
    assert {(r["target"], *sorted(r["failed"]), r["via"]) for r in shown if "via" in r} == {
        (r["target"], *sorted(r["failed"]), r["via"]) for r in compiled}

    for words, line in [
        ("status", r"links +1 of 2 up"),
        ("show links", r"ac +c +ac +drained +echo 50ms x 10"),
        ("show routes", r"16003 \(c\) +forward +ac \(down\)"),
        ("show repairs", r"c +ac +ab with 16003 \(c\) +in use"),
        ("show counters", r"echoes_returned +\d+"),
    ]:
        assert re.search(line, a.sidestep(*words.split()).stdout)


def scrape(router, path="/metrics"):
    client = http.client.HTTPConnection("127.0.0.1", 9583)
    client.sock = router.socket()
    client.sock.connect(("127.0.0.1", 9583))
    with contextlib.closing(client):
        client.request("GET", path)
        response = client.getresponse()
        return response.status, response.read().decode()


def test_metrics_are_served_only_when_asked_for(build):
    topology = ring()
    name = 'a"b\\'
    topology["links"].append({"name": name, "ends": ["a", "b"], "interfaces": "absent"})
    net = build(topology).cable_all(without=[name])
    a = net["a"]
    for router in net.routers.values():
        router.start(*(["--metrics", "9583"] if router is a else []))
    assert net["b"].run("ss", "-Hltn").stdout == ""
    assert "127.0.0.1:9583" in a.run("ss", "-Hltn").stdout
    a.wait_link("ab", "up")
    net["c"].wait_link("ac", "up")
    a.sidestep("link", "down", "ac")
    wait_for(lambda: pings(a, C))
    net["c"].wait_link("ac", "silent")

    samples = {(sample.name, *sample.labels.values()): sample.value
               for family in text_string_to_metric_families(scrape(a)[1])
               for sample in family.samples}
    assert [samples["sidestep_link_up", *labels]
            for labels in (("ab", "b"), ("ac", "c"), (name, "b"))] == [1, 0, 0]
    assert samples["sidestep_link_repaired_packets_total", "ab", "b"] >= 1
    assert samples["sidestep_link_info", name, "b", "absent"] == 1
    assert samples["sidestep_link_protected", name, "b", "absent"] == 0
    assert samples["sidestep_drops_total", "echo_muted"] >= 10
    assert samples["sidestep_repairs_in_use", ] >= 1
    assert samples["sidestep_routes_covered", ] == samples["sidestep_routes", ] == 2
    assert samples["sidestep_last_link_switch_timestamp_seconds", ] > 1e9
    assert scrape(a, "/")[0] == 404


def test_doctor_says_what_to_change(build):
    net = build(ring()).cable_all(without=["ac"])
    a = net["a"]

    def advice(*words, status):
        return {(f["check"], f["subject"]): f["advice"]
                for f in a.json("doctor", *words, status=status)["findings"]
                if f["verdict"] == "problem"}
    a.ip("link set ab mtu 1500")
    found = advice(net.file, "--router", "a", status=1)
    assert set(found) == {("mtu", "ab"), ("interface", "ac")}
    assert a.program("ab") is None

    a.run(*found["mtu", "ab"].split(": ")[1].split())
    net.cable("ac", a, net["c"])
    net.start()
    assert advice(status=0) == {}
    a.sysctl("ipv4/conf/ab/rp_filter", 1)
    wait_for(lambda: a.sysctl("ipv4/conf/ab/rp_filter") == "2", "the daemon to loosen it again")
    assert advice(status=0) == {}


def test_doctor_notes_an_ipv6_table_that_would_hold_up_a_cpu(net):
    a = net["a"]

    def notes():
        return [f for f in a.json("doctor")["findings"] if f["check"] == "routes"]
    assert not notes()
    a.run("ip", "-batch", "-",
          input="".join(f"route add blackhole 2400:{i:x}::/32 table 7\n" for i in range(10_001)))
    (note,) = notes()
    listed = a.run("ip", "-6", "route", "show", "table", "all").stdout.splitlines()
    assert note["verdict"] == "note" and "workqueue/cpumask" in note["advice"]
    assert int(re.search(r"its (\d+) IPv6", note["text"])[1]) == pytest.approx(len(listed), abs=5)


def test_socket_is_for_root_and_the_named_group(build):
    a = build(ring()).cable_all()["a"]
    group = grp.getgrnam("users").gr_gid

    def status_as(gid):
        with open(BUILD / "sidestep") as program:
            return a.run(f"/proc/self/fd/{program.fileno()}", "status", status=None, user=65534,
                         group=gid, extra_groups=[], pass_fds=[program.fileno()], cwd="/")
    a.start()
    assert stat.S_IMODE((a.runtime / "control").stat().st_mode) == 0o600
    assert "is for root" in status_as(group).stderr
    a.stop()
    a.start("--group", "users")
    assert status_as(group).returncode == 0
    assert status_as(65534).returncode == 3


def test_stuck_and_confused_clients_hold_up_nothing(net):
    a = net["a"]
    with contextlib.ExitStack() as stack:
        for _ in range(100):
            with contextlib.suppress(BrokenPipeError):
                stack.enter_context(a.connect()).sendall(b'{"command"')
        a.ip("link set ac down")
        a.wait_link("ac", "no-carrier")
    for request in (b"", b"[]", b"\xff", b'{"command": "reboot"}', b'{"command": "link"}',
                    b'{"command": "apply", "topology": 1}'):
        with a.connect() as client:
            client.sendall(request + b"\n")
            client.shutdown(socket.SHUT_WR)
            assert json.load(client.makefile())["status"] == 2


def test_service_units_capabilities_suffice(build):
    unit = (ROOT / "packaging/sidestepd.service").read_text().replace("\\\n", "")
    granted = re.search("^CapabilityBoundingSet=(.*)", unit, re.M)[1].lower().split()
    wrapper = ["setpriv", "--no-new-privs", "--bounding-set",
               ",".join(["-all", *("+" + name.removeprefix("cap_") for name in granted)])]
    net = build(ring(), "--group", "users").cable_all()
    a = net["a"]
    a.sysctl("ipv4/conf/all/rp_filter", 1)
    a.start(wrapper=wrapper)
    a.stop()
    for router in net.routers.values():
        router.start(wrapper=wrapper)
    net.settle()
    assert a.json("status")["adopted"] and not a.json("apply", net.file)["trouble"]
    assert pings(a, C)
    assert a.json("detach") == {"interfaces": 3}


@pytest.mark.parametrize("kind", ["pipe", "socket"])
def test_a_stalled_log_reader_holds_up_no_rollback(build, kind):
    net = build(ring())
    a = net["a"]
    reader, writer = os.pipe() if kind == "pipe" else (end.detach() for end in socket.socketpair())
    a.log.touch()
    a.daemon = a.spawn(*a.command(), stderr=writer)
    os.close(writer)
    wait_for(lambda: a.sidestep("status", status=None).returncode == 0)

    # Each refusal puts the file's name in the log, and together they fill every buffer.
    request = json.dumps({"command": "apply", "file": "x" * 900, "topology": "routers: ["})
    for _ in range(700):
        with a.connect() as client:
            client.sendall(request.encode() + b"\n")
            assert "error" in json.load(client.makefile())
    a.sidestep("apply", net.file, "--depth", 1, "--confirm-within", 1)
    wait_for(lambda: a.ask("status")["depth"] == 2)

    with open(reader) as log:
        assert any("lines were dropped" in line for line in log)

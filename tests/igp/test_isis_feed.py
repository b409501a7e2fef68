"""What sidestepd makes of an isisd that the test plays: bad packets, and half a database."""
import http.client
import signal

import pytest

from support import require_root
from support.igp import IgpRouter
from support.isis_speaker import Speaker, header, lsp, trust_links
from support.lab import inside, wait_for


def ring(size):
    return {n: {n % size + 1: 10, (n - 2) % size + 1: 10} for n in range(1, size + 1)}


@pytest.fixture
def router(tmp_path):
    require_root()
    made = IgpRouter("r1", 1, "isis", tmp_path)
    yield made
    made.close()


def metrics(router):
    with inside(router.netns):
        connection = http.client.HTTPConnection("127.0.0.1", 9583)
        connection.request("GET", "/metrics")
    lines = connection.getresponse().read().decode().splitlines()
    connection.close()
    return dict(line.rsplit(" ", 1) for line in lines if not line.startswith("#"))


def test_before_a_database_it_says_what_is_missing(router):
    router.start("--metrics", "9583")
    assert "sidestep-igp" in router.sidestep("status").stdout
    assert "no topology yet" in router.sidestep("show", "topology", status=3).stderr
    assert router.json("doctor", status=1)["problems"] == 1
    assert metrics(router)["sidestep_igp_current"] == "0"
    router.sidestep("detach")
    assert [interface["ifname"] for interface in router.ip("link")] == ["lo"]


def test_bad_packets_are_counted_and_change_nothing(router):
    router.start("--metrics", "9583")
    with Speaker(router, ring(200)) as isisd:
        isisd.wait_until_followed()
        before, good = router.topology(), lsp(7, 99, {})
        bad = [good[:-1] + bytes([good[-1] ^ 1]), good[:-3], good[:20], b"\x83", header(9, 8),
               header(17, 20) + b"\2" + bytes(8) + b"\xff\xff\1",
               header(17, 20) + b"\2" + bytes(8) + b"\0\x16\1\1\x40"]
        for packet in bad:
            isisd.send(packet)
        wait_for(lambda: router.igp_status()["refused"] == len(bad))
        assert router.topology() == before and router.igp_status()["state"] == "current"
        assert metrics(router)["sidestep_igp_refused_total"] == str(len(bad))
        assert metrics(router)["sidestep_igp_routers"] == "200"
        assert metrics(router)["sidestep_stands_by"] == "1", "none of its links works"


def test_a_burst_of_changes_ends_in_the_newest(router):
    router.start()
    with Speaker(router, ring(100)) as isisd:
        isisd.wait_until_followed()
        router.daemon.send_signal(signal.SIGSTOP)
        for metric in range(11, 211):
            isisd.graph[50][51] = metric
            isisd.flood(50)
        router.daemon.send_signal(signal.SIGCONT)
        wait_for(lambda: [210, 10] in [link["metric"] for link in router.topology()["links"]])
        assert router.ask("status")["updates"] < 5


@pytest.mark.parametrize("both_restart", [False, True])
def test_half_a_database_replaces_no_whole_one(router, tmp_path, both_restart):
    options = trust_links(tmp_path, ring(20))
    router.start(*options)
    with Speaker(router, ring(20)) as isisd:
        isisd.wait_until_followed()
        before = router.topology()
        wait_for(lambda: router.ip("route show 10.255.0.15"), "the kernel's routes")
        if both_restart:
            router.stop()
        isisd.restart(known=range(1, 11))
        if both_restart:
            router.start(*options)
        wait_for(lambda: (now := router.igp_status())["state"] == "partial" and
                 now["records"] == 10)
        assert router.topology() == ({"routers": {}} if both_restart else before)
        assert router.ip("route show 10.255.0.15")[0]["dev"] == "sidestep0"
        isisd.flood(*range(11, 21))
        router.wait_state("current")
        wait_for(lambda: router.topology() == before)


def test_a_deleted_veth_comes_back(router):
    router.start()
    router.ip("link delete sidestep-igp")
    wait_for(lambda: "sidestep-igp@" in router.run("ip", "link", "show", "up").stdout)
    with Speaker(router, ring(3)) as isisd:
        isisd.wait_until_followed()


@pytest.mark.parametrize("options, keys, complaint", [
    (["--area", "0"], "", "--area needs --igp ospf"),
    (["--level", "3"], "", "--level"),
    (["--router", "a"], "", "no --router"),
    (["--encap", "ip"], "", "--encap"),
    (["--with"], "routers: [", "given:2"),
    (["--with"], "dpeth: 1", 'did you mean "depth"'),
    (["--isis-keys"], "domain-password md5 good\nhunter2\n", "given:2: a line starts with"),
    (["--isis-keys"], "area-password hunter2\n", "given:1: expected md5 or clear"),
    (["--isis-keys"], "area-password md5 hunter2 x\n", "given:1: a password is one word"),
])
def test_bad_options_are_refused_at_once(router, tmp_path, options, keys, complaint):
    (tmp_path / "given").write_text(keys)
    refusal = router.run(*router.command(*options, *[tmp_path / "given"] * bool(keys)), status=2)
    assert complaint in refusal.stderr and "hunter2" not in refusal.stderr
    assert len(router.ip("link")) == 1

"""What sidestepd makes of an isisd that the test plays: bad answers, and half a database."""
import http.client
import signal

import pytest

from support import require_root
from support.igp import IgpRouter
from support.isis_speaker import END, Speaker, trust_links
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


def change(isisd, metric):
    isisd.graph[10][11] = metric
    isisd.flood(10)


def wait_for_metric(router, metric):
    wait_for(lambda: [metric, 10] in [link["metric"] for link in router.topology()["links"]])


def wait_for_text(router, text):
    return wait_for(lambda: text in (now := router.igp_status())["text"] and now, text)


def test_before_a_database_it_says_what_is_missing(router):
    router.start("--metrics", "9583")
    assert "no isisd has a control socket" in router.sidestep("status").stdout
    assert "no topology yet" in router.sidestep("show", "topology", status=3).stderr
    assert router.json("doctor", status=1)["problems"] == 1
    assert metrics(router)["sidestep_igp_current"] == "0"
    router.sidestep("detach")
    assert [interface["ifname"] for interface in router.ip("link")] == ["lo"]


SPOILS = {
    "is cut short, at 5000 bytes": lambda good: good[:5000],
    "before its last line": lambda good: good[:good.index(b"r150.00")] + END,
    "is garbled": lambda good: good.replace(b"0096.00 (Metric", b"00x6.00 (Metric"),
    "it has a zero byte": lambda good: good.replace(b"r150", b"r\0"),
    "the byte 0x01": lambda good: good.replace(b"r150", b"r\1"),
    "not understood": lambda good: good.replace(b"0096.00 (Metric: 10)", b"0096.00 (Metric: ?)"),
    "refuses": lambda good: b"% Unknown command\n\0\0\0\2",
}


def test_bad_answers_are_counted_and_change_nothing(router):
    router.start("--metrics", "9583")
    with Speaker(router, ring(200)) as isisd:
        isisd.wait_until_followed()
        before = router.topology()
        for complaint, isisd.spoil in SPOILS.items():
            change(isisd, 77)
            now = wait_for_text(router, complaint)
            assert now["state"] == "stale" and "the last database stays in use" in now["text"]
            assert router.topology() == before
        shown = metrics(router)
        assert int(shown["sidestep_igp_refused_total"]) >= len(SPOILS)
        assert shown["sidestep_igp_routers"] == "200" and shown["sidestep_igp_current"] == "0"
        assert shown["sidestep_stands_by"] == "1", "none of its links works"
        isisd.spoil = bytes
        wait_for_metric(router, 77)
        assert router.igp_status()["state"] == "current"


def test_a_daemon_that_does_not_answer_is_not_called_current(router):
    router.start()
    with Speaker(router, ring(20)) as isisd:
        isisd.wait_until_followed()
        before, compared = router.topology(), router.igp_status()["compared"]
        wait_for(lambda: router.igp_status()["compared"] > compared)
        isisd.awake.clear()
        assert wait_for_text(router, "late")["state"] == "away" and router.topology() == before
        change(isisd, 77)
        isisd.awake.set()
        wait_for_metric(router, 77)


def test_an_unknown_version_replaces_no_database_of_a_known_one(router):
    router.start()
    with Speaker(router, ring(20)) as isisd:
        isisd.wait_until_followed()
        before, isisd.version = router.topology(), "99.1"
        isisd.graph[10][11] = 77
        isisd.restart(known=isisd.graph)
        assert wait_for_text(router, "unknown version, 99.1")["state"] == "stale"
        assert router.topology() == before
        router.stop()
        router.start()
        assert "unknown version, 99.1" in router.wait_state("current")["text"]
        isisd.wait_until_followed()
        wait_for_metric(router, 77)


def test_a_change_that_is_taken_back_while_it_is_read_does_not_stay(router):
    """The list before and after shows the same, and the details between them something else."""
    router.start()
    with Speaker(router, ring(20)) as isisd:
        isisd.wait_until_followed()
        answer, steps = isisd.answer, []

        def flap(question):
            if question == "show isis database detail" and not steps:
                steps.append(isisd.lsps)
                change(isisd, 99)
            elif question == "show isis summary" and len(steps) == 1:
                isisd.lsps = steps[0]
                steps.append(len(isisd.asked))
            return answer(question)
        isisd.answer = flap
        change(isisd, 77)
        wait_for(lambda: len(steps) == 2)
        wait_for(lambda: "show isis database detail" in isisd.asked[steps[1]:], timeout=20)
        wait_for_metric(router, 77)


def test_a_burst_of_changes_ends_in_the_newest(router):
    router.start()
    with Speaker(router, ring(100)) as isisd:
        isisd.wait_until_followed()
        router.daemon.send_signal(signal.SIGSTOP)
        for metric in range(11, 211):
            change(isisd, metric)
        router.daemon.send_signal(signal.SIGCONT)
        wait_for_metric(router, 210)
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


@pytest.mark.parametrize("options, keys, complaint", [
    (["--area", "0"], "", "--area needs --igp ospf"),
    (["--level", "3"], "", "--level"),
    (["--guard", "--edge", "eth0"], "", "no --edge"),
    (["--guard", "--bfdd", "/run/none"], "", "no --bfdd"),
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

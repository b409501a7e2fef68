"""What `sidestep history` says, against what the test did and counted."""
import datetime
import json
import signal
import time

from support.day_two import FAR_HOST
from support.lab import wait_for


def failures(router):
    return router.json("history")["failures"]


def seconds(text):
    return datetime.datetime.fromisoformat(text).timestamp()


def wait_until_ended(router):
    return wait_for(lambda: (last := router.ask("history")["failures"][-1])["ended"] and last)


def test_a_failure_has_its_cause_its_times_and_what_its_repair_carried(net):
    a = net["a"]
    assert failures(a) == [] and "No link has failed" in a.sidestep("history").stdout
    for how, cause, count in ("silent", "silent", 70), ("carrier", "no-carrier", 30):
        net.deliver(FAR_HOST[4], 50)
        before = time.time()
        net.cut("ac", how)
        net.wait_until_noticed("ac")
        noticed = time.time()
        net.deliver(FAR_HOST[4], count)
        lasting = wait_for(lambda: (last := failures(a)[-1])["packets"] >= count and last)
        assert lasting["ended"] is None and "still down" in a.sidestep("history").stdout
        mended = time.time()
        net.mend("ac")
        ended = wait_until_ended(a)
        assert [ended[key] for key in ("name", "neighbour", "interface", "cause", "ended_by")] == \
            ["ac", "c", "ac", cause, "up"]
        assert before < seconds(ended["noticed"]) < noticed < mended < seconds(ended["ended"])
        assert noticed - seconds(ended["noticed"]) - 0.002 < ended["repair_seconds"] <= \
            ended["down_seconds"]
        # A guard also carries the kernels' ARP and neighbour discovery.
        assert count <= ended["packets"] <= count + (10 if net.role == "guard" else 0)
        assert not ended["shared"]
        net.settle()
    assert len(failures(a)) == 2 and failures(net["b"]) == []


def test_it_outlives_a_daemon_that_is_killed(net):
    a = net["a"]
    a.sidestep("link", "down", "ac")
    net.deliver(FAR_HOST[6], 20)
    note = a.runtime / "history"
    wait_for(lambda: note.exists() and any(
        one["facts"]["cause"] == "drained" and one["packets"] >= 20
        for one in json.loads(note.read_text())["outages"]), "the note")
    known = failures(a)
    a.stop(signal.SIGKILL)
    if net.role == "forward":
        net.deliver(FAR_HOST[6], 15)
    net.start("a")
    assert failures(a)[:len(known) - 1] == known[:-1]
    if net.role == "forward":
        wait_for(lambda: failures(a)[-1]["packets"] == 35, "what was carried without a daemon")
        a.sidestep("link", "up", "ac")
        wait_until_ended(a)
    last = failures(a)[len(known) - 1]
    assert (last["cause"], last["noticed"]) == ("drained", known[-1]["noticed"])
    assert last["ended_by"] == ("up" if net.role == "forward" else "stop")


def test_it_is_bounded_and_a_damaged_note_is_no_obstacle(net):
    a = net["a"]
    a.stop(signal.SIGTERM)
    note = a.runtime / "history"
    saved = json.loads(note.read_text())
    note.write_text(json.dumps({**saved, "outages": saved["outages"][:1] * 999}))
    net.start("a")
    net.settle()
    for _ in range(3):
        a.sidestep("link", "down", "ab")
        a.sidestep("link", "up", "ab")
        a.wait_link("ab", "up")
    full = a.json("history")
    assert (len(full["failures"]), full["forgotten"]) == (1000, 2)
    assert [one["name"] for one in full["failures"][-4:]] == ["ac", "ab", "ab", "ab"]
    a.stop(signal.SIGTERM)
    note.write_text(note.read_text()[:-100])
    net.start("a")
    assert failures(a) == []


def test_a_lossy_link_is_remembered_through_a_change_of_role_until_a_detach(net):
    a = net["a"]
    with net.stream("a", "c", 4, 200, 100):
        net.damage({"ac-a": 0.1})
        a.wait_link("ac", "lossy")
    a.stop(signal.SIGTERM)
    net.start("a", role="guard")
    first = failures(a)[0]
    assert (first["name"], first["cause"]) == ("ac", "lossy") and 0 < first["loss"] < 0.3
    a.sidestep("detach")
    assert not (a.runtime / "history").exists()

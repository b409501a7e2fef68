"""Earlier releases, built from the history, beside and before this version."""
import json
import signal
import urllib.request
from contextlib import ExitStack

import pytest
from prometheus_client.parser import text_string_to_metric_families

from support import BUILD
from support.lab import inside, wait_for
from support.released import COMMIT, SECOND_RELEASE, missing_from, released
from support.routers import A, C, C6, Host, pings, ring, stream

CUSTOMERS = {"a": "192.0.2", "c": "198.51.100"}


def start_released(net, *options, release=COMMIT):
    for router in net.routers.values():
        router.binary = released("sidestepd", release)
    return net.start(*options)


def upgrade(router, *options, how=signal.SIGTERM):
    router.stop(how)
    router.binary = BUILD / "sidestepd"
    router.start(*options)
    assert router.ask("status")["adopted"]


def add_customer(net, name):
    customer, subnet = net.keep(Host(f"at-{name}")), CUSTOMERS[name]
    net.cable("lan", net[name], customer, mtu=1500)
    customer.run("ethtool", "-K", "lan", "tx", "off", "gro", "on")
    customer.ip(f"address add {subnet}.2/24 dev lan")
    customer.ip(f"route add default via {subnet}.1")
    return customer


def counted(router):
    counters = router.ask("counters")
    return {**counters["drops"], **counters["counters"],
            **{(link["name"], key): link[key] for link in router.ask("links")["links"]
               for key in ("packets", "bytes", "repaired")}}


def set_link(net, name, up):
    net[name[0]].ip(f"link set {name} {'up' if up else 'down'}")
    for end in name:
        net[end].wait_link(name, up, key="up")


@pytest.mark.parametrize("release", [COMMIT, SECOND_RELEASE])
@pytest.mark.parametrize("encap, order", [("mpls", "abc"), ("srv6", "bca")])
def test_routers_upgrade_one_at_a_time_and_lose_nothing(build, encap, order, release):
    """Link ac is down during each upgrade, so traffic lives on repairs across both versions."""
    topology = ring(encap=encap)
    topology["links"].append({"name": "spare", "ends": ["a", "b"]})
    for name, subnet in CUSTOMERS.items():
        topology["routers"][name]["edges"] = [{"interface": "lan", "ipv4": f"{subnet}.1/24"}]
    net = build(topology).cable_all()
    near, far = add_customer(net, "a"), add_customer(net, "c")
    a, c = start_released(net, release=release)["a"], net["c"]
    a.sidestep("link", "down", "spare")
    net["b"].wait_link("spare", "silent")

    for name in order:
        router = net[name]
        set_link(net, "ac", False)
        with ExitStack() as stack:
            streams = [stack.enter_context(stream(*ends)) for ends in
                       [(a, c, C6), (c, a, A), (near, far, CUSTOMERS["c"] + ".2")]]
            lost = [traffic.lost() for traffic in streams]
            before, program = counted(router), router.program("sidestep1")
            upgrade(router, how=signal.SIGKILL if name == "b" else signal.SIGTERM)
            after = counted(router)
            assert [traffic.lost() for traffic in streams] == lost

        assert all(after[key] >= value for key, value in before.items()), (before, after)
        programs = {router.program(link["name"]) for link in router.ask("links")["links"]}
        assert programs == {router.program("sidestep1")} != {program}
        assert a.link("spare")["state"] == "drained" and not net["b"].link("spare")["up"]
        assert router.ask("status")["trouble"] is None
        set_link(net, "ac", True)
        direct = a.link("ac")["packets"]
        assert pings(a, C, "-w30") and a.link("ac")["packets"] > direct

    a.sidestep("link", "up", "spare")
    net.settle()


def test_a_repair_on_demand_survives_the_upgrade(build):
    topology = ring(depth=1)
    del topology["routers"]["b"]
    topology["links"] = [{"name": f"l{n}", "ends": ["a", "c"], "metric": n} for n in (1, 2, 3)]
    net = start_released(build(topology).cable_all())
    a = net["a"]
    for link in ("l1", "l2"):
        a.ip(f"link set {link} down")
        a.wait_link(link, "no-carrier")
    wait_for(lambda: a.ask("status")["tables"]["repairs_on_demand"] or pings(a, C, "-W0.2"))

    with stream(a, net["c"], C) as traffic:
        lost, missed = traffic.lost(), a.ask("counters")["drops"]["no_repair"]
        upgrade(a)
        assert traffic.lost() == lost
    assert a.ask("counters")["drops"]["no_repair"] == missed > 0


def test_a_refused_file_leaves_the_old_data_plane_forwarding(build):
    net = start_released(build(ring()).cable_all())
    a = net["a"]
    a.stop(signal.SIGTERM)
    a.binary, program = BUILD / "sidestepd", a.program("ac")
    net.topology["routers"]["a"]["edges"] = ["lo"]
    net.write(net.topology)
    assert "not an Ethernet interface" in a.run(*a.command(), status=3).stderr
    assert a.program("ac") == program and pings(a, C, "-w30")

    assert a.json("detach") == {"interfaces": 3}
    assert not a.ip("route show proto 83") and not a.program("ac")


def answers(router, program):
    """To every question that a script can ask of a running router."""
    def ask(*words):
        return router.run(program, *words, "--json", status=None).stdout

    with inside(router.netns):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        metrics = opener.open("http://127.0.0.1:9583/metrics", timeout=60).read().decode()
    series = {(sample.name, family.type, *sorted(item for item in sample.labels.items()
                                                 if item[0] != "version"))
              for family in text_string_to_metric_families(metrics) for sample in family.samples}
    commands = ["status", "show links", "show routes", "show repairs", "show counters", "doctor",
                f"apply {router.file} --dry-run", "link down ab", "link up ab"]
    return series, {words: json.loads(ask(*words.split())) for words in commands}


@pytest.mark.parametrize("release", [COMMIT, SECOND_RELEASE])
def test_a_router_answers_with_every_key_and_metric_that_it_had(build, release):
    topology = ring()
    topology["routers"]["a"]["edges"] = [{"interface": "lan", "ipv4": "192.0.2.1/24"}]
    net = build(topology, "--metrics", "9583").cable_all()
    add_customer(net, "a")
    a = start_released(net, release=release)["a"]
    old_series, old = answers(a, released("sidestep", release))
    upgrade(a)
    net.settle()
    for program in (BUILD / "sidestep", released("sidestep", release)):
        series, new = answers(a, program)
        assert old_series <= series
        assert not missing_from(new, old, values=False)

"""`sidestepd --guard` protects every link, in whichever area, level or protocol it is.

    a       d
    | \\   / |      Two triangles that meet at c. The routing daemons are too slow to notice a cut,
    |   c   |      so whatever arrives after one has been repaired.
    | /   \\ |
    b       e
"""
import signal

import pytest

from support import igp, run_json
from support.guards import PROBES, Plain
from support.lab import wait_for
from support.routers import pings, stream

pytestmark = pytest.mark.slow
WEST, EAST = ["ab", "ac", "bc"], ["cd", "ce", "de"]


def patient(config):
    return config.replace("multiplier 30", "multiplier 100").replace(
        "dead-interval 30", "dead-interval 100").replace("dead 30", "dead 100")


def ospfd(router, areas, kind="point-to-point"):
    """AREAS maps each link to its area."""
    own = {link: area for link, area in areas.items() if router.name in link}
    return patient(igp.ospf_instance(router.name, router.number) + "".join([
        igp.ospf_interface("lo", 1, "passive", min(own.values())),
        *(igp.ospf_interface(link, 10, "p2p", area) for link, area in own.items())
    ])).replace("point-to-point", kind)


def areas(net):
    for router in net.routers.values():
        router.frr(ospfd=ospfd(router, {**dict.fromkeys(WEST, 0), **dict.fromkeys(EAST, 1)}))
    return ["OSPF area 0.0.0.0", "OSPF area 0.0.0.1"], (4, 4)


def levels(net):
    for name, router in net.routers.items():
        kind = "level-2-only" if name in "ab" else "level-1-2" if name == "c" else "level-1"
        router.frr(isisd=patient(igp.isis_instance(name, router.number, kind) + "".join([
            igp.isis_interface("lo", 1, "passive"),
            *(igp.isis_interface(link, 10, "p2p") for link in net.links_of(name))])))
    return ["IS-IS level 2", "IS-IS level 1"], (4, 6)


def versions(net):
    """BIRD has OSPFv3 everywhere, and OSPFv2 in the west alone."""
    def protocol(version, family, links, stub):
        return (f"protocol kernel {{ {family} {{ export all; }}; }}\n"
                f"protocol ospf {version} {{ {family}; area 0 {{ stubnet {stub};\n" +
                "".join(igp.bird_interface(link, 10, "p2p") for link in links) + "}; }\n")
    for router in net.routers.values():
        router.bird(patient("protocol device {}\n" +
                            protocol("v2", "ipv4", WEST, f"{router.address[4]}/32") +
                            protocol("v3", "ipv6", WEST + EAST, f"{router.address[6]}/128")))
    return ["OSPF area 0.0.0.0", "OSPFv3 area 0.0.0.0"], (6, 6)


def start(net, *options):
    for router in net.routers.values():
        router.follows_daemon = True
        router.start(*PROBES, *options)


def wait_for_protection(router, count):
    def is_protected():
        status = router.ask("status")
        return status["links"] == status.get("links_protected") == count and status
    return wait_for(is_protected, f"{count} protected links at {router.name}", every=0.1)


def reaches(source, target, version):
    wait_for(lambda: pings(source, target.address[version], "-I", source.address[version]),
             f"{source.name} to reach {target.name}")


def is_routed_over(router, target, version, link):
    routes = router.run("ip", "route", "get", target.address[version], status=None).stdout
    return f" dev {link} " in routes


def check_views(c, databases, is_one_igp):
    def interfaces(*options):
        return {interface for link in c.json("show", "topology", *options)["links"]
                for interface in link.get("interfaces", [])} & {*WEST, *EAST}

    for view in "routes", "repairs":
        assert {entry["database"] for entry in c.json("show", view)[view]} == set(databases)
        assert set(databases) < set(c.sidestep("show", view).stdout.splitlines())
    assert [interfaces("--database", name) for name in databases] == [{"ac", "bc"}, {"cd", "ce"}]
    assert databases[1] in c.sidestep("show", "topology", "--database", "x", status=2).stderr
    if not is_one_igp:
        return
    assert interfaces() == {"ac", "bc", "cd", "ce"}
    wait_for(lambda: len(c.json("show", "topology")["links"]) == 6)
    proof = run_json("verify", "-", "--guard", "--failures", 1,
                     input=c.sidestep("show", "topology").stdout)
    assert [result["delivered"] for result in proof["results"]] == [5 * 4, 6 * 5 * 4]


@pytest.mark.parametrize("route", [areas, levels, versions])
def test_a_router_between_two_databases_guards_both(tmp_path, route):
    with Plain(tmp_path, " ".join(WEST + EAST)) as net:
        c = net["c"]
        start(net)
        databases, families = route(net)
        for name in "abde":
            wait_for_protection(net[name], 2)
        status = wait_for_protection(c, 4)
        assert [(domain["database"], domain["links"]) for domain in status["domains"]] == \
            [(database, 2) for database in databases]
        assert status["igp"]["database"] == databases[0]
        assert not status["unprotected"] and not status["igp"]["unfollowed"]
        assert sorted(link["interface"] for link in c.ask("links")["links"]) == net.links_of("c")
        c.sidestep("doctor")
        check_views(c, databases, route is not versions)

        for far, link, version in zip((net["a"], net["d"]), ("ac", "cd"), families):
            wait_for(lambda: is_routed_over(c, far, version, link) and
                     is_routed_over(far, c, version, link), "the direct route")
            net.cut(link, "silent")
            reaches(c, far, version)
            assert is_routed_over(c, far, version, link)
            net.mend(link)

        for name, count in {"a": 2, "c": 4, "d": 2}.items():
            wait_for(lambda: net[name].ask("status")["links_up"] == count)
        with stream(net["d"], c, c.address[families[1]]) as traffic:
            assert c.stop(signal.SIGTERM) == 0
            assert traffic.lost() == 0
        assert "sidestep" not in c.run("ip", "-brief", "link").stdout and not c.spares()


def test_status_names_what_is_not_followed(tmp_path):
    with Plain(tmp_path, " ".join(WEST + EAST)) as net:
        versions(net)
        c = net["c"]

        def unfollowed():
            return {(entry["interface"], entry["families"])
                    for entry in c.ask("status")["igp"]["unfollowed"]}
        start(net, "--igp", "ospf")
        wait_for_protection(c, 2)
        wait_for(lambda: unfollowed() == {("cd", "IPv6"), ("ce", "IPv6")})
        assert "IPv6 to 10.255.0.4 on cd, in OSPFv3 area 0.0.0.0: --igp" in \
            c.sidestep("status").stdout

        c.stop(signal.SIGTERM)
        c.command = lambda: [c.binary, "--igp", "ospf"]
        c.start()
        wait_for(lambda: unfollowed() == {(link, "IPv6") for link in net.links_of("c")})
        assert "--guard protects all" in c.sidestep("status").stdout


def test_a_link_changes_hands_when_a_better_protocol_starts(tmp_path):
    with Plain(tmp_path, " ".join(WEST)) as net:
        start(net)
        for router in net.routers.values():
            router.bird(patient(igp.bird_config(router.number, "ospf6", "".join(
                igp.bird_interface(link, 10, "p2p") for link in WEST))))
        assert wait_for_protection(net["a"], 2)["igp"]["protocol"] == "ospf6"
        for router in net.routers.values():
            router.frr(ospfd=ospfd(router, dict.fromkeys(WEST, 0)))
        for router in net.routers.values():
            wait_for(lambda: [(domain["links"], domain["links_protected"]) for domain in
                              router.ask("status")["domains"]] == [(2, 2), (0, 0)], "OSPFv2")
        for version in 4, 6:
            wait_for(lambda: is_routed_over(net["a"], net["b"], version, "ab") and
                     is_routed_over(net["b"], net["a"], version, "ab"), "the direct route")
        net.cut("ab", "silent")
        for version in 4, 6:
            reaches(net["a"], net["b"], version)


def test_point_to_multipoint(tmp_path):
    """a, b and c share a wire, on which each two have a link. a has another to b."""
    with Plain(tmp_path, "abc ab") as net:
        a, b, c = net.routers.values()
        start(net)
        for router in a, b, c:
            router.frr(ospfd=ospfd(router, {"abc": 0, "ab": 0}, "point-to-multipoint"))
        wait_for_protection(a, 3)
        wait_for_protection(b, 3)
        wait_for_protection(c, 2)
        assert sorted(link["interface"] for link in a.ask("links")["links"]) == ["ab", "abc", "abc"]
        wait_for(lambda: is_routed_over(a, c, 4, "abc") and is_routed_over(c, a, 4, "abc"))
        reaches(a, c, 4)
        net.cut("abc", "silent", at="a")
        reaches(a, c, 4)
        assert is_routed_over(a, c, 4, "abc")

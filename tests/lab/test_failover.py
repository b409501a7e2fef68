"""Real traffic across cuts."""
import time

import pytest

from support import TOPO, public_data
from support.drills import europe, last_hops, set_down
from support.lab import Lab, wait_for

TRIANGLE = {"routers": ["a", "b", "c"],
            "links": [{"ends": ["a", "b"]}, {"ends": ["b", "c"]}, {"ends": ["a", "c"]}],
            "liveness": {"hold_down": "5ms"}}


def link_at(lab, router, name):
    return next(link for link in lab.sidestep(router, "show", "links")["links"]
                if link["name"] == name)


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
@pytest.mark.parametrize("network, source, target",
                         [("europe", "madrid", "amsterdam"), ("geant", "PT", "DE")])
def test_ping_udp_and_tcp_cross_three_failures(network, source, target, encap):
    file = TOPO / "europe.yaml" if network == "europe" else public_data("zoo/Geant2012.gml")
    with Lab(file, "--encap", encap, "--depth", "3", "--host", source, "--host", target) as lab:
        for number, hop in enumerate(last_hops(lab, source, target, 3)):
            set_down(lab, hop["link"], hop["router"] if number % 2 else target)
        assert sum(not link["up"] for link in lab.status()["links"]) == 3
        for suffix in ("", "-host"):
            for version in (4, 6):
                ends = source + suffix, target + suffix
                lab.exec(ends[0], "ping", f"-{version}", "-c1", "-w30", ends[1])
                with lab.stream(*ends, version) as stream:
                    assert stream.until_flowing()["lost"] == 0
                assert lab.tcp(*ends, version)["received"] == 1 << 20


def test_ti_lfa_loops_on_the_papers_figure_and_ti_mfa_delivers():
    with Lab(TOPO / "fig1.yaml", "--scheme", "ti-lfa") as lab:
        lab.fail("em")
        lab.wait_for_ping("vm", "t")
        lab.fail("er")
        wait_for(lambda: not lab.ping("vm", "t"), "the loop")
        counters = [lab.sidestep(router, "show", "counters") for router in ("vm", "vr")]
        assert any(shown["drops"]["ttl_expired"] + shown["drops"]["stack_too_deep"]
                   for shown in counters)
        lab.apply(TOPO / "fig1.yaml", "--scheme", "ti-mfa")
        lab.wait_for_ping("vm", "t")


def test_links_with_late_notices_share_an_index_and_fail_over():
    with Lab({**TRIANGLE, "liveness": {"detection": "carrier"}}, "--late-notices") as lab:
        files = [f"/sys/class/net/{lab.interface('a-b', 'a')}/{name}"
                 for name in ("ifindex", "iflink")]
        assert len(set(lab.exec("a", "cat", *files).stdout.split())) == 1
        set_down(lab, "a-b", "b")
        lab.wait_for_ping("a", "b")


@pytest.mark.parametrize("direction", [[], ["--from", "a"], ["--from", "b"]])
def test_a_silent_cut_is_noticed_at_both_ends_and_mended(direction):
    with Lab(TRIANGLE) as lab, lab.stream("a", "b") as stream:
        lab.fail("a-b", "--silent", *direction)
        assert lab.status()["links"][0]["state"] == "silent"
        carrier = lab.exec("a", "cat", f"/sys/class/net/{lab.interface('a-b', 'a')}/carrier")
        assert carrier.stdout == "1\n"
        wait_for(lambda: not any(link_at(lab, end, "a-b")["up"] for end in "ab"), "both ends")
        assert (stream.until_flowing()["lost"] > 0) == (direction != ["--from", "b"])
        lab.restore("a-b")
        assert link_at(lab, "a", "a-b")["up"] and stream.until_flowing()["lost"] == 0


def test_a_streams_outage_spans_its_reports():
    with Lab({**TRIANGLE, "scheme": "none"}) as lab, lab.stream("a", "b") as stream:
        lab.fail("a-b")
        start = time.monotonic()
        for _ in range(4):
            time.sleep(0.05)
            assert not stream.report()["flowing"]
        at_least = time.monotonic() - start
        lab.restore()
        assert stream.until_flowing()["outage_ms"] >= 1000 * at_least


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_tables_of_depth_two_survive_four_failures(encap):
    with Lab(europe(depth=2, encap=encap)) as lab, lab.stream("madrid", "amsterdam") as stream:
        cuts = [hop["link"] for hop in last_hops(lab, "madrid", "amsterdam", 4)]
        assert lab.trace("madrid", "amsterdam", cuts)["outcome"] == "dropped"
        for link in cuts:
            lab.fail(link)
            stream.until_flowing()
        assert stream.until_flowing()["lost"] == 0

"""A network of release 0.2, with the FRR lines that it needed, is upgraded router by router, and
then guards."""
import itertools
import time

import pytest

from support import BUILD
from support.igp import HASTY, SIDESTEP_IGP, IgpNetwork, streams
from support.lab import wait_for
from support.released import SECOND_RELEASE, released

pytestmark = pytest.mark.slow


def has_veth(router):
    return "sidestep-igp" in [interface["ifname"] for interface in router.ip("link")]


def takes_for_stock(router):
    return [name for name, entry in router.topology()["routers"].items() if entry.get("stock")]


def segments(router):
    topology = router.topology()
    return ({name: entry["index"] for name, entry in topology["routers"].items()},
            {link["name"]: (link["id"], link["labels"]) for link in topology["links"]})


@pytest.mark.parametrize("igp, sr", [("isis", True), ("isis", False), ("ospf", True)])
def test_routers_of_the_last_release_lose_nothing(tmp_path, igp, sr):
    """b lies between a and c, and goes last, so they hear of each other only through it."""
    level_key = "domain-password md5 s3cret authenticate snp validate"
    hello_key = "isis password clear hello"
    keys = tmp_path / "keys"
    keys.write_text(f"{level_key}\n{hello_key}\n")
    with IgpNetwork(tmp_path, igp, "abc", sr=sr) as net:
        net.link("a", "b")
        net.link("b", "c")
        for router in net:
            router.binary = released("sidestepd", SECOND_RELEASE)
            if igp == "isis":
                router.instance += f" {level_key}\n"
                router.interfaces += f"{SIDESTEP_IGP} {hello_key}\n isis hello-interval 1\n"
                router.options += ("--isis-keys", keys)
            else:
                router.arguments = ["-a"]
        net.start(*HASTY).start_frr().wait_until_followed()
        wait_for(lambda: segments(net["a"]) == segments(net["c"]) and
                 (not sr or set(segments(net["a"])[0].values()) == {101, 102, 103}))
        with streams(itertools.permutations(net, 2)) as lost:
            for name in "acb":
                assert all(has_veth(router) == (igp == "isis") for router in net)
                net[name].stop()
                net[name].binary = BUILD / "sidestepd"
                net[name].start()
                net.wait_until_followed()
                wait_for(lambda: segments(net[name]) == segments(net["b"]), "the same segments")
                if igp == "isis" and name == "a":
                    net["a"].vtysh("clear isis neighbor 5353.5353.5353")
                    time.sleep(2)  # in which the veth would go
                    wait_for(lambda: "Up" in net["a"].vtysh("show isis neighbor 5353.5353.5353"))
                assert not any(map(takes_for_stock, net)) and lost() == {}, name
            wait_for(lambda: not any(map(has_veth, net)), "the old veths to go")
            net["a"].set_metric("l0", 7)
            wait_for(lambda: [7, 10] in [link["metric"] for link in net["c"].topology()["links"]])
            assert not any(map(takes_for_stock, net)) and lost() == {}

        assert "s3cret" not in net["a"].log.read_text() + net["a"].sidestep("status").stdout
        if igp == "isis" and sr:
            return  # a kernel without MPLS refuses isisd's routes, and a guard needs them
        with streams(itertools.permutations(net, 2)) as lost:
            for router in net:
                router.stop()
                router.options += ("--guard",)
                router.start()
                wait_for(lambda: router.ask("status").get("links"), "its links")
                assert router.ask("status")["role"] == "guard" and lost() == {}, router.name

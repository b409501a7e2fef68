"""Labs of guards, and whether the real ones take the ways that `trace --guard` gives."""
import pytest

from support import TOPO, require, require_root, run_json
from support.frr import DAEMONS
from support.lab import Lab, wait_for

RING = {"routers": dict.fromkeys("abcde", {}), "links": [
    {"name": name, "ends": list(name), "metric": metric}
    for name, metric in {"ab": 1, "bc": 1, "cd": 5, "ad": 5, "ce": 1}.items()]}


def carried(lab):
    return {(router, link["name"]): link["packets"] for router in RING["routers"]
            for link in lab.sidestep(router, "show", "links")["links"]}


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_a_lab_of_guards_repairs_along_the_traced_way(encap):
    with Lab({**RING, "encap": encap}, "--guard", "--hosts", "--settle", "50ms") as lab:
        assert lab.sidestep("a", "status")["role"] == "guard"
        with lab.stream("a", "e") as stream:
            assert not any(carried(lab).values())
            for failed, options in ((["ab"], ["--silent"]), (["ab", "bc"], [])):
                lab.fail(failed[-1], *options)
                trace = run_json("trace", lab.running_file, "--guard", "--from", "a", "--to", "e",
                                 *(word for link in failed for word in ("--fail", link)))
                expected = {(hop["router"], hop["link"]) for hop in trace["hops"] if hop["stack"]}

                def takes_that_way():
                    before = carried(lab)
                    stream.until_flowing(0.2)
                    return expected == {place for place, packets in carried(lab).items()
                                        if packets > before[place] + 50}
                wait_for(takes_that_way, f"the traffic to take {expected}")
            for link in ("ab", "bc"):
                lab.restore(link)
            stream.until_flowing()


def test_the_demo_sets_guards_beside_frr():
    require_root()
    require(DAEMONS.exists(), "needs FRR")
    shown = run_json("demo", TOPO / "fig1.yaml", "--guard", timeout=600)
    assert [(step["sidestep"], len(step["cuts"]), step["delivering"]) for step in shown["steps"]] \
        == [(False, 1, True), (False, 2, True), (True, 1, True), (True, 2, True)]

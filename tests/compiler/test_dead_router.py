"""A dead router is one failure, however many links it has."""
import pytest

from support import public_data, run_json, write_topology
from support.networks import random_network
from support.proof import ENCAPS, verify, wheel, with_encap
from support.shared_networks import connected_cases
from support.shared_networks import random_network as network_with_lans


@pytest.mark.parametrize("encap", ENCAPS)
@pytest.mark.parametrize("depth", [2, 3])
def test_every_connected_case_is_delivered(tmp_path, encap, depth):
    networks = [wheel(7), *(random_network(seed, 16, 24, max_metric=9) for seed in range(4)),
                *(network_with_lans(seed, 10, 16, 2) for seed in range(4))]
    for topology in networks:
        path = write_topology(tmp_path, {**with_encap(topology, encap), "depth": depth})
        row = verify(path, 1, "--fail-routers")["results"][1]
        assert row["delivered"] == connected_cases({"lans": [], **topology},
                                                   topology["routers"], 1)


def test_a_router_alone_prepares_for_its_dead_neighbours(tmp_path):
    for topology in wheel(7), random_network(1, 16, 24, max_metric=9), \
            network_with_lans(2, 10, 16, 2):
        path = write_topology(tmp_path, topology)
        whole = run_json("compile", path)["repairs"]
        assert any(len(repair["failed"]) == 3 for repair in whole)
        for router in topology["routers"]:
            assert sorted(map(str, run_json("compile", path, "--router", router)["repairs"])) == \
                sorted(str(repair) for repair in whole if repair["router"] == router)


def test_rf1239_survives_any_router():
    assert not verify(public_data("repetita/rf1239.graph"), 1, "--fail-routers")["counterexample"]

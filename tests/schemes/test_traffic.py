"""Each scheme carries real traffic through two failures."""
import pytest

from support import TOPO, run_json
from support.lab import Lab
from support.schemes import links_of

ENDS = "madrid", "warsaw"
LSPS = [{"from": "madrid", "to": "warsaw",
         "path": ["mar-mad", "mil-mar", "zur-mil", "fra-zur", "fra-pra", "pra-vie", "war-vie"]}]


def choose_failures(lab, nested):
    """Two links that a packet meets. With `nested`, the second is on the first one's backup."""
    original = links_of(lab.trace(*ENDS))
    for first in original:
        for second in links_of(lab.trace(*ENDS, [first])):
            if (second not in original) == nested and all(
                    lab.trace(*ends, [first, second])["outcome"] == "delivered"
                    for ends in (ENDS, ENDS[::-1])):
                return first, second
    pytest.fail("the scheme survives no such pair of failures")


@pytest.mark.parametrize("scheme, settings", [
    ("r-mpls", {}), ("r-mpls", {"protect": "node", "lsps": LSPS}), ("facility", {}),
    ("backup-paths", {}), ("backup-paths", {"encap": "srv6"}),
    ("arborescence", {}), ("arborescence", {"encap": "srv6"}),
], ids=lambda value: value if isinstance(value, str) else "-".join(value) or "plain")
def test_udp_and_tcp_cross_two_failures(scheme, settings):
    with Lab({**run_json("convert", TOPO / "europe.yaml"), "scheme": scheme, **settings}) as lab:
        with lab.stream(*ENDS) as stream:
            for link in choose_failures(lab, nested=scheme != "facility"):
                lab.fail(link)
                stream.until_flowing()
        assert sum(not link["up"] for link in lab.status()["links"]) == 2
        for version in (4, 6):
            assert lab.tcp(*ENDS, version)["received"] == 1 << 20

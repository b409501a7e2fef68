"""A LAN is a bridge, and each member's attachment can fail."""
import copy

import pytest

from support.lab import Lab, wait_for


def network(**settings):
    """a reaches b over the LAN. Without b's attachment the way is a, c, b; without a's, a, d, b."""
    return {"routers": ["a", "b", "c", "d"], "liveness": {"hold_down": "5ms"},
            "lans": [{"name": "ix", "members": ["a", "b", "c"]}],
            "links": [{"ends": ["b", "c"], "metric": 5}, {"ends": ["a", "d"], "metric": 5},
                      {"ends": ["b", "d"], "metric": 5}], **settings}


def states(lab):
    return {member["name"]: member["state"] for member in lab.status()["lans"][0]["members"]}


def neighbours_in_use(lab, router):
    return {link["neighbour"] for link in lab.sidestep(router, "show", "links")["links"]
            if link["up"]}


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_traffic_survives_each_way_that_an_attachment_fails(encap):
    with Lab(network(encap=encap), "--host", "a", "--host", "b") as lab:
        assert len(lab.status()["links"]) == 3 and set(states(lab).values()) == {"up"}
        assert lab.tcp("a-host", "b-host")["received"] == 1 << 20
        for cut, state, left in [(["ix-b"], "down", {"c", "d"}),
                                 (["ix-b", "--silent"], "silent", {"c", "d"}),
                                 (["ix-b", "--silent", "--from", "b"], "silent", {"c", "d"}),
                                 (["ix-a"], "down", {"d"}), (["ix"], "down", {"d"})]:
            lab.fail(*cut)
            assert states(lab)["ix-a" if cut == ["ix-a"] else "ix-b"] == state
            wait_for(lambda: neighbours_in_use(lab, "a") == left, f"a to notice {cut}")
            for version in (4, 6):
                lab.wait_for_ping("a-host", "b-host", version)
            lab.restore()
            assert neighbours_in_use(lab, "a") == {"b", "c", "d"}


def test_members_and_lans_come_and_go():
    before = network()
    after = copy.deepcopy(before)
    after["lans"] = [{"name": "ix", "members": ["a", "c", "d"], "vlan": 7},
                     {"name": "a", "members": ["b", {"router": "e", "vlan": 8}]}]
    after["routers"].append("e")
    with Lab(before) as lab:
        assert "different tags" in lab.apply(after)["notes"][0]
        lab.wait_for_ping("a", "e")
        assert neighbours_in_use(lab, "d") == {"a", "b", "c"}
        assert lab.exec("ix", "ls", "/sys/class/net/bridge/brif").stdout.count("port") == 3
        assert "(LAN)" in lab.lab("status").stdout
        lab.apply(before)
        assert neighbours_in_use(lab, "a") == {"b", "c", "d"}
        assert lab.exec("a", "ls", "/run/netns").stdout.count(f".{lab.name}.") == 5

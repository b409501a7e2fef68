"""check, verify and trace count on the headroom that drivers give, and not on all of XDP's."""
import pytest

from support import require_root, run, run_json, write_topology


def steered(tmp_path, waypoints, **settings):
    """A chain whose first router pushes a SID for each waypoint, and one for the endpoint."""
    names = [f"r{number}" for number in range(waypoints + 2)]
    routers = {name: {} for name in names}
    routers[names[-1]]["prefixes"] = ["203.0.113.0/24"]
    routers["r0"] = settings.pop("head", {})
    return write_topology(tmp_path, {
        "encap": "srv6", "scheme": "none", "srv6": {"reduced": True}, "routers": routers,
        "links": [{"ends": list(pair)} for pair in zip(names, names[1:])],
        "policies": [{"name": "long", "from": "r0", "to": names[-1], "prefixes": ["203.0.113.0/24"],
                      "segments": names[1:-1]}], **settings}), names[-1]


# RFC 8986 section 5.2: 40 bytes of IPv6, 8 of SRH, and 16 for each SID but the first.
@pytest.mark.parametrize("waypoints, settings, fits", [
    (6, {}, True), (7, {}, False), (7, {"headroom": 160}, True), (7, {"headroom": 159}, False),
    (7, {"head": {"headroom": 216}}, True),
    (7, {"headroom": 216, "head": {"headroom": 152}}, False)])
def test_a_header_must_fit_the_head_ends_headroom(tmp_path, waypoints, settings, fits):
    file, last = steered(tmp_path, waypoints, **settings)
    assert run_json("check", file)["protection"]["headroom_bytes"] == 48 + 16 * waypoints
    assert fits or "bytes of headroom" in run("check", file).stdout
    run("verify", file, "--failures", 0, status=0 if fits else 1)
    traced = run("trace", file, "--from", "r0", "--to", last, "--json", status=0 if fits else 1)
    assert ("no_headroom" in traced.stdout) != fits


def test_check_is_quiet_about_headroom_that_suffices(tmp_path):
    assert "headroom" not in run("check", steered(tmp_path, 6)[0]).stdout.split("Protection")[1]


def test_the_kernels_program_is_held_to_it_too(tmp_path):
    require_root()
    file, last = steered(tmp_path, 7)
    assert "no_headroom" in run("trace", file, "--from", "r0", "--to", last, "--engine", "xdp",
                                "--json", status=1).stdout

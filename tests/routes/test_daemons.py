"""FRR and BIRD resolve BGP routes over Sidestep's, and keep their better ones."""
import contextlib

import pytest

from support.lab import wait_for
from support.sites import FAR, RoutingDaemons, address, far, route, sent_by_kernel, square, subnet


def frr_speaker(name, peers, announced):
    lines = ["router bgp 65000", f"bgp router-id {address(name, 4)}", "no bgp network import-check",
             "no bgp default ipv4-unicast", "bgp bestpath as-path multipath-relax"]
    for version in (4, 6):
        for peer in (address(peer, version) for peer in peers):
            lines += [f"neighbor {peer} {words}" for words in (
                "remote-as 65000", f"update-source {address(name, version)}", "timers connect 1")]
    for version in (4, 6):
        lines += [f"address-family ipv{version} unicast",
                  *(f"neighbor {address(peer, version)} activate" for peer in peers),
                  *[f"network {FAR[version]}"] * announced, "exit-address-family"]
    return "\n".join(lines) + "\n"


def bird_speaker(name, peers):
    """As docs/routes.md has it."""
    text = f"router id {address(name, 4)};\nprotocol device {{ scan time 1; }}\n"
    text += """filter sidestep {
        if krt_source = 83 then igp_metric = krt_metric - 0x53000000; accept; }\n"""
    for version in (4, 6):
        text += f"""protocol kernel {{ learn; merge paths on; scan time 1;
            ipv{version} {{ import filter sidestep; export where source = RTS_BGP; }}; }}\n"""
        for peer in peers:
            text += f"""protocol bgp {{ local {address(name, version)} as 65000;
                neighbor {address(peer, version)} as 65000; connect delay time 1;
                ipv{version} {{ import all; export none; }}; }}\n"""
    return text


@pytest.fixture(scope="module")
def net(module_sites):
    """Routers b and c announce FAR by BGP, and b is nearer to a."""
    net = module_sites(square()).start()
    with contextlib.ExitStack() as stack:
        for name in "bc":
            for version in (4, 6):
                stack.enter_context(
                    route(net[name], f"{FAR[version]} via {subnet(name, version)}2"))
            stack.enter_context(RoutingDaemons(net[name])).frr(bgpd=frr_speaker(name, "a", True))
        yield net


def apply_metric(net, metric):
    links = [{**link, "metric": metric} if link["name"] == "ab" else link
             for link in net.topology["links"]]
    for router in net.routers.values():
        router.sidestep("apply", net.write({**net.topology, "links": links}, "changed.yaml"))


def leads_to(net, *exits):
    for version in (4, 6):
        net.wait_until_leads(net.customers["a"], far(version), *exits)
        before = sent_by_kernel(net["a"])
        assert len(net.where(net.customers["a"], far(version), 100)) == 100
        assert sent_by_kernel(net["a"]) - before < 50


@pytest.mark.parametrize("daemon", ["frr", "bird"])
def test_bgp_picks_the_nearest_exits(net, daemon):
    a = net["a"]
    for version in (4, 6):
        a.sysctl(f"ipv{version}/fib_multipath_hash_policy", 1)
    with RoutingDaemons(a) as daemons:
        if daemon == "frr":
            daemons.frr(bgpd=frr_speaker("a", "bc", False))
        else:
            daemons.bird(bird_speaker("a", "bc"))
        for metric, exits in ((15, "b"), (25, "c"), (20, "bc"), (15, "b")):
            apply_metric(net, metric)
            leads_to(net, *exits)
            for version in (4, 6):
                paths = a.json("show", "path", far(version))["paths"]
                assert sorted(path["at"] for path in paths) == list(exits)
        veth = a.ip("link show sidestep0")[0]["ifindex"]
        a.run("ip", "-batch", "-", input="link set sidestep1 down\nlink set sidestep1 up\n")
        wait_for(lambda: veth not in [link["ifindex"] for link in a.ip("link show")],
                 "the daemon to make the veth afresh")
        leads_to(net, "b")
    wait_for(lambda: not a.ip(f"route show {FAR[4]}"), "the daemon's routes to go")


def test_zebra_keeps_its_static_route_to_another_router_s_prefix(net):
    a, prefix = net["a"], f"{subnet('c', 4)}0/24"
    with RoutingDaemons(a) as daemons:
        daemons.frr(staticd=f"ip route {prefix} {subnet('a', 4)}2\n")
        wait_for(lambda: a.ip(f"route get {subnet('c', 4)}2")[0]["dev"] == "edge")
        assert "K   172.16.3.0/24 [83/20]" in daemons.vtysh("show ip route").replace("K * ", "K   ")

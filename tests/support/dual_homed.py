"""A customer behind routers b and c, of which b is nearer to a."""
from support.routers import Host

CUSTOMER = "198.51.100.9"
LINKS = {"am": 1, "mb": 1, "mc": 2, "ac": 5, "ab": 10}


def dual_homed(encap):
    routers = {name: {"index": i, "ipv4": f"10.0.0.{i}"} for i, name in enumerate("abcm", 1)}
    for name, host in ("b", 1), ("c", 5):
        routers[name].update(prefixes=["198.51.100.0/24"], edges=[{
            "interface": f"e{name}", "ipv4": f"203.0.113.{host}/30",
            "gateway4": f"203.0.113.{host + 1}"}])
    return {"encap": encap, "routers": routers,
            "liveness": {"interval": "100ms", "multiplier": 30, "hold_down": "5ms"},
            "links": [{"name": name, "ends": list(name), "metric": metric}
                      for name, metric in LINKS.items()]}


def add_customer(net):
    customer = net.keep(Host("customer"))
    for name, host in ("b", 2), ("c", 6):
        net.cable(f"e{name}", net[name], customer)
        customer.ip(f"address add 203.0.113.{host}/30 dev e{name}")
        customer.ip(f"route add default via 203.0.113.{host - 1} metric {host}")
    customer.ip("link set lo up")
    customer.ip(f"address add {CUSTOMER}/32 dev lo")
    for interface in "all", "eb", "ec":
        customer.sysctl(f"ipv4/conf/{interface}/rp_filter", 0)
    return customer

"""Prints a network's link-state database as each vendor's routers do.

A network is a dict: "routers" maps a number to its name, "links" lists (a, b, metric from a, metric
from b), "lan" maps members to metrics with the designated router first, and "overloaded" is a set.
Router N has the system id N, the loopback 192.0.2.N and the node SID N. Link I is 10.0.I.0/30, and
the LAN is 10.1.0.0/24. One area of several has an "area" address, and None for the others' links.
"""
import ipaddress
import random
from collections import namedtuple

Neighbor = namedtuple("Neighbor", "router pseudonode metric local remote label")
Lsp = namedtuple("Lsp", "router pseudonode name neighbors prefixes overload")


def random_network(seed, name="r{}", routers=9):
    rng = random.Random(seed)
    numbers = sorted(rng.sample(range(1, 250), routers))
    ring = rng.sample(numbers, routers)
    pairs = [*zip(ring, ring[1:]), ring[:2], *(rng.sample(numbers, 2) for _ in range(4))]
    return {"routers": {n: name.format(rng.randrange(10) * 1000 + n) for n in numbers},
            "links": [(a, b, rng.randint(1, 60), rng.randint(1, 60)) for a, b in pairs],
            "lan": {n: rng.randint(1, 60) for n in rng.sample(numbers, 3)},
            "overloaded": {ring[-1]}}


def neighbors_of(network, router):
    for i, link in enumerate(network["links"]):
        a, b, forth, back = link or [None] * 4
        if router in (a, b):
            own, other = (1, 2) if router == a else (2, 1)
            yield Neighbor(b if router == a else a, 0, forth if router == a else back,
                           f"10.0.{i}.{own}", f"10.0.{i}.{other}", 24000 + 2 * i + own)
    if router in network["lan"]:
        yield Neighbor(next(iter(network["lan"])), 2, network["lan"][router], f"10.1.0.{router}",
                       None, None)


def lsps_of(network):
    for router, name in network["routers"].items():
        neighbors = list(neighbors_of(network, router))
        subnets = [(n.local.rsplit(".", 1)[0] + (".0/24" if n.pseudonode else ".0/30"), n.metric)
                   for n in neighbors]
        yield Lsp(router, 0, name, neighbors, subnets, router in network["overloaded"])
        if router == next(iter(network["lan"]), None):
            members = [Neighbor(member, 0, 0, None, None, None) for member in network["lan"]]
            yield Lsp(router, 2, name, members, [], False)


def system_id(router):
    return f"0000.0000.{router:04x}"


# Each dialect: title, header, router, neighbour, its addresses, its label, and a prefix.
ISIS = {
    "frr": (
        "Area core:\nIS-IS Level-{level} link-state database:\n"
        "LSP ID                  PduLen  SeqNumber   Chksum  Holdtime  ATT/P/OL",
        "{cut}.{pn:02x}-00   230   0x00000003  0x0976    1136    0/0/{ol}",
        "  Area Address: 49.0000\n  Hostname: {name}\n  TE Router ID: {lo}\n"
        "  Router Capability: {lo} , D:0, S:0\n"
        "    Segment Routing: I:1 V:1, Global Block Base: 17000 Range: 4000\n"
        "  Extended IP Reachability: {lo}/32 (Metric: 0)\n    Subtlvs:\n"
        "      SR Prefix-SID Index: {n}, Algorithm: 0, Flags: NODE NO-PHP",
        "  Extended Reachability: {id}.{pn:02x} (Metric: {metric})",
        "    Local Interface IP Address(es): {local}\n"
        "    Remote Interface IP Address(es): {remote}",
        "    Adjacency-SID: {label}, Weight: 0, Flags: F:0 B:0, V:1, L:1, S:0, P:0",
        "  Extended IP Reachability: {prefix} (Metric: {metric})"),
    "iosxr": (
        "IS-IS core (Level-{level}) Link State Database",
        "{cut}.{pn:02x}-00 * 0x000004d1   0x93a2        64768/*        0/0/{ol}",
        "  Area Address:   49.0000\n  Hostname:       {name}\n  Router Cap:     {lo} D:0 S:0\n"
        "    Segment Routing: I:1 V:0, SRGB Base: 17000 Range: 4000\n"
        "  Metric: 0          IP-Extended {lo}/32\n"
        "    Prefix-SID Index: 999, Algorithm:128, R:0 N:1 P:0 E:0 V:0 L:0\n"
        "    Prefix-SID Index: {n}, Algorithm:0, R:0 N:1 P:1 E:0 V:0 L:0",
        "  Metric: {metric:<10} IS-Extended {cut}.{pn:02x}",
        "    Interface IP Address: {local}\n    Neighbor IP Address: {remote}",
        "    ADJ-SID: F:0 B:0 V:1 L:1 S:0 P:0 weight:0 Adjacency-sid:{label}\n"
        "    ADJ-SID: F:0 B:1 V:1 L:1 S:0 P:0 weight:0 Adjacency-sid:1{label}",
        "  Metric: {metric:<10} IP-Extended {prefix}"),
    "iosxe": (
        "Tag core:\nIS-IS Level-{level} Link State Database:",
        "{cut}.{pn:02X}-00   0x00000004   0x271B                 872/1199      0/0/{ol}",
        "  Router CAP:   {lo}, D:0, S:0\n"
        "    Segment Routing: I:1 V:0, SRGB Base: 17000 Range: 4000\n  Hostname: {name}\n"
        "  Metric: 0          IP {lo}/32\n"
        "    Prefix-SID Index: {n}, Algorithm:SPF, R:0 N:1 P:1 E:0 V:0 L:0",
        "  Metric: {metric:<10} IS-Extended {cut}.{pn:02X}",
        "    Interface IP Address: {local}\n    Neighbor IP Address: {remote}",
        "    Adjacency SID Value:{label} F:0 B:0 V:1 L:1 S:0 P:0 Weight:0",
        "  Metric: {metric:<10} IP {prefix}"),
    "nxos": (
        "IS-IS Process: core LSP database VRF: default\nIS-IS Level-{level} Link State Database",
        "{cut}.{pn:02X}-00           0x000007CD   0xAD22    1199       0/0/{ol}/3",
        "    Hostname      :  {name}     Length : 5\n    Router ID     :  {lo}\n"
        "      SR-Range    :  17000 - 20999 (4000) Flags : I--\n"
        "    Extended IP   :  {lo}/32  Metric : 0          (U)\n"
        "      Prefix-SID  :  {n}  Algo : 0  Flags : NP",
        "    Extended IS   :  {cut}.{pn:02X}           Metric : {metric}",
        "      Interface IP Address :  {local}\n      IP Neighbor Address :  {remote}",
        "      ADJ-SID             :  {label}  Flags : V/L, Weight 1",
        "    Extended IP   :     {prefix}  Metric : {metric}          (U)"),
    "junos": (
        "IS-IS level {level} link-state database:",
        "\n{name}.{pn:02x}-00 Sequence: 0x7, Checksum: 0xa1c6, Lifetime: 686 secs\n{digest}\n\n"
        "  Packet: LSP ID: {name}.{pn:02x}-00, Length: 156 bytes, Lifetime : 1194 secs\n"
        "    Checksum: 0xa1c6, Sequence: 0x7, Attributes: {attributes:#x} <L1 L2>\n\n  TLVs:",
        "    IP router id: {lo}\n    IP address: {lo}\n    Hostname: {name}\n"
        "    IP extended prefix: {lo}/32 metric 0 up\n"
        "      Node SID, Flags: 0x60(R:0,N:1,P:1,E:0,V:0,L:0), Algo: SPF(0), Value: {n}\n"
        "    Router Capability:  Router ID {lo}, Flags: 0x00\n"
        "      SPRING Capability - Flags: 0xc0(I:1,V:1), Range: 4000, SID-Label: 17000",
        "    IS extended neighbor: {name}.{pn:02x}, Metric: default {metric} SubTLV len: 26",
        "      IP address: {local}\n      Neighbor's IP address: {remote}",
        "      P2P IPv4 Adj-SID:  {label}, Weight:   0, Flags: --VL--",
        "    IP extended prefix: {prefix} metric {metric} up"),
    "eos": (
        "IS-IS Instance: core VRF: default\n  IS-IS Level {level} Link State Database",
        "    {name}.{pn:02x}-00   1654   5411   803    441 L2  {id}.{pn:02x}-00  <{flags}>",
        "      Hostname: {name}\n      Area addresses:\n        49.0000\n"
        "      Reachability         : {lo}/32 Metric: 0 Type: 1 Up\n"
        "        SR Prefix-SID: {n} Flags: [N P] Algorithm: 0\n"
        "      Router Capabilities: Router Id: {lo} Flags: []\n"
        "          SRGB Base: 17000 Range: 4000",
        "      IS Neighbor          : {name}.{pn:02x}    Metric: {metric}",
        "        IPv4 Neighbor Address: {remote}\n        IPv4 Interface Address: {local}",
        "        Adj-sid: {label} flags: [L V] weight: 0x0",
        "      Reachability         : {prefix} Metric: {metric} Type: 1 Up"),
    "huawei": (
        "<r1>display isis lsdb verbose\n   Database information for ISIS(1)\n"
        "   Level-{level} Link State Database",
        "{id}.{pn:02x}-00*  0x00000007 0x9ddb     1166     129      0/0/{ol}   \n"
        " SOURCE       {name}.{pn:02x} ",
        " HOST NAME    {name}\n AREA ADDR    49.0000\n"
        "+IP-Extended  {lo}    255.255.255.255  COST: 0\n"
        "   Prefix-Sid   {n}    Algorithm: 0   Flag: R:0 N:1 P:1 E:0 V:0 L:0\n"
        " Router Cap   {lo}     D: 0  S: 0\n"
        "   Segment Routing Cap   I: 1   V: 0   SRGB Base: 17000      Range: 4000",
        "+NBR  ID      {name}.{pn:02x}  COST: {metric}", "", "",
        "+IP-Extended  {network}    {mask}  COST: {metric}"),
    "nokia": (
        "Rtr Base ISIS Instance 0 Database (detail)\n\nDisplaying Level {level} database",
        "LSP ID    : {name}.{pn:02x}-00        Level     : L{level}\n"
        "Sequence  : 0xc         Checksum  : 0xbb77   Lifetime  : 800\n"
        "Attributes: L1L2{ov}    Max Area  : 3\nSYS ID    : {id}   SysID Len : 6\n\nTLVs :",
        "  Area Addresses:\n    Area Address : (3) 49.0000\n  IS-Hostname   : {name}\n"
        "  Router Cap : {lo}, D:0, S:0\n       SRGB Base:17000, Range:4000\n"
        "  TE IP Reach   :\n    Default Metric  : 0\n    Control Info:  S, prefLen 32\n"
        "    Prefix   : {lo}\n    Sub TLV   :\n      Prefix-SID Index:{n}, Algo:0, Flags:NnP\n"
        "      Prefix-SID Index:999, Algo:128, Flags:NnP",
        "  TE IS Nbrs   :\n    Nbr   : {name}.{pn:02x}\n    Default Metric  : {metric}",
        "    IF Addr   : {local}\n    Nbr IP    : {remote}",
        "    Adj-SID: Flags:v4VL Weight:0 Label:{label}",
        "  TE IP Reach   :\n    Default Metric  : {metric}\n"
        "    Control Info:    , prefLen {length}\n    Prefix   : {network}"),
}


def print_isis(network, dialect, level=2, addresses=True):
    title, header, router, neighbor, ends, label, prefix = ISIS[dialect]

    def node(number, pseudonode):
        name = network["routers"].get(number, system_id(number))
        return {"name": name, "cut": name[:14], "id": system_id(number), "pn": pseudonode}

    lines = [title.format(level=level)]
    for lsp in lsps_of(network):
        own = node(lsp.router, lsp.pseudonode)
        digest = "\n".join("   IS neighbor: {name}.{pn:02x}     Metric:   {metric}".format(
            **node(n.router, n.pseudonode), metric=n.metric) for n in lsp.neighbors)
        lines.append(header.format(**own, ol=int(lsp.overload), attributes=3 + 4 * lsp.overload,
                                   flags="DBOverload" * lsp.overload, digest=digest, level=level,
                                   ov=" OV" * lsp.overload))
        if not lsp.pseudonode:
            lines.append(router.format(**own, n=lsp.router, lo=f"192.0.2.{lsp.router}"))
        for n in lsp.neighbors:
            lines.append(neighbor.format(**node(n.router, n.pseudonode), metric=n.metric))
            if n.remote and addresses:
                lines += [ends.format(**n._asdict()), label.format(**n._asdict())]
        for subnet, metric in lsp.prefixes:
            subnet = ipaddress.ip_network(subnet)
            lines.append(prefix.format(prefix=subnet, metric=metric, mask=subnet.netmask,
                                       network=subnet.network_address, length=subnet.prefixlen))
    return "\n".join(lines).replace("49.0000", network.get("area", "49.0000")) + "\n"


# Each dialect: title, router LSA, link, network LSA, its member, and an external route.
BLOCK = ("\n  LS age: 63\n  LS Type: {}\n  Link State ID: {{id}}\n"
         "  Advertising Router: {{origin}}\n  LS Seq Number: 80000007\n")
LINK = ("\n    Link connected to: {{kind}}\n     (Link ID) Net: {{id}}\n"
        "     (Link Data) Router Interface address: {{data}}\n       TOS 0 {}: {{metric}}")
EXTERNAL = "  Network Mask: /24\n\tMetric Type: 1\n\tMetric: 20\n\tForward Address: 0.0.0.0"
ROW = "{:8} {{id}}   {{origin}}   0x80004d2d   352  0x22 0xa127  96\n"
VRP = ("\n  Type      : {}\n  Ls id     : {{id}}\n  Adv rtr   : {{origin}}\n  Ls age    : 780\n"
       "  seq#      : 80007971\n")
SROS = ("Area Id   : {}    Adv Router Id  : {{origin}}\nLink State Id  : {{id}} (184483841)\n"
        "LSA Type  : {}\nSequence No  : 0x8000000f   Checksum  : 0xd20a\nAge  : 1295\n")
ROUTEROS = ('\n 4  D instance=default {}type="{}" originator={{origin}} \n'
            "      id={{id}} sequence=0x8000001D age=1388 checksum=0x1288 \n      body=\n")
OSPF = {
    "frr": ("       OSPF Router with ID (192.0.2.4)\n\n    Router Link States (Area 0.0.0.{area})",
            BLOCK.format("router-LSA") + "   Number of Links: {count}", LINK.format("Metric"),
            BLOCK.format("network-LSA") + "  Network Mask: /24", "        Attached Router: {}",
            BLOCK.format("AS-external-LSA") + EXTERNAL),
    "ios": ("  OSPF Router with ID (10.0.0.4) (Process ID 1)\n\n\tRouter Link States (Area {area})",
            BLOCK.format("Router Links") + "  Number of Links: {count}", LINK.format("Metrics"),
            BLOCK.format("Network Links") + "  Network Mask: /24", "\tAttached Router: {}",
            BLOCK.format("AS External Link") + EXTERNAL),
    "junos": ("    OSPF database, Area 0.0.0.{area}",
              ROW.format("Router *") + "  bits 0x0, link count {count}",
              "  id {id}, data {data}, Type {short} ({type})\n"
              "    Topology count: 0, Default metric: {metric}",
              ROW.format("Network") + "  mask 255.255.255.0", "  attached router {}",
              ROW.format("Extern") + "  mask 255.255.255.0\n  Topology default (ID 0)\n"
              "    Type: 1, Metric: 20, Fwd addr: 0.0.0.0, Tag: 0.0.0.0"),
    "huawei": (
        "<r1>display ospf lsdb\n  OSPF Process 1 with Router ID 192.0.2.4\n  Area: 0.0.0.{area}",
        VRP.format("Router") + "  Link count: {count}",
        "   * Link ID: {id}\n     Data   : {data}\n     Link Type: {vrp}\n     Metric : {metric}",
        VRP.format("Network") + "  Net mask  : 255.255.255.0", "     Attached Router    {}",
        VRP.format("External") + "  Net mask  : 255.255.255.0\n  TOS 0  Metric: 20\n"
        "  E type    : 1\n  Forwarding Address : 0.0.0.0"),
    "nokia": (
        "Rtr Base OSPFv2 Instance 0 Link State Database (type: All) (detail)",
        SROS.format("0.0.0.{area}", "Router") + "Flags   : None     Link Count   : {count}",
        "Link Type (1)  : {sros}\nNbr Rtr Id (1)  : {id}    I/F Address (1)  : {data}\n"
        "No of TOS (1)  : 0      Metric-0 (1)   : {metric}",
        SROS.format("0.0.0.{area}", "Network") + "Network Mask : 255.255.255.0  No of Adj Rtrs : 3",
        "Router Id (1)  : {}",
        SROS.format("N/A", "AS Ext") + "Network Mask : 255.255.255.0  Fwding Address : 0.0.0.0\n"
        "Metric Type  : Type 1     Metric-0  : 20"),
    "mikrotik": (
        "[admin@r1] > /routing ospf lsa print\nFlags: S - self-originated; D - dynamic",
        ROUTEROS.format("area=area{area} ", "router") + "   options=E",
        "        type={routeros} id={id} data={data} metric={metric}",
        ROUTEROS.format("area=area{area} ", "network") + "   netmask=255.255.255.0",
        "        router-id={}",
        ROUTEROS.format("", "external") + "   netmask=255.255.255.0\n"
        "   forwarding-address=0.0.0.0\n   metric=20 type-1"),
}
LINK_KINDS = {
    1: {"kind": "another Router (point-to-point)", "short": "PointToPoint", "vrp": "P-2-P",
        "sros": "Point To Point", "routeros": "p2p"},
    2: {"kind": "a Transit Network", "short": "Transit", "vrp": "TransNet",
        "sros": "Transit Network", "routeros": "network"},
    3: {"kind": "a Stub Network", "short": "Stub", "vrp": "StubNet", "sros": "Stub Network",
        "routeros": "stub"},
    4: {"kind": "a Virtual Link", "short": "Virtual", "vrp": "Virtual", "sros": "Virtual Link",
        "routeros": "virtual-link"},
}


def print_ospf(network, dialect, area=0):
    """The first router also has the external route 203.0.113.0/24. "guests" have their loopbacks
    in another area, and "virtual" lists the ends of virtual links."""
    title, router_lsa, link, network_lsa, member, external = OSPF[dialect]
    lines = [title.format(area=area)]
    for lsp in lsps_of(network):
        own = f"192.0.2.{lsp.router}"
        if lsp.pseudonode:
            lines.append(network_lsa.format(id=f"10.1.0.{lsp.router}", origin=own, area=area))
            lines += [member.format(f"192.0.2.{n.router}") for n in lsp.neighbors]
            continue
        links = [(3, own, "255.255.255.255", 0)] * (lsp.router not in network.get("guests", ()))
        links += [(4, f"192.0.2.{sum(ends) - lsp.router}", own, 1)
                  for ends in network.get("virtual", ()) if lsp.router in ends]
        for n in lsp.neighbors:
            if n.pseudonode:
                links.append((2, f"10.1.0.{n.router}", n.local, n.metric))
            else:
                links += [(1, f"192.0.2.{n.router}", n.local, n.metric),
                          (3, n.local[:-1] + "0", "255.255.255.252", n.metric)]
        lines.append(router_lsa.format(id=own, origin=own, count=len(links), area=area))
        lines += [link.format(**LINK_KINDS[kind], type=kind, id=far, data=data, metric=metric)
                  for kind, far, data, metric in links]
    lines.append(external.format(id="203.0.113.0", origin=f"192.0.2.{min(network['routers'])}"))
    return "\n".join(lines) + "\n"

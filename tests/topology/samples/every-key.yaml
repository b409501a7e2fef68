encap: srv6
scheme: ti-lfa
depth: 1
protect: srlg
srgb: [20000, 20999]
srlb: [3000, 3999]
php: no-php
msd: 10
headroom: 204
failure_labels: 800000
srv6: {block: "2001:db8::/32", repair_source: "fd00:1::/32", compressed: false, reduced: false}
liveness: {detection: bfd, interval: 10ms, multiplier: 3, hold_down: 2s}
routers:
  a:
    index: 1
    stock: true
    msd: 6
    headroom: 216
    ipv4: 192.0.2.1
    ipv6: "fd00:2::1"
    prefixes: [198.51.100.0/24, 10.9.0.0/24, "fd00:9::/64"]
    srgb: [30000, 30999]
    srlb: [4000, 4999]
    php: explicit-null
    locator: "2001:db8:aaaa::/48"
    end_sid: "2001:db8:aaaa::1"
    dt4_sid: "2001:db8:aaaa::4"
    dt6_sid: "2001:db8:aaaa::6"
    dt46_sid: "2001:db8:aaaa::46"
    flavors: [psp, usp]
    latitude: -33.9
    longitude: 18.4
    continent: Africa
    country: ZA
    site: Cape Town
    edges:
      - {interface: eth9, vlan: 9, ipv4: 10.9.0.1/24, ipv6: "fd00:9::1/64", gateway4: 10.9.0.2,
         group: transit,
         gateway6: "fd00:9::2", dx4_sid: "2001:db8:aaaa::d4", dx6_sid: "2001:db8:aaaa::d6"}
    label_routes: [{label: 500, priority: 1, out: [700, 600], link: ab}]
    label_ingress: [{prefix: 10.50.0.0/16, label: 500}]
  b: {locator: "2001:db8:e::/48"}
  c: {prefixes: [203.0.113.0/24]}
links:
  - {name: ab, ends: [a, b], id: 7, metric: [10, 30], delay: [2ms, 500us], capacity: [10G, 1G],
     interfaces: [eth1, eth2], vlan: 100, mtu: 9000, down: false, srlgs: [bridge, duct],
     ipv4: [10.0.0.0/31, 10.0.0.1/31], ipv6: ["fd00:3::1/64", "fd00:3::2/64"],
     macs: ["02:00:00:00:00:01", null], labels: [4001, 3001],
     sids: ["2001:db8:aaaa::b", "2001:db8:e::a"], liveness: {detection: carrier}}
  - {name: bc, ends: [b, c], metric: 1}
  - {name: ca, ends: [c, a], metric: 1}
policies:
  - {name: simple, from: b, to: a, segments: [c, a]}
  - name: rich
    from: a
    to: c
    prefixes: [203.0.113.0/25]
    paths:
      - {preference: 200, lists: [{weight: 3, segments: [{link: ab}, c]}, {weight: 1, segments: [c]}]}
      - {preference: 100, segments: [c]}
lsps: [{name: tunnel, from: c, to: b, prefixes: [10.60.0.0/16], labels: [100001, 3], path: [ca, ab]}]
backups: [{link: ab, from: a, path: [ca, bc]}]

# The packet tests put frames through router r.
#
# r reaches t through e, failing that through n, and failing that through s and its dear link.
# Two equal links lead to p, with q behind it. w, x and z are leaves; x's link is tagged.
routers:
  r:
    index: 1
    prefixes: [10.1.0.0/16, "2001:db8:1::/48"]
    edges:
      - {interface: edge0, ipv4: 10.1.0.1/24, ipv6: "2001:db8:1::1/64", gateway4: 10.1.0.2,
         gateway6: "2001:db8:1::2", dx4_sid: "fcbb:bb00:1:e004::", dx6_sid: "fcbb:bb00:1:e006::"}
  w: {index: 2, prefixes: [10.2.0.0/16, "2001:db8:2::/48"]}
  e: {index: 3, prefixes: [10.3.0.0/16, "2001:db8:3::/48"]}
  n: {index: 4}
  s: {index: 5}
  t: {index: 6, prefixes: [10.6.0.0/16, "2001:db8:6::/48", 0.0.0.0/0, "::/0"]}
  p: {index: 7}
  q: {index: 8, prefixes: [10.8.0.0/16, "2001:db8:8::/48", 10.6.8.0/24]}
  x: {index: 9, php: no-php}
  z: {index: 10, php: explicit-null, prefixes: [10.10.0.0/16, "2001:db8:10::/48"]}
links:
  - {name: rw, id: 1, ends: [r, w], labels: 15001, mtu: 9500}
  - {name: re, id: 2, ends: [r, e], labels: 15002, mtu: 1500,
     sids: ["fcbb:bb00:1:e102::", "fcbb:bb00:3:e102::"]}
  - {name: et, id: 3, ends: [e, t]}
  - {name: rn, id: 4, ends: [r, n], mtu: 1500}
  - {name: nt, id: 5, ends: [n, t], metric: 2}
  - {name: rs, id: 6, ends: [r, s]}
  - {name: st, id: 7, ends: [s, t], metric: 10, labels: 15007,
     sids: ["fcbb:bb00:5:e107::", "fcbb:bb00:6:e107::"]}
  - {name: rp1, id: 8, ends: [r, p]}
  - {name: rp2, id: 9, ends: [r, p]}
  - {name: pq, id: 10, ends: [p, q]}
  - {name: rx, id: 11, ends: [r, x], vlan: 100}
  - {name: rz, id: 12, ends: [r, z], mtu: 6000}
policies:
  - {from: r, to: t, prefixes: [10.66.0.0/16], segments: [q, n]}
  - from: r
    to: t
    prefixes: [10.67.0.0/16]
    lists: [{weight: 3, segments: [n]}, {weight: 1, segments: [s]}]

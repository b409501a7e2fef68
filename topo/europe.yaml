# An invented European backbone. A metric is the link's delay in tenths of a millisecond, and at
# least three link-disjoint paths join any two cities.
routers:
  london:
    {index: 1, latitude: 51.51, longitude: -0.13, country: GB,
     prefixes: [10.1.0.0/16, "2001:db8:1::/48"]}
  amsterdam:
    {index: 2, latitude: 52.37, longitude: 4.9, country: NL,
     prefixes: [10.2.0.0/16, "2001:db8:2::/48"]}
  paris:
    {index: 3, latitude: 48.86, longitude: 2.35, country: FR,
     prefixes: [10.3.0.0/16, "2001:db8:3::/48"]}
  frankfurt:
    {index: 4, latitude: 50.11, longitude: 8.68, country: DE,
     prefixes: [10.4.0.0/16, "2001:db8:4::/48"]}
  hamburg:
    {index: 5, latitude: 53.55, longitude: 9.99, country: DE,
     prefixes: [10.5.0.0/16, "2001:db8:5::/48"]}
  copenhagen:
    {index: 6, latitude: 55.68, longitude: 12.57, country: DK,
     prefixes: [10.6.0.0/16, "2001:db8:6::/48"]}
  berlin:
    {index: 7, latitude: 52.52, longitude: 13.4, country: DE,
     prefixes: [10.7.0.0/16, "2001:db8:7::/48"]}
  warsaw:
    {index: 8, latitude: 52.23, longitude: 21.01, country: PL,
     prefixes: [10.8.0.0/16, "2001:db8:8::/48"]}
  prague:
    {index: 9, latitude: 50.08, longitude: 14.44, country: CZ,
     prefixes: [10.9.0.0/16, "2001:db8:9::/48"]}
  vienna:
    {index: 10, latitude: 48.21, longitude: 16.37, country: AT,
     prefixes: [10.10.0.0/16, "2001:db8:10::/48"]}
  zurich:
    {index: 11, latitude: 47.38, longitude: 8.54, country: CH,
     prefixes: [10.11.0.0/16, "2001:db8:11::/48"]}
  milan:
    {index: 12, latitude: 45.46, longitude: 9.19, country: IT,
     prefixes: [10.12.0.0/16, "2001:db8:12::/48"]}
  marseille:
    {index: 13, latitude: 43.3, longitude: 5.37, country: FR,
     prefixes: [10.13.0.0/16, "2001:db8:13::/48"]}
  madrid:
    {index: 14, latitude: 40.42, longitude: -3.7, country: ES,
     prefixes: [10.14.0.0/16, "2001:db8:14::/48"]}
links:
  - {name: lon-ams, ends: [london, amsterdam], metric: 23, delay: 2.3ms, capacity: 400G,
     srlgs: [north-sea]}
  - {name: lon-par, ends: [london, paris], metric: 22, delay: 2.2ms, capacity: 400G}
  - {name: lon-mad, ends: [london, madrid], metric: 82, delay: 8.2ms, capacity: 100G,
     srlgs: [biscay]}
  - {name: ams-par, ends: [amsterdam, paris], metric: 28, delay: 2.8ms, capacity: 100G}
  - {name: ams-fra, ends: [amsterdam, frankfurt], metric: 24, delay: 2.4ms, capacity: 400G}
  - {name: ams-ham, ends: [amsterdam, hamburg], metric: 24, delay: 2.4ms, capacity: 100G}
  - {name: ams-cop, ends: [amsterdam, copenhagen], metric: 40, delay: 4ms, capacity: 100G,
     srlgs: [north-sea]}
  - {name: par-fra, ends: [paris, frankfurt], metric: 31, delay: 3.1ms, capacity: 400G}
  - {name: par-mar, ends: [paris, marseille], metric: 43, delay: 4.3ms, capacity: 400G}
  - {name: par-mad, ends: [paris, madrid], metric: 68, delay: 6.8ms, capacity: 100G,
     srlgs: [biscay]}
  - {name: fra-ham, ends: [frankfurt, hamburg], metric: 26, delay: 2.6ms, capacity: 100G}
  - {name: fra-pra, ends: [frankfurt, prague], metric: 27, delay: 2.7ms, capacity: 100G}
  - {name: fra-zur, ends: [frankfurt, zurich], metric: 20, delay: 2ms, capacity: 400G}
  - {name: ham-cop, ends: [hamburg, copenhagen], metric: 19, delay: 1.9ms, capacity: 100G}
  - {name: ham-ber, ends: [hamburg, berlin], metric: 17, delay: 1.7ms, capacity: 100G}
  - {name: cop-war, ends: [copenhagen, warsaw], metric: 44, delay: 4.4ms, capacity: 100G}
  - {name: ber-war, ends: [berlin, warsaw], metric: 34, delay: 3.4ms, capacity: 100G}
  - {name: ber-pra, ends: [berlin, prague], metric: 18, delay: 1.8ms, capacity: 100G}
  - {name: war-vie, ends: [warsaw, vienna], metric: 36, delay: 3.6ms, capacity: 100G}
  - {name: pra-vie, ends: [prague, vienna], metric: 16, delay: 1.6ms, capacity: 100G}
  - {name: vie-mil, ends: [vienna, milan], metric: 41, delay: 4.1ms, capacity: 100G,
     srlgs: [alps]}
  - {name: zur-vie, ends: [zurich, vienna], metric: 38, delay: 3.8ms, capacity: 100G}
  - {name: zur-mil, ends: [zurich, milan], metric: 14, delay: 1.4ms, capacity: 400G,
     srlgs: [alps]}
  - {name: mil-mar, ends: [milan, marseille], metric: 25, delay: 2.5ms, capacity: 100G}
  - {name: mar-mad, ends: [marseille, madrid], metric: 53, delay: 5.3ms, capacity: 100G}

depth: 1
routers:
  a: {prefixes: 10.0.0.0/8, edges: [eth7]}
links:
  - {ends: [c, b], metric: [1, 2], srlgs: [x]}
  - {name: a-b.2, liveness: {multiplier: 2}}

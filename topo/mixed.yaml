# Sidestep routers a, b and c among stock ones. Traffic from head to target goes by a; with a-target
# and b-target down, the repair has to be steered through transit and waypoint:
#
#   sidestep trace topo/mixed.yaml --from head --to target --fail a-target --fail b-target
routers:
  head: {index: 1, stock: true}
  a: {index: 2}
  b: {index: 3}
  transit: {index: 4, stock: true}
  waypoint: {index: 5, stock: true}
  c: {index: 6}
  target: {index: 7, stock: true}
links:
  - {ends: [head, a], metric: 1}
  - {ends: [a, target], metric: 1}
  - {ends: [a, b], metric: 1}
  - {ends: [b, target], metric: 1}
  - {ends: [b, transit], metric: 1}
  - {ends: [transit, waypoint], metric: 1}
  - {ends: [waypoint, c], metric: 10}
  - {ends: [c, target], metric: 1}

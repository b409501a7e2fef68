# Fig. 2 of the TI-MFA paper: Fig. 1 with both links of vm replaced by paths of weights 1, "infinite"
# and 1. No shortest path crosses the heavy links, so with em and er down a packet from vr to t has
# to be forced over each of them:
#
#   sidestep trace topo/fig2.yaml --from vm --to t --fail em --fail er
routers:
  vl: {}
  u1: {}
  u2: {}
  vm: {}
  v1: {}
  v2: {}
  vr: {}
  t: {}
links:
  - {name: el, ends: [vl, t], metric: 10}
  - {name: em, ends: [vm, t], metric: 2}
  - {name: er, ends: [vr, t], metric: 2}
  - {ends: [vl, u1], metric: 1}
  - {ends: [u1, u2], metric: 1000}
  - {ends: [u2, vm], metric: 1}
  - {ends: [vm, v1], metric: 1}
  - {ends: [v1, v2], metric: 1000}
  - {ends: [v2, vr], metric: 1}

# Fig. 1 of the TI-MFA paper. With em and er down, TI-LFA loops between vm and vr on the way to t,
# while TI-MFA remembers both failures and goes round by vl:
#
#   sidestep trace topo/fig1.yaml --from vm --to t --fail em --fail er --scheme ti-lfa
routers:
  vl: {}
  vm: {}
  vr: {}
  t: {}
links:
  - {name: el, ends: [vl, t], metric: 10}
  - {name: em, ends: [vm, t], metric: 2}
  - {name: er, ends: [vr, t], metric: 2}
  - {name: lm, ends: [vl, vm], metric: 1}
  - {name: mr, ends: [vm, vr], metric: 1}

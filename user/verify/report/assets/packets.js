// Follows a packet over every equal-cost choice; see network.js.
//
// A stack has its top last. It holds segments, {node} or {arc}, and the markers of a repair,
// {target, failed}. A move is {arc, stack, kept, repair} or {reason}, where KEPT counts the entries
// at the bottom that the router did not look at.

const OUTCOMES = ["delivered", "dropped", "looped"];

const steeringOf = (from, to) =>
  data.network.steering.findLast(one => one.from === from && one.to === to && one.lists?.length !== 0);

class Journey {
  visits = new Map();
  trail = [];

  // DOWN is a set of links.
  constructor(scheme, from, to, down) {
    Object.assign(this, {scheme, to, down});
    this.start = this.visit({router: from, stack: [], kept: 0});
  }

  isUp(arc) {
    return !this.down.has(arc >> 1) && !linkOf(arc).down;
  }

  // On a LAN the neighbour's attachment is at fault, unless no neighbour there answers.
  blame(arc) {
    const answers = routers[near(arc)].arcs.some(other =>
      localLink(other) === localLink(arc) && this.isUp(other));
    return localLink(answers ? arc ^ 1 : arc);
  }

  // STACK lacks the active segment, which ends at END and whose first hop ARC is down.
  repair(arc, end, stack) {
    const router = near(arc), remembers = this.scheme === "ti-mfa";
    const at = stack.findLastIndex(entry => entry.failed), rest = at < 0 ? stack : stack.slice(0, at);
    const key = {router, remembers, target: end, failed: [], ...stack[at]};

    if (this.scheme === "none" || routers[router].stock) return {reason: "link_down"};
    if (!routers[key.target].segments) return {reason: "no_repair"};
    for (;;) {
      key.failed = [...new Set([...key.failed, this.blame(arc)])].sort((a, b) => a - b);
      if (key.failed.length > (data.network.srv6 ? 4 : 8)) return {reason: "too_many_failures"};
      const repair = findRepair(key), {target, failed} = key;
      if (repair.reason) return repair;
      if (this.isUp(repair.via))
        return {arc: repair.via, kept: rest.length, repair: {...repair, target, failed},
          stack: [...rest, ...repair.marks ? [{target, failed}] : [], {node: target},
            ...[...repair.segments].reverse()]};
      if (!remembers) return {reason: "link_down"};
      arc = repair.via;
    }
  }

  // Markers come off before a stock router, if their target could not pop them.
  unmarked(stack, end, hops) {
    const at = stack.findLastIndex(entry => entry.failed);
    return !data.network.srv6 && stack[at]?.target === end && routers[end].unexported &&
      !routers[near(hops[0])].stock && hops.some(arc => routers[far(arc)].stock)
      ? stack.slice(0, at) : stack;
  }

  followSegment(router, stack) {
    const active = stack.at(-1), end = segmentEnd(active), below = stack.slice(0, -1);
    const hops = "arc" in active ? [active.arc]
      : arcsInService[router].filter(arc => routers[far(arc)].segments && leadsTo(arc, end));
    const live = hops.filter(arc => this.isUp(arc));

    if (!live.length) return [hops.length ? this.repair(hops[0], end, below) : {reason: "no_route"}];
    const rest = this.unmarked(below, end, hops);
    return live.map(arc =>
      ({arc, kept: rest.length, stack: "arc" in active ? rest : [...rest, active]}));
  }

  // As verify/router.c: where a guard sends what its kernel meant for ARC. Undefined is nowhere.
  targetsPast(guard, arc) {
    const next = far(arc), reached = new Set([guard]);
    for (const router of reached)
      for (const way of router === guard || routers[router].transit ? arcsInService[router] : [])
        if (this.isUp(way)) reached.add(far(way));
    if (routers[next].stock) return [undefined];
    if (routers[next].segments && reached.has(next)) return [next];
    return next === this.to ? [undefined]
      : kernelHops(next, this.to).flatMap(onward => this.targetsPast(guard, onward));
  }

  guard(router) {
    const hops = kernelHops(router, this.to);
    return !hops.length ? [{reason: "no_route"}] : hops.flatMap(arc =>
      this.isUp(arc) ? [{arc, kept: 0, stack: []}]
        : routers[router].stock || routers[far(arc)].stock ? [{reason: "link_down"}]
        : this.targetsPast(router, arc).flatMap(node => node === undefined ? [{reason: "unreachable"}]
          : this.followSegment(router, [{node}]).map(move => move.reason || move.repair ? move
            : {...move, repair: {target: node, failed: [localLink(arc)], segments: []}})));
  }

  // For a packet without segments.
  steer(router) {
    if (data.network.guard) return this.guard(router);
    const lists = steeringOf(router, this.to)?.lists;
    const hops = arcsInService[router].filter(arc => leadsTo(arc, this.to));

    if (lists) return lists.flatMap(list => this.forward(router, [...list].reverse()));
    if (!hops.length) return [{reason: "no_route"}];
    if (pathsHaveSegments(router, this.to)) return this.followSegment(router, [{node: this.to}]);
    const live = hops.filter(arc => this.isUp(arc)).map(arc => ({arc, kept: 0, stack: []}));
    return live.length ? live : [{reason: "link_down"}];
  }

  // No moves stand for delivery.
  forward(router, stack) {
    while (stack.at(-1)?.failed || stack.at(-1)?.node === router) stack = stack.slice(0, -1);
    if (stack.length) return this.followSegment(router, stack);
    return router === this.to ? [] : this.steer(router);
  }

  // Whether the packet has been here with the same entries on top of those that nobody has read
  // since. What happened between the two visits can then happen for ever.
  recurs({router, stack, kept}) {
    for (const earlier of [...this.trail].reverse()) {
      const top = earlier.stack.slice(kept);
      if (earlier.router === router && top.length && stack.length >= earlier.stack.length &&
          JSON.stringify(top) === JSON.stringify(stack.slice(-top.length))) return true;
      kept = Math.min(kept, earlier.kept);
    }
    return false;
  }

  // Returns {outcome, moves}. The outcome is the worst of the moves', by its place in OUTCOMES.
  visit(state) {
    const name = JSON.stringify([state.router, state.stack]), visit = {outcome: 2, moves: []};
    if (this.recurs(state)) return visit;
    if (this.visits.has(name)) return this.visits.get(name);

    this.visits.set(name, visit);
    this.trail.push(state);
    visit.moves = this.forward(state.router, state.stack).map(move => ({...move,
      next: move.reason ? {outcome: 1} : this.visit({...move, router: far(move.arc)})}));
    this.trail.pop();
    visit.outcome = Math.max(0, ...visit.moves.map(move => move.next.outcome));
    return visit;
  }

  // The first of the ways that fare worst, which `trace --first` takes too.
  worstWay() {
    const hops = [], passed = new Set();
    for (let visit = this.start; ;) {
      const move = !passed.has(visit) && visit.moves.find(one => one.next.outcome === visit.outcome);
      if (!move || move.reason) return {hops, outcome: OUTCOMES[visit.outcome], reason: move?.reason};
      hops.push(move);
      passed.add(visit);
      visit = move.next;
    }
  }

  // Every arc that some flow may cross.
  arcs() {
    return new Set([...this.visits.values()].flatMap(visit => visit.moves)
      .filter(move => !move.reason).map(move => move.arc));
  }
}

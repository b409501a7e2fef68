// The repair that a router holds for a target and a set of failed links; see network.js.

// As graph/detour.c: a shortest path without some links, in the fewest safe segments.
class Detour {
  avoided = new Set();
  tails = [];

  constructor(source, target, avoided) {
    Object.assign(this, {source, target});
    avoided.forEach(link => this.avoid(link));
  }

  avoid(link) {
    links[link].pairs.forEach(pair => this.avoid(pair));
    if (this.avoided.has(link) || links[link].down || links[link].ends[0] === links[link].ends[1])
      return;
    this.avoided.add(link);
    this.tails.push(...[2 * link, 2 * link + 1].filter(arc => leadsTo(arc, this.target)).map(near));
  }

  isOpen(arc) {
    return !this.avoided.has(arc >> 1) && mayCross(arc, this.target, this.freedom);
  }

  isClear(router) {
    return !this.tails.some(tail => pathsVisit(router, this.target, tail)) &&
      pathsHaveSegments(router, this.target);
  }

  isSafe(from, to) {
    const crosses = arc => leadsTo(arc, to) && pathsVisit(from, to, near(arc));
    return ![...this.avoided].some(link => crosses(2 * link) || crosses(2 * link + 1)) &&
      pathsHaveSegments(from, to);
  }

  // Leaves in `onPath` the first clear router of every shortest detour.
  findClearRouters(freedom) {
    const {source, target} = this, heap = new Heap();
    const marks = this.marks = new Map([[source, {cost: 0}]]);
    let shortest = UNREACHABLE - 1;

    this.onPath = [];
    this.freedom = freedom;
    heap.push(distance(source, target), source);
    while (heap.entries.length && heap.entries[0].key <= shortest) {
      const {key, item} = heap.pop(), soFar = marks.get(item).cost;
      if (key > soFar + distance(item, target)) continue;
      for (const arc of arcsInService[item]) {
        const next = far(arc), cost = soFar + metricOf(arc), bound = cost + distance(next, target);
        if (bound > shortest || !this.isOpen(arc) || !routers[next].segments ||
            !(routers[next].transit || next === target) || marks.get(next)?.cost <= cost) continue;
        marks.set(next, {cost, clear: this.isClear(next)});
        if (!marks.get(next).clear) {
          heap.push(areas ? cost : bound, next);
          continue;
        }
        if (bound < shortest) this.onPath = [];
        shortest = bound;
        this.onPath.push(next);
      }
    }
  }

  isTight(arc) {
    const from = this.marks.get(near(arc));
    return from && !from.clear && from.cost + metricOf(arc) === this.marks.get(far(arc)).cost &&
      this.isOpen(arc);
  }

  markShortestDetours() {
    const onPath = new Set(this.onPath);
    for (const router of onPath)
      for (const arc of arcsInService[router])
        if (far(arc) !== this.source && this.isTight(arc ^ 1)) onPath.add(far(arc));
    this.onPath = onPath;
  }

  // Breadth first, one segment a round. The list starts with the arc that the repair leaves over.
  spell() {
    const lists = new Map([[this.source, []]]);
    const add = (from, segment) => {
      lists.set(segmentEnd(segment), [...lists.get(from), segment]);
      return this.marks.get(segmentEnd(segment)).clear;
    };
    const byAdjacency = from => arcsInService[from].some(arc => {
      if (!this.onPath.has(far(arc)) || lists.has(far(arc)) || !this.isTight(arc)) return false;
      if (from === this.source || linkOf(arc).sids[arc & 1]) return add(from, {arc});
      this.withoutSid = arc;
      return false;
    });
    const byNode = from => [...this.onPath].some(node => {
      const more = this.marks.get(node).cost - this.marks.get(from).cost;
      return !lists.has(node) && more > 0 && more === distance(from, node) &&
        this.isSafe(from, node) && add(from, {node});
    });

    let done = byAdjacency(this.source);
    for (let start = 1; !done && start < lists.size;) {
      const round = [...lists.keys()].slice(start);
      start = lists.size;
      done = round.some(byNode) || round.some(byAdjacency);
    }
    return done ? [...lists.values()].at(-1) : null;
  }

  find() {
    for (;; this.avoid(this.withoutSid >> 1)) {
      this.findClearRouters(1);
      if (areas && !this.onPath.length) this.findClearRouters(2);
      if (!this.onPath.length) return null;
      this.markShortestDetours();
      const list = this.spell();
      if (list) return {via: list[0].arc, segments: list.slice(1)};
    }
  }
}

// How many SIDs a list takes, as protect/lower.c packs them.
function countSids(start, segments) {
  let sids = 0, room = 0, at = start, boundFor = start;
  const append = bytes => {
    if (!data.network.compressed || room < bytes) [sids, room] = [sids + 1, 12];
    room -= bytes;
  };
  const appendFunction = owner => {
    append(!routers[owner].stock && at === owner ? 2 : 4);
    if (routers[owner].stock) room = 0;
  };
  for (const segment of segments) {
    if ("arc" in segment) {
      appendFunction(boundFor);
      at = far(segment.arc);
    } else if (boundFor !== at && boundFor !== segment.node) {
      append(2);
      at = boundFor;
    }
    boundFor = segmentEnd(segment);
  }
  appendFunction(boundFor);
  return sids;
}

const namesTarget = routers.some(router => router.srgb !== routers[0].srgb);

// A repair has `via`, `segments` and `marks`, or else the `reason` why its packets are dropped.
function planPath({router, target, failed, remembers}, avoided) {
  const way = new Detour(router, target, avoided).find();
  if (!way) return {reason: "unreachable"};
  if (far(way.via) === target) return way;

  const last = way.segments.at(-1) ?? {arc: way.via}, end = segmentEnd(last);
  const unmarker = end === target && "arc" in last ? near(last.arc) : end;
  const marks = remembers &&
    (data.network.srv6 || !routers[target].unexported || !routers[unmarker].stock);
  const pushed = data.network.srv6 ? countSids(far(way.via), [...way.segments, {node: target}])
    : way.segments.length + (remembers || end !== target || !routers[target].pops) +
      (marks ? failed.length + namesTarget : 0);
  return pushed > routers[router].msd ? {reason: "repair_too_deep"} : {...way, marks};
}

const linksAt = router => routers[router].arcs.map(arc => arc >> 1);

// As protect/ti/dead_router.c. Undefined unless the tables take the key for a dead neighbour.
function deadNeighbour({router, target, failed}) {
  const endsOf = link => {
    const pairs = links[link].pairs.filter(pair => !links[pair].down);
    return links[pairs.length === 1 ? pairs[0] : link].ends;
  };
  if (failed.length !== data.depth + 1 || data.depth < 2 ||
      data.depth >= (data.network.srv6 ? 4 : 8)) return undefined;
  return endsOf(failed[0]).find(end =>
    end !== router && end !== target && failed.every(link => endsOf(link).includes(end)));
}

// What the setting `protect` takes to have failed with a link.
function sharedFate({router, target}, link) {
  if (data.network.protect === "srlg") return links[link].groups.flatMap(at => groups[at].links);
  const arc = routers[router].arcs.find(arc =>
    localLink(arc ^ 1) === link || (localLink(arc) === link && links[link].pairs.length === 1));
  return data.network.protect === "node" && arc !== undefined && far(arc) !== target
    ? linksAt(far(arc)) : [];
}

function findRepair(key) {
  const dead = key.remembers ? deadNeighbour(key) : undefined;
  if (key.remembers && key.failed.length > data.depth && dead === undefined)
    return {reason: "no_repair"};

  const shared = key.failed.flatMap(link => sharedFate(key, link));
  for (const more of [dead === undefined ? [] : linksAt(dead), shared]) {
    const repair = more.length ? planPath(key, [...key.failed, ...more]) : null;
    if (repair && !repair.reason) return repair;
  }
  return planPath(key, key.failed);
}

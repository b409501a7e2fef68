// The network of model.c, and its shortest paths. This file, repairs.js and packets.js do for one
// packet what graph/, protect/ti/ and bpf/ do, down to how they break ties. A test holds them to
// the answers of `sidestep trace`.
//
// Routers and links are positions, and an arc is 2 * link + the side that sends.

const data = JSON.parse(byId("data").textContent);
const {routers, links, groups, areas} = data.network;
const UNREACHABLE = 2 ** 48;

const linkOf = arc => links[arc >> 1];
const near = arc => linkOf(arc).ends[arc & 1];
const far = arc => near(arc ^ 1);
const metricOf = arc => linkOf(arc).metrics[arc & 1];
// The link that an arc leaves over: on a LAN, the sender's attachment.
const localLink = arc => linkOf(arc).locals[arc & 1];
const arcsInService = routers.map(router => router.arcs.filter(arc => !linkOf(arc).down));
const segmentEnd = segment => segment.node ?? far(segment.arc);
// With an attachment, the links between it and the other members.
const withPairs = link => [link, ...links[link].pairs];

// Whether the IGP's areas let a path take an arc. FREEDOM is a digit of model_areas.h.
const mayCross = (arc, target, freedom = 0) =>
  !areas || areas.rules[areas.ruleOf[target]][arc] <= freedom;

class Heap {
  entries = [];

  push(key, item) {
    const all = this.entries;
    let at = all.length;
    for (; at && all[(at - 1) >> 1].key > key; at = (at - 1) >> 1) all[at] = all[(at - 1) >> 1];
    all[at] = {key, item};
  }

  pop() {
    const all = this.entries, top = all[0], last = all.pop();
    let at = 0;
    for (let child; (child = 2 * at + 1) < all.length; at = child) {
      if (child + 1 < all.length && all[child + 1].key < all[child].key) child++;
      if (all[child].key >= last.key) break;
      all[at] = all[child];
    }
    if (all.length) all[at] = last;
    return top;
  }
}

// By router. PASSES names what a router needs to be passed: `transit` for segments, or `forwards`
// for plain IP. The two differ only among guards.
function distancesTo(target, passes = "transit") {
  const distances = new Float64Array(routers.length).fill(UNREACHABLE), heap = new Heap();
  distances[target] = 0;
  heap.push(0, target);
  while (heap.entries.length) {
    const {key, item} = heap.pop();
    if (key > distances[item] || (item !== target && !routers[item][passes])) continue;
    for (const arc of arcsInService[item]) {
      const through = key + metricOf(arc ^ 1);
      if (through >= distances[far(arc)] || !mayCross(arc ^ 1, target)) continue;
      distances[far(arc)] = through;
      heap.push(through, far(arc));
    }
  }
  return distances;
}

const knownDistances = [];
const distance = (from, to) => (knownDistances[to] ??= distancesTo(to))[from];

const leadsTo = (arc, target) =>
  distance(near(arc), target) === metricOf(arc) + distance(far(arc), target) &&
  (routers[far(arc)].transit || far(arc) === target) && mayCross(arc, target);

// With areas, the distance to a router says nothing of the paths to another.
function routersOnPaths(from, to) {
  const reached = new Set([from]);
  for (const router of reached)
    for (const arc of arcsInService[router]) if (leadsTo(arc, to)) reached.add(far(arc));
  return reached;
}

const knownToKernels = [];
function kernelHops(router, target) {
  const distances = knownToKernels[target] ??= distancesTo(target, "forwards");
  return arcsInService[router].filter(arc => distances[router] === metricOf(arc) + distances[far(arc)] &&
    (routers[far(arc)].forwards || far(arc) === target) && mayCross(arc, target));
}

const pathsVisit = (from, to, router) => areas ? routersOnPaths(from, to).has(router) :
  distance(from, router) + distance(router, to) === distance(from, to) &&
  (routers[router].transit || router === from || router === to);

const gaps = [...routers.keys()].filter(router =>
  !routers[router].segments && arcsInService[router].some(arc => routers[far(arc)].segments));
const pathsHaveSegments = (from, to) =>
  routers[from].segments && !gaps.some(gap => pathsVisit(from, to, gap));

// The routers that lose their paths to the largest piece of their part of the network, or to ROOT
// if that is given. DEAD is a set of routers, which are not listed.
function cutOff(down, dead, root) {
  const reach = (start, without) => {
    const reached = new Set([start]);
    for (const router of reached)
      for (const arc of router === start || routers[router].forwards ? arcsInService[router] : [])
        if (!without?.has(arc >> 1)) reached.add(far(arc));
    return reached;
  };
  const lostFrom = (start, after) =>
    [...reach(start)].filter(router => !after.has(router) && !dead.has(router));
  if (root !== undefined) return lostFrom(root, reach(root, down));

  const pieces = [], seen = new Set(), settled = new Set();
  for (const start of [...routers.keys()].sort((a, b) => routers[a].index - routers[b].index)) {
    if (seen.has(start) || dead.has(start) || !routers[start].forwards) continue;
    pieces.push({start, after: reach(start, down)});
    pieces.at(-1).after.forEach(router => seen.add(router));
  }
  return pieces.sort((a, b) => b.after.size - a.after.size).flatMap(({start, after}) => {
    const lost = settled.has(start) ? [] : lostFrom(start, after);
    lost.forEach(router => settled.add(router));
    return lost;
  });
}

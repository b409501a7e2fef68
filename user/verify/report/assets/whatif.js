// The what-if: two routers, what has failed, and what becomes of a packet between them.

const WHAT_IF_SCHEMES = ["ti-mfa", "ti-lfa", ...data.network.guard ? [] : ["none"]];
const MAX_NAMES_SHOWN = 40;
const REASONS = {
  link_down: "its link is down, and it has no repair",
  no_route: "it has no route",
  unreachable: "no way is left that a repair could take",
  no_repair: "the packet has met more failures than the tables are prepared for",
  too_many_failures: "the packet has no room for another failure",
  repair_too_deep: "the repair exceeds its SID depth",
};

// What can fail, by the words that choose it.
const failable = new Map([
  ...links.flatMap((link, at) => link.name === null || link.down ? []
    : [[link.name, {option: "fail", name: link.name, links: [at]}]]),
  ...routers.map(({name}, at) => [`router ${name}`, {option: "fail-router", name, router: at,
    links: routers[at].arcs.map(localLink)}]),
  ...groups.map(({name, links}) => [`group ${name}`, {option: "fail-srlg", name, links}]),
]);
const routerNamed = new Map(routers.map((router, at) => [router.name, at]));
const failures = new Set();

// An exact name, or else the only one that holds the text.
function lookUp(names, text) {
  const hits = [...names.keys()].filter(name => name.toLowerCase().includes(text.toLowerCase()));
  return names.has(text) ? text : text && hits.length === 1 ? hits[0] : undefined;
}

const chosenRouter = id => routerNamed.get(byId(id).value);
const shellWord = word => /^[\w.,:/@%+=-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
const shellOption = (name, value) => ` --${name}${value[0] === "-" ? "=" : " "}${shellWord(value)}`;

function someNames(names, total = names.length, most = MAX_NAMES_SHOWN) {
  const shown = names.slice(0, most);
  return shown.join(", ") + (total > shown.length ? ` and ${count(total - shown.length)} more` : "");
}

function traceCommand(from, to) {
  // By name, trace would also try the prefixes that policies steer.
  const end = data.network.steersPrefixes ? routers[to][`ipv${data.version}`] : routers[to].name;
  return data.command + shellOption("from", routers[from].name) + shellOption("to", end) +
    [...failures].map(failure => shellOption(failure.option, failure.name)).join("") +
    shellOption("scheme", byId("what-scheme").value) + " --first";
}

const pinned = ({x, y}, ...children) =>
  svg("g", {transform: `translate(${x} ${y})`}, svg("g", {class: "pin"}, children));
const cross = at => pinned(at, svg("path", {class: "cross", d: "M-6-6L6 6M-6 6L6-6"}));
const stop = (router, kind, r) => pinned(routers[router], svg("circle", {class: `stop ${kind}`, r}));

// A way keeps to the right, and further with each crossing, so that none hides another.
function arcCurve(arc, crossings) {
  const a = routers[near(arc)], b = routers[far(arc)], x = b.x - a.x, y = b.y - a.y;
  const share = Math.min(0.2, 12 / view.zoom / (Math.hypot(x, y) || 1)) * crossings;
  const middle = {x: (a.x + b.x) / 2 - y * share, y: (a.y + b.y) / 2 + x * share};
  return {middle, length: Math.hypot(x, y) * view.zoom, angle: Math.atan2(y, x) * 180 / Math.PI,
    d: `M${a.x} ${a.y}Q${middle.x - y * share} ${middle.y + x * share} ${b.x} ${b.y}`};
}

function drawHop(hop, number, hops) {
  const crossings = hops.slice(0, number).filter(other => other.arc === hop.arc).length +
    hops.some(other => other.arc === (hop.arc ^ 1));
  const {d, middle, length, angle} = arcCurve(hop.arc, crossings);
  return svg("g", {class: hop.repair ? "hop repair" : "hop"}, svg("path", {class: "way", d}),
    length < 24 ? [] : pinned(middle,
      svg("path", {class: "badge", transform: `rotate(${angle})`,
        d: "M15 0L4.5 7.2A8.5 8.5 0 1 1 4.5-7.2Z"}),
      svg("text", {class: "number", y: 3.5}, number + 1)));
}

function drawFailure(failure) {
  const paths = failure.links.filter(link => !links[link].down).map(link => byId(`link-${link}`));
  const crossed = "router" in failure ? [routers[failure.router]]
    : paths.map(path => path.getPointAtLength(path.getTotalLength() / 2));
  return [...paths.map(path => svg("path", {class: "failed", d: path.getAttribute("d")})),
    ...crossed.map(cross)];
}

// Names these routers, the first ones first, where a side is free, and hides what they cover.
function drawNames(named) {
  const covers = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const taken = [];
  for (const router of new Set(named)) {
    const text = svg("text", {class: "name involved"}, routers[router].name);
    byId("overlay").append(pinned(routers[router], text));
    const fits = [[10, -8, "start"], [-10, -8, "end"], [10, 16, "start"], [-10, 16, "end"]]
      .some(([x, y, anchor]) => {
        const box = fill(text, {x, y, "text-anchor": anchor}, []).getBoundingClientRect();
        return !taken.some(other => covers(box, other)) && taken.push(box);
      });
    if (!fits) text.remove();
  }
  const plain = [...byId("names").querySelectorAll(".name")];
  plain.filter(name => named.includes(+name.dataset.router) ||
      taken.some(box => covers(name.getBoundingClientRect(), box)))
    .forEach(name => name.classList.add("covered"));
}

function describeRepair({target, failed, segments}) {
  const segmentText = segment => "arc" in segment ? `link ${links[localLink(segment.arc)].name}`
    : routers[segment.node].name;
  return `Repairs ${failed.map(link => links[link].name).join(" + ")}, by ` +
    [...segments, {node: target}].map(segmentText).join(" → ");
}

function describeEnd({hops, outcome, reason}, at) {
  const cost = hops.reduce((sum, hop) => sum + metricOf(hop.arc), 0);
  return html("b", {id: "outcome", class: outcome === "delivered" ? "good" : "bad"},
    outcome === "delivered" ? `delivered after ${counted(hops.length, "hop")}, metric ${count(cost)}`
      : outcome === "looped" ? `looped at ${routers[at].name}`
      : `dropped at ${routers[at].name}: ${REASONS[reason]}`);
}

// Returns the routers on the way.
function showJourney(from, to, down, moves) {
  if (steeringOf(from, to) && !steeringOf(from, to).lists) {
    byId("answer").append(html("p", {}, "An LSP carries this traffic. The command shows its way."));
    return [];
  }
  const journey = new Journey(byId("what-scheme").value, from, to, down), way = journey.worstWay();
  const passed = [from, ...way.hops.map(hop => far(hop.arc))];
  const others = [...journey.arcs()].filter(arc => !way.hops.some(hop => hop.arc === arc));

  if (moves) showPoints([...passed, to].map(router => routers[router]));
  byId("overlay").prepend(...others.map(arc => svg("path", {class: "other", d: arcCurve(arc, 0).d})),
    ...way.hops.map(drawHop));
  byId("overlay").append(stop(passed.at(-1), way.outcome, 7));
  byId("answer").append(html("p", {}, describeEnd(way, passed.at(-1))),
    others.length ? html("p", {class: "quiet"}, "Other flows take the dotted links; none fares worse.") : "");
  const hopCell = ({arc, repair}) => [html("span", {class: "sender"}, routers[near(arc)].name),
    html("small", {}, "over ", html("span", {class: "over"}, links[localLink(arc)].name)),
    repair ? html("div", {}, describeRepair(repair)) : ""];
  if (way.hops.length)
    showHops(way.hops.map(hop => hop.repair),
      table("", ["Hop", "Router"], way.hops.map((hop, i) => [i + 1, hopCell(hop)])), byId("answer"));
  return passed;
}

function failureChip(failure) {
  const words = [...failable].find(([, other]) => other === failure)[0];
  const chip = html("button", {class: "entry marker", title: "Restore"}, `${words} ×`);
  chip.onclick = () => toggleFailure(failure);
  return chip;
}

// MOVES says whether the map should go to the path.
function showWhatIf(moves = false) {
  const from = chosenRouter("from"), to = chosenRouter("to");
  const ends = [from, to].filter(end => end !== undefined);
  const down = new Set([...failures].flatMap(failure => failure.links).flatMap(withPairs));
  const dead = new Set([...failures].flatMap(failure => failure.router ?? []));
  const lost = failures.size ? cutOff(down, dead) : [];
  let passed = [];

  clearDrawing();
  byId("failures").replaceChildren(...[...failures].map(failureChip));
  byId("overlay").append(...lost.map(router => stop(router, "lost", 5)),
    ...ends.map(router => stop(router, "", 7)));
  if (failures.size)
    byId("answer").append(html("p", {id: "cut-off", class: lost.length ? "bad" : "good"}, lost.length
      ? `Cut off: ${someNames(lost.map(router => routers[router].name))}` : "No router is cut off."));
  if (ends.length === 2 && from !== to) {
    passed = showJourney(from, to, down, moves);
    if (cutOff(down, new Set(), from).includes(to))
      byId("answer").append(html("p", {}, "No path is left between the two."));
    byId("answer").append(html("code", {id: "command"}, traceCommand(from, to)));
  }
  byId("overlay").prepend(...[...failures].flatMap(drawFailure));
  map.classList.toggle("asking", passed.length > 0);
  drawNames([...ends, ...dead, ...passed, ...lost.slice(0, MAX_NAMES_SHOWN)]);
  afterZoom = showWhatIf;
}

function toggleFailure(failure) {
  if (!failures.delete(failure)) failures.add(failure);
  showWhatIf();
}

// FAILED holds keys of `failable`.
function askWhatIf(from, to, failed) {
  [byId("from").value, byId("to").value] = [from, to];
  failures.clear();
  failed.forEach(words => failures.add(failable.get(words)));
  showWhatIf(true);
}

// The first two routers that are clicked become the ends.
function clickRouter(router) {
  const free = ["from", "to"].find(id => chosenRouter(id) === undefined);
  if (!free) return toggleFailure(failable.get(`router ${routers[router].name}`));
  byId(free).value = routers[router].name;
  return showWhatIf();
}

function clickMap(event) {
  const at = onMap(event.clientX, event.clientY), reach = 8 / map.getScreenCTM().a;
  const gap = router => Math.hypot(routers[router].x - at.x, routers[router].y - at.y);
  const nearest = [...routers.keys()].reduce((a, b) => gap(b) < gap(a) ? b : a);
  const link = document.elementsFromPoint(event.clientX, event.clientY)
    .map(node => failable.get(links[node.dataset.link]?.name)).find(Boolean);

  if (gap(nearest) < reach) clickRouter(nearest);
  else if (link) toggleFailure(link);
}

// Calls USE with the name that is typed into a box, or marks the box.
function onName(id, names, use) {
  const box = byId(id);
  box.onchange = () => {
    const name = lookUp(names, box.value);
    box.setAttribute("aria-invalid", name === undefined && box.value !== "");
    box.value = name ?? box.value;
    use(name, box);
  };
}

function startWhatIf() {
  const options = names => [...names.keys()].map(name => html("option", {value: name}));
  const select = byId("what-scheme");

  byId("router-names").append(...options(routerNamed));
  byId("failure-names").append(...options(failable));
  select.append(...WHAT_IF_SCHEMES.map(scheme => new Option(schemeName({scheme}), scheme)));
  select.value = WHAT_IF_SCHEMES.includes(data.scheme) ? data.scheme : WHAT_IF_SCHEMES[0];
  select.onchange = () => showWhatIf();
  for (const id of ["from", "to"]) onName(id, routerNamed, () => showWhatIf(true));
  onName("fail", failable, (name, box) => {
    if (name === undefined) return;
    box.value = "";
    failures.add(failable.get(name));
    showWhatIf();
  });
  onName("find", routerNamed, name => {
    if (name === undefined) return;
    showPoints([routers[routerNamed.get(name)]]);
    showWhatIf();
    pick([`router-${routerNamed.get(name)}`]);
    drawNames([routerNamed.get(name)]);
  });
  byId("clear").onclick = () => askWhatIf("", "", []);
  onMapClick = clickMap;
}

// Fills the page from its data, which is what `report --json` prints, with a drawing of each case.

const own = data.schemes.find(scheme => scheme.scheme === data.scheme);
const COLOURS = {
  "none": "#8c959f", "ti-lfa": "#e0731a", "ti-lfa-flush": "#b08800", "facility": "#7d5a44",
  "r-mpls": "#1a7f37", "backup-paths": "#12a4b4", "arborescence": "#c8379b",
  "ti-mfa-no-flush": "#8a3fd1", "ti-mfa": "#0b63ce",
};
const schemeName = ({scheme}) => scheme.startsWith("ti-mfa") ? `${scheme}, depth ${data.depth}` : scheme;
const schemeCell = scheme => [swatch(COLOURS[scheme.scheme]), schemeName(scheme)];
const sharedRows = scheme => (scheme.shared_prefixes?.results ?? []).filter(row => row.cases);
const deepest = (scheme, key) => Math.max(scheme[key], scheme.shared_prefixes?.[key] ?? 0);
const failureRows = scheme => scheme.results.filter(row => row.cases);

function showFacts() {
  const rows = failureRows(own);
  const firstLoss = [...rows, ...sharedRows(own)].sort((a, b) => a.failures - b.failures)
    .find(row => row.delivered < row.connected);
  const survived = firstLoss ? firstLoss.failures - 1 : Math.max(rows.length - 1, 0);
  const [bridges, cuts] = ["link", "router"].map(kind =>
    data.weak_spots.filter(spot => spot.kind === kind).length);
  const overloads = data.overloads?.links.length;
  const fact = (figure, text, mood = "") => html("div", {}, html("b", {class: mood}, figure), text);
  const method = own.exact ? "Every case is counted."
    : `Estimated from ${count(own.results[0].cases)} random cases for each number of failures.`;
  const lans = data.lans ? `, ${counted(data.lans, "LAN")}` : "";

  byId("scope").textContent = `${counted(data.routers, "router")}${lans} and ` +
    `${counted(data.links, "link")}; ${data.settings}. Up to ${own.results.length - 1} of the ` +
    `${data.failing} fail at once. ${method}`;
  byId("facts").append(
    survived < 0 ? fact("Traffic is lost", "even with nothing failed", "bad")
      : fact(counted(survived, "failure"), `of ${data.failing} survived wherever a path is left` +
        (own.exact ? "" : ", in the samples"), survived || !firstLoss ? "good" : "bad"),
    fact(`${counted(bridges, "link")}, ${counted(cuts, "router")}`,
      "whose loss alone splits the network", bridges + cuts ? "bad" : "good"),
    data.overloads ? fact(counted(overloads, "overload"), "of one direction of a link, under one failure",
      overloads ? "bad" : "good") : "",
    fact(counted(deepest(own, "max_stack"), own.encap === "mpls" ? "label" : "SID"),
      "in the deepest stack"),
    fact(`MTU ${1500 + deepest(own, "max_overhead")}`, "in the core, for packets of 1500 bytes"));
}

function stackCell(hop) {
  const entry = (value, meaning) => html("span",
    {class: meaning.startsWith("failed ") && hop.carried.length ? "entry marker" : "entry"},
    html("code", {}, value), ` ${meaning}`);
  const inHeader = own.encap === "mpls" ? [] : hop.carried;
  return !hop.stack.length ? html("span", {class: "quiet"}, "plain IP") : [
    hop.stack.map((value, i) => entry(value, hop.meanings[i])),
    inHeader.map(link => entry("", `failed ${link}`)),
  ];
}

function showCase(shown) {
  const hops = table("", ["Hop", "Router", "Link", "Stack, top first"],
    shown.trace.hops.map((hop, i) => [i + 1, hop.router, hop.link, stackCell(hop)]));

  clearDrawing();
  // The program escaped every name in the drawing.
  byId("overlay").innerHTML = shown.drawing;
  map.classList.add("tracing");
  setView(shown.view);
  byId("journey").append(html("p", {}, html("b", {}, `${shown.from} to ${shown.to}: `),
    html("span", {class: shown.outcome === "delivered" ? "good" : "bad"}, shown.summary)));
  if (shown.trace.hops.length)
    showHops(shown.trace.hops.map(hop => hop.repaired), hops, byId("journey"));
  byId("journey").append(html("code", {}, shown.command));
}

const describeFailures = ({failures}) => `${failures.join(" + ") || "nothing"} down`;

function listCases(scheme) {
  const titles = {
    lost: shown => html("b", {class: "bad"}, `${counted(shown.lost, "connected pair")} lost`),
    prefix: () => html("b", {class: "bad"}, "A prefix with several exits is lost"),
    deepest: () => html("b", {}, `Most segments: ${scheme.max_segments} extra`),
    longest: () => html("b", {}, `Longest detour: ${scheme.stretch.max.toFixed(1)} × the metric`),
  };
  byId("cases").replaceChildren(
    scheme.counterexample ? "" : html("p", {class: "good"}, "No connected case is lost."),
    ...scheme.worst.map(shown =>
      item(titles[shown.kind](shown), describeFailures(shown), () => showCase(shown))));
}

function showCases() {
  const select = byId("scheme");
  select.append(...data.schemes.map(scheme => new Option(schemeName(scheme), scheme.scheme)));
  select.value = own.scheme;
  select.onchange = () => {
    clearDrawing();
    listCases(data.schemes[select.selectedIndex]);
  };
  listCases(own);
}

// The axis counts nines, since the schemes differ in the last few per cent.
function deliveryChart(rows) {
  const ninesOf = row => -Math.log10((row.connected - row.delivered) / row.connected);
  const losing = data.schemes.flatMap(failureRows).filter(row => row.delivered < row.connected);
  const steps = Math.ceil(Math.max(2, ...losing.map(ninesOf))) + 1;
  const last = Math.max(rows.length - 1, 1);
  const height = row => row.delivered === row.connected ? 1 : ninesOf(row) / steps;
  const tick = nines => nines === steps ? "all"
    : `${(100 - 10 ** (2 - nines)).toFixed(Math.max(nines - 2, 0))}%`;
  return lineChart({
    label: "Delivery against failures", xTitle: `failed ${data.failing}`, dots: true,
    xTicks: rows.map(row => [row.failures / last, row.failures]),
    yTicks: Array.from({length: steps + 1}, (_, nines) => [nines / steps, tick(nines)]),
    series: data.schemes.map(scheme => ({
      colour: COLOURS[scheme.scheme],
      points: failureRows(scheme).map(row => [row.failures / last, height(row),
        `${schemeName(scheme)}: ${share(row.delivered, row.connected)}`]),
    })),
  });
}

function showDelivery() {
  const rows = failureRows(own);
  const cell = row => [share(row.delivered, row.connected),
    row.delivered < row.connected
      ? html("small", {}, `${count(row.connected - row.delivered)} lost`) : "",
    row.looped ? html("small", {}, `${count(row.looped)} loop`) : ""];
  byId("delivery").append(deliveryChart(rows), table("figures",
    ["Failures", ...rows.map(row => row.failures)],
    [...data.schemes.map(scheme => [schemeCell(scheme), ...failureRows(scheme).map(cell)]),
      [own.exact ? "Cases" : "Samples", ...rows.map(row => count(row.cases))],
      ["with a path left", ...rows.map(row => share(row.connected, row.cases))]]));
  if (own.shared_prefixes)
    byId("delivery").append(table("figures",
      ["To prefixes with several exits", ...sharedRows(own).map(row => row.failures)],
      data.schemes.map(scheme => [schemeCell(scheme), ...sharedRows(scheme).map(cell)])));
}

function showCosts() {
  byId("costs").append(table("figures",
    ["Scheme", "Extra segments", own.encap === "mpls" ? "Labels" : "SIDs", "MTU for 1500 bytes",
      "Mean stretch", "Worst stretch", "Entries on the busiest router"],
    data.schemes.map(scheme => [schemeCell(scheme), scheme.max_segments, scheme.max_stack,
      1500 + deepest(scheme, "max_overhead"), scheme.stretch?.mean.toFixed(2) ?? "–",
      scheme.stretch?.max.toFixed(2) ?? "–", count(scheme.tables.max_entries)])));
}

function showUtilisation({states, tunnels, feasible, complete, theta, phi}) {
  const BEFORE = "#e0731a", AFTER = "#0b63ce";
  const marked = value => html("span", {class: value > phi + 1e-6 ? "bad" : ""}, percent(value));
  const sorted = [...states].sort((a, b) => b.shortest_path_mlu - a.shortest_path_mlu);
  const peak = states.reduce((most, state) =>
    Math.max(most, state.shortest_path_mlu, state.mlu), 1);
  const step = Math.ceil(peak) / 4, top = step * Math.ceil(peak / step - 1e-6);
  const line = (colour, key) => ({colour,
    points: sorted.map((state, i) => [i / Math.max(sorted.length - 1, 1), state[key] / top])});

  byId("load-note").textContent = "The busiest link once the network has converged, on shortest " +
    `paths and with the ${counted(tunnels, "tunnel")} that sidestep optimize finds to keep it under ` +
    `${percent(phi)}.` +
    (feasible ? "" : ` None keep it under ${percent(theta)} with nothing failed.`) +
    (complete ? "" : " The search stopped at its time limit.");
  byId("utilisation").append(
    lineChart({
      label: "Utilisation after each failure", xTitle: "failures, the worst first", xTicks: [],
      yTicks: Array.from({length: top / step + 1}, (_, i) => [i * step / top, `${100 * i * step}%`]),
      series: [line(BEFORE, "shortest_path_mlu"), line(AFTER, "mlu")],
    }),
    table("figures", ["Down", [swatch(BEFORE), "Shortest paths"], [swatch(AFTER), "Optimised"]],
      [states[0], ...sorted.filter(state => state.failed)].map(state =>
        [state.failed ?? "nothing", marked(state.shortest_path_mlu), marked(state.mlu)])));
}

function showNotes() {
  if (data.covers) byId("warnings").append(html("p", {}, data.covers));
  byId("warnings").append(...data.warnings.map(text => html("p", {}, `Warning: ${text}`)));
  const notes = [...data.notes.filter(note => !data.warnings.includes(note)),
    ...data.skipped.map(({scheme, reason}) => `${scheme} is left out: ${reason}`)];
  byId("notes").hidden = !notes.length;
  byId("notes").querySelector("ul").append(...notes.map(note => html("li", {}, note)));
  byId("layout-note").textContent = data.layout === "circle"
    ? "Install Graphviz for a better map." : "Drag to move; Ctrl and the wheel zoom in for more names.";
}

map.classList.toggle("crowded", links.length > 200);
showOutlook();
showFacts();
startWhatIf();
showWeakSpots();
showSuggestions();
showCases();
if (data.overloads) showOverloads(data.overloads);
showDelivery();
showCosts();
if (data.utilization) showUtilisation(data.utilization);
showNotes();

// What a planner reads first: today beside Sidestep, the weak spots, what to add, what overloads.

const MAX_WEAK_ITEMS = 100;
const STANCES = {convergence: "Plain convergence", lfa: "LFA", "ti-lfa": "TI-LFA", sidestep: "With Sidestep"};
const FAILING = {links: ["link", ""], routers: ["router", "router "], srlgs: ["shared-risk group", "group "]};

const failureName = ({failing, failures}) =>
  `${failures === 1 ? "One" : "Two"} ${FAILING[failing][0]}${failures === 1 ? "" : "s"}`;
const percent = value => `${(100 * value).toFixed(1)}%`;

// Runs SHOW on the map, and brings that into sight.
function onTheMap(button, show) {
  button.onclick = () => {
    show();
    document.querySelectorAll(".item").forEach(other =>
      other.setAttribute("aria-pressed", other === button));
    byId("frame").scrollIntoView({block: "nearest"});
  };
  return button;
}

const item = (title, detail, show) => onTheMap(
  html("button", {class: "item", "aria-pressed": false}, title, html("small", {}, detail)), show);

function outlookCell(row, stance) {
  const hit = row.lost.convergence, lost = row.lost[stance];
  const mood = !lost ? "good" : stance === "sidestep" ? "bad" : "";
  return [html("b", {class: mood}, hit ? share(Math.max(hit - lost, 0), hit) : "–"), " ",
    html("small", {}, lost ? `${count(lost)} lost` : "none lost")];
}

function describeCure(row) {
  const {cure, example} = row;
  const changes = Object.entries(cure?.changes ?? {}).map(([key, value]) =>
    key === "stock" ? "Sidestep on the stock routers too" : html("code", {}, `${key}: ${value}`));
  const button = onTheMap(html("button", {class: "action"}, "Show one"), () => {
    if (WHAT_IF_SCHEMES.includes(data.scheme)) byId("what-scheme").value = data.scheme;
    askWhatIf(example.from, example.to, example.failed.map(name => FAILING[row.failing][1] + name));
  });
  return html("p", {}, html("b", {class: "bad"}, `${failureName(row)} down: ` +
    `${counted(row.lost.sidestep, "case")} lost with Sidestep. `),
  cure ? ["With ", changes.map((change, i) => [i ? " and " : "", change]),
    cure.lost ? `, ${count(cure.lost)} would be left. ` : ", all are delivered. "]
    : "No setting that was tried helps. ", button);
}

function describeStart() {
  const {routers: installs, unprotected, from_none: fromNone} = data.suggestions;
  const saved = installs.reduce((sum, {gain}) => sum + gain, 0);
  return !installs.length ? "" : ` On ${fromNone ? "just " : ""}` +
    `${installs.map(({router}) => router).join(", ")}${fromNone ? "" : " too"}, it would repair ` +
    `${share(saved, unprotected)} of the cases ${fromNone ? "" : "left "}of one link.`;
}

function showOutlook() {
  const {rows, stock, targets} = data.outlook, running = data.routers - stock.length;
  const others = routers.filter(router => !router.stock).map(router => router.name);
  const figures = table("figures", ["Down", ...Object.values(STANCES)], rows.map(row =>
    [failureName(row), ...Object.keys(STANCES).map(stance => outlookCell(row, stance))]));

  figures.querySelector("thead").prepend(html("tr", {class: "span"},
    html("th", {}), html("th", {colspan: 3}, "Today, as if every router had it"), html("th", {})));
  byId("outlook").append(figures);
  byId("verdict").append(
    html("p", {id: "running"}, html("b", {}, "“With Sidestep” takes it to run on " +
      (stock.length ? `${count(running)} of ` : "all ") + counted(data.routers, "router")),
    !stock.length ? ", since none is marked as stock."
      : running < stock.length ? `: ${someNames(others, running, 12) || "none"}.`
      : `: all but ${someNames(stock, stock.length, 12)}.`, describeStart()),
    ...rows.filter(row => row.example).map(describeCure),
    html("p", {class: "quiet"}, "A case is a pair of routers and a failure that leaves them a path. " +
      "Of the cases that plain routing loses until the IGP converges, the table gives the share " +
      `that is repaired at once, with ${data.network.protect} protection.` + (groups.length ? "" : " No shared-risk groups are given.") +
      (targets < data.routers ? ` It counts the cases toward ${count(targets)} of the routers.` : "")));
}

function weakItem(spot) {
  const isRouter = spot.kind === "router";
  const failed = spot.positions.map(at => isRouter ? `router ${routers[at].name}` : links[at].name);
  const title = [html("b", {}, spot.names.join(" + ")), ` ${spot.kind}`];
  const detail = `cuts off ${counted(spot.cut_off_count, "router")}: ` +
    someNames(spot.cut_off, spot.cut_off_count, 6);

  return item(title, detail, () => {
    showPoints([...spot.cut_off.map(name => routerNamed.get(name)),
      ...spot.positions.flatMap(at => isRouter ? at : links[at].ends)].map(at => routers[at]));
    askWhatIf("", "", failed);
  });
}

function showWeakSpots() {
  const all = data.weak_spots;

  for (const weak of data.weak_links)
    byId(`link-${weak.position}`).classList.add(weak.with ? "paired" : "bridge");
  for (const weak of data.cut_routers) byId(`router-${weak.position}`).classList.add("cut");
  byId("csv").href = `data:text/csv;charset=utf-8,${encodeURIComponent(data.csv)}`;
  byId("weak").append(...all.slice(0, MAX_WEAK_ITEMS).map(weakItem),
    all.length > MAX_WEAK_ITEMS ? `and ${count(all.length - MAX_WEAK_ITEMS)} more in the CSV` : "",
    all.length ? "" : html("p", {class: "good"}, "No router and no two links split the network."));
}

function newLinkItem({ends, km, metric, removes, gain}) {
  const removed = [...removes.links, ...removes.routers];
  const [a, b] = ends.map(name => routerNamed.get(name));
  const title = [html("b", {}, `Link ${ends.join(" – ")}`),
    km === null ? "" : `, ${count(km)} km`, `, metric ${count(metric)}`];

  return item(title, `removes ${counted(removed.length, "weak spot")}` +
    (removed.length ? ` (${someNames(removed, removed.length, 4)})` : "") +
    `; saves ${counted(gain.links + gain.routers, "case")}`, () => {
    showPoints([routers[a], routers[b]]);
    clearDrawing();
    byId("overlay").append(svg("path", {class: "planned",
      d: `M${routers[a].x} ${routers[a].y}L${routers[b].x} ${routers[b].y}`}));
    drawNames([a, b]);
  });
}

function showSuggestions() {
  const {links: planned, routers: installs, unprotected, from_none: fromNone} = data.suggestions;
  let saved = 0;
  const installItem = ({router, gain}) => item(html("b", {}, `Sidestep on ${router}`),
    `protects ${counted(gain, "case")}; ${share(saved += gain, unprotected)} so far`, () => {
      showPoints([routers[routerNamed.get(router)]]);
      clearDrawing();
      pick([`router-${routerNamed.get(router)}`]);
      drawNames([routerNamed.get(router)]);
    });

  byId("suggestions").append(...planned.map(newLinkItem),
    planned.length ? "" : html("p", {}, data.suggestions.weak_spots
      ? "No new link would remove a weak spot." : "No single failure calls for a new link."),
    html("p", {class: "quiet"}, `${fromNone ? "If all routers forward segments and none runs Sidestep"
      : "With the stock routers as they are"}, one failed link loses ${counted(unprotected, "case")}.`),
    ...installs.map(installItem),
    data.suggestions.exact ? "" : html("p", {class: "quiet"},
      `These count the cases toward ${count(data.suggestions.targets)} of the routers.`));
}

function showOverloads({limit, links: overloaded}) {
  const marked = value => html("span", {class: value > limit + 1e-9 ? "bad" : ""}, percent(value));
  const peak = ({utilization, failed, failures}) => [marked(utilization), failed === null ? ""
    : html("small", {}, `${failed} down${failures > 1 ? `; over in ${count(failures)} failures` : ""}`)];

  byId("load").hidden = false;
  byId("overloads").append(!overloaded.length
    ? html("p", {class: "good"}, `No single failure takes a link above ${percent(limit)}.`)
    : table("", ["Link", "Direction", "Nothing failed", "Worst during the repair",
      "Worst after convergence"], overloaded.map(link => [link.link, `${link.from} → ${link.to}`,
      marked(link.intact), peak(link.repair), peak(link.converged)])));
}

// Elements, numbers and charts. Text from the data only ever becomes text nodes.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat(Infinity));
  return node;
}

const byId = id => document.getElementById(id);
const html = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS(byId("map").namespaceURI, tag), attributes, children);

const count = number => number.toLocaleString("en");
const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

// "100%" only if it is exactly that.
function share(part, whole) {
  if (!whole) return "–";
  if (part === whole || !part) return part ? "100%" : "0%";
  const text = (100 * part / whole).toFixed(2);
  return text === "100.00" ? ">99.99%" : `${text}%`;
}

function table(className, headings, rows) {
  const row = (tag, cells) => html("tr", {}, cells.map(cell => html(tag, {}, cell)));
  return html("div", {class: "scroll"}, html("table", {class: className},
    html("thead", {}, row("th", headings)), html("tbody", {}, rows.map(cells => row("td", cells)))));
}

const CHART = {width: 560, height: 320, left: 92, right: 24, top: 14, bottom: 44};

// Positions run from 0 to 1 on both axes. A tick is [position, text]; a series has a colour and
// points, each [x, y, description].
function lineChart({label, xTitle, xTicks, yTicks, series, dots}) {
  const x = at => CHART.left + at * (CHART.width - CHART.left - CHART.right);
  const y = at => CHART.height - CHART.bottom - at * (CHART.height - CHART.top - CHART.bottom);
  const draw = ({colour, points}) => [
    svg("polyline", {stroke: colour, points: points.map(p => `${x(p[0])},${y(p[1])}`).join(" ")}),
    dots ? points.map(p => svg("circle", {cx: x(p[0]), cy: y(p[1]), r: 3.5, fill: colour},
      svg("title", {}, p[2]))) : [],
  ];
  return svg("svg",
    {class: "chart", viewBox: `0 0 ${CHART.width} ${CHART.height}`, role: "img", "aria-label": label},
    yTicks.map(([at, text]) => [
      svg("line", {class: "grid", x1: x(0), x2: x(1), y1: y(at), y2: y(at)}),
      svg("text", {x: x(0) - 8, y: y(at) + 4, "text-anchor": "end"}, text),
    ]),
    xTicks.map(([at, text]) => svg("text", {x: x(at), y: y(0) + 18, "text-anchor": "middle"}, text)),
    svg("text", {x: x(0.5), y: CHART.height - 6, "text-anchor": "middle"}, xTitle),
    series.map(draw));
}

const swatch = colour => html("span", {class: "swatch", style: `background: ${colour}`});

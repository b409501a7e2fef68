// Moving and enlarging the map. A view is {x, y, zoom}, where x and y are its centre.

const map = byId("map");
const {width: MAP_WIDTH, height: MAP_HEIGHT} = map.viewBox.baseVal;
const WHOLE = {x: MAP_WIDTH / 2, y: MAP_HEIGHT / 2, zoom: 1};
const LAST_ZOOM_LEVEL = 5;
let view = WHOLE;
let afterZoom = null; // draws again what depends on the zoom
let onMapClick = null;

function setView({x, y, zoom}) {
  zoom = Math.min(Math.max(zoom, 1), 2 ** LAST_ZOOM_LEVEL);
  view = {x, y, zoom};
  const width = MAP_WIDTH / zoom, height = MAP_HEIGHT / zoom;
  map.setAttribute("viewBox", `${x - width / 2} ${y - height / 2} ${width} ${height}`);
  map.style.setProperty("--pin", 1 / zoom);
  for (let level = 1; level <= LAST_ZOOM_LEVEL; level++)
    map.classList.toggle(`level${level}`, zoom >= 2 ** level);
}

const onMap = (x, y) => new DOMPoint(x, y).matrixTransform(map.getScreenCTM().inverse());

function zoomAbout(point, factor) {
  const before = view;
  setView({...before, zoom: before.zoom * factor});
  const kept = before.zoom / view.zoom;
  setView({x: point.x + (before.x - point.x) * kept, y: point.y + (before.y - point.y) * kept,
    zoom: view.zoom});
  afterZoom?.();
}

function clearDrawing() {
  for (const id of ["overlay", "journey", "answer"]) byId(id).replaceChildren();
  map.classList.remove("tracing", "asking");
  map.querySelectorAll(".picked, .covered").forEach(node => node.classList.remove("picked", "covered"));
  document.querySelectorAll(".item").forEach(item => item.setAttribute("aria-pressed", false));
  afterZoom = null;
}

const pick = ids => ids.forEach(id => byId(id).classList.add("picked"));

// Moves in on some points. In a small network the rest stays in sight.
function showPoints(points) {
  const [left, right] = [Math.min, Math.max].map(end => end(...points.map(point => point.x)));
  const [top, bottom] = [Math.min, Math.max].map(end => end(...points.map(point => point.y)));
  const zoom = Math.min(Math.sqrt(routers.length) / 4, (MAP_WIDTH - 260) / (right - left),
    (MAP_HEIGHT - 140) / (bottom - top));
  setView(zoom < 1.25 ? WHOLE : {x: (left + right) / 2, y: (top + bottom) / 2, zoom});
}

// Puts a table of hops INTO a part of the page. Pointing at a row lights its hop on the map.
function showHops(repaired, hops, into) {
  hops.querySelectorAll("tbody tr").forEach((row, i) => {
    const drawn = map.querySelectorAll(".hop")[i];
    row.classList.toggle("repair", Boolean(repaired[i]));
    row.onmouseenter = () => drawn.classList.add("lit");
    row.onmouseleave = () => drawn.classList.remove("lit");
  });
  into.append(hops);
}

// A link is too thin to hit, so each gets a wide twin that cannot be seen.
byId("network").prepend(...[...map.querySelectorAll(".link")].map((link, at) =>
  svg("path", {class: "hit", d: link.getAttribute("d"), "data-link": at},
    link.firstChild.cloneNode(true))));

byId("zoom-in").onclick = () => zoomAbout(view, 2);
byId("zoom-out").onclick = () => zoomAbout(view, 0.5);
byId("reset").onclick = () => {
  setView(WHOLE);
  (afterZoom ?? clearDrawing)();
};

// A plain wheel scrolls the page. A pinch on a touchpad arrives as Ctrl and the wheel.
map.addEventListener("wheel", event => {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  zoomAbout(onMap(event.clientX, event.clientY), event.deltaY < 0 ? 1.25 : 0.8);
}, {passive: false});

// A press that does not move is a click.
let grabbed = null;
map.onpointerdown = event => {
  grabbed = {at: onMap(event.clientX, event.clientY), x: event.clientX, y: event.clientY};
  map.setPointerCapture(event.pointerId);
};
map.onpointerup = event => {
  if (grabbed && !grabbed.hasMoved && !event.button) onMapClick(event);
};
map.onlostpointercapture = () => { grabbed = null; };
map.onpointermove = event => {
  if (!grabbed) return;
  grabbed.hasMoved ||= Math.hypot(event.clientX - grabbed.x, event.clientY - grabbed.y) > 4;
  if (!grabbed.hasMoved) return;
  const now = onMap(event.clientX, event.clientY);
  setView({x: view.x + grabbed.at.x - now.x, y: view.y + grabbed.at.y - now.y, zoom: view.zoom});
};

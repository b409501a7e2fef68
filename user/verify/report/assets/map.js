// Moving and enlarging the map. A view is {x, y, zoom}, where x and y are its centre.

const map = byId("map");
const {width: MAP_WIDTH, height: MAP_HEIGHT} = map.viewBox.baseVal;
const WHOLE = {x: MAP_WIDTH / 2, y: MAP_HEIGHT / 2, zoom: 1};
const LAST_ZOOM_LEVEL = 5;
let view = WHOLE;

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
}

function clearMap() {
  byId("overlay").replaceChildren();
  byId("journey").replaceChildren();
  map.classList.remove("tracing");
  map.querySelectorAll(".picked").forEach(node => node.classList.remove("picked"));
  document.querySelectorAll(".item").forEach(item => item.setAttribute("aria-pressed", false));
  setView(WHOLE);
}

// Marks links or routers, and moves in on them.
function pick(ids) {
  const nodes = ids.map(byId);
  const corners = nodes.map(node => node.getBoundingClientRect())
    .flatMap(box => [onMap(box.left, box.top), onMap(box.right, box.bottom)]);
  const [left, right] = [Math.min, Math.max].map(end => end(...corners.map(point => point.x)));
  const [top, bottom] = [Math.min, Math.max].map(end => end(...corners.map(point => point.y)));
  nodes.forEach(node => node.classList.add("picked"));
  setView({x: (left + right) / 2, y: (top + bottom) / 2,
    zoom: Math.min(4, MAP_WIDTH / (right - left) / 2, MAP_HEIGHT / (bottom - top) / 2)});
}

byId("zoom-in").onclick = () => zoomAbout(view, 2);
byId("zoom-out").onclick = () => zoomAbout(view, 0.5);
byId("reset").onclick = clearMap;
map.ondblclick = event => zoomAbout(onMap(event.clientX, event.clientY), 2);

// A plain wheel scrolls the page. A pinch on a touchpad arrives as Ctrl and the wheel.
map.addEventListener("wheel", event => {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  zoomAbout(onMap(event.clientX, event.clientY), event.deltaY < 0 ? 1.25 : 0.8);
}, {passive: false});

let grabbed = null;
map.onpointerdown = event => {
  grabbed = onMap(event.clientX, event.clientY);
  map.setPointerCapture(event.pointerId);
};
map.onlostpointercapture = () => { grabbed = null; };
map.onpointermove = event => {
  if (!grabbed) return;
  const now = onMap(event.clientX, event.clientY);
  setView({x: view.x + grabbed.x - now.x, y: view.y + grabbed.y - now.y, zoom: view.zoom});
};

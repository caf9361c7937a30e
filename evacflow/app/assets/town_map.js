// The map on which the scenario is drawn, and its streets.

const OSM_TILES = { url: "https://tile.openstreetmap.org/{z}/{x}/{y}.png", credit: "" };
const NEAR_PX = 10;
const NO_STREETS = { sizes: [], weight: [], names: [], name: [], ways: [], box: [] };

let map = null;
// The lines of the streets, in the form of a report's links. The canvases hold on to this object.
const streets = { ...NO_STREETS };
// What was drawn with them: their bounds and their junctions.
let town = null;
let highlighted = [];
let redrawHighlight = null;

function wireMap() {
  L.PM.setOptIn(true);
  map = L.map("map", { center: [25, 10], zoom: 2, zoomSnap: 0.25, minZoom: 2, maxZoom: 19, pmIgnore: false, worldCopyJump: true });
  map.attributionControl.setPrefix("Leaflet")
    .addAttribution('© <a href="https://www.openstreetmap.org/copyright" target="_blank">OpenStreetMap</a> contributors');
  L.control.scale().addTo(map);
  makePanes(map);
  new ResizeObserver(() => byId("map").offsetWidth && map.invalidateSize({ animate: false })).observe(byId("map"));

  const ground = L.layerGroup().addTo(map);
  let drawStreets = () => {}, inOrder = [], shownJob = null;
  const redraws = [
    canvasLayer(map, streets, "roads", 230, (pen) => drawStreets(pen)),
    canvasLayer(map, streets, "labels", 430, (pen) => drawStreetNames(pen, inOrder, 40)),
  ];
  redrawHighlight = canvasLayer(map, streets, "highlight", 425, (pen) => pen.stroke(highlighted, "#2f7fc1", 7));

  function setTown(data) {
    town = data;
    Object.assign(streets, data?.links ?? NO_STREETS);
    drawStreets = baseRoads(streets);
    inOrder = [...streets.weight.keys()].sort((a, b) => streets.weight[b] - streets.weight[a]);
    highlighted = [];
    ground.clearLayers();
    if (data) drawAreas(ground, { water: data.water });
    if (data && state.keys.network?.bbox) L.rectangle(data.bounds, { pane: "outline", interactive: false, fill: false, color: "#56616e", weight: 1, dashArray: "2 4" }).addTo(ground);
    byId("map").dataset.streets = streets.sizes.length;
    for (const redraw of [...redraws, redrawHighlight]) redraw();
    fillLists();
    showProblems();
  }

  onState(async (before) => {
    const job = state.roads;
    if (before?.file !== state.file && before?.roads?.subject !== job?.subject && town) setTown(null);
    showMapMessage();
    const hasNoRoads = job?.problem || (state.problem?.isMissing && state.problem.key === "network");
    if (!job?.isDone || job.number === shownJob) return hasNoRoads && town && setTown(null);
    shownJob = job.number;
    const data = await drawingOf("roads", job);
    if (!data) return;
    await Promise.all([data, data.links].map(unpack));
    if (state.roads && state.roads.number !== job.number) return;
    placeLinks(data.links, data.perDegree);
    const isElsewhere = !town || !map.getBounds().intersects(data.bounds);
    setTown(data);
    if (isElsewhere) showScenarioArea();
    showMapMessage();
  });
  wireTileChoice();
}

function showScenarioArea() {
  const danger = dangerBounds();
  let area = town.bounds;
  if (danger?.intersects(area)) {
    const sideM = danger.getSouthWest().distanceTo(danger.getNorthEast()) + 2 * (Number(valueAt("safe.beyond_m")) || 0);
    const around = danger.getCenter().toBounds(sideM), [[south, west], [north, east]] = area;
    const inTown = ({ lat, lng }) => [Math.min(Math.max(lat, south), north), Math.min(Math.max(lng, west), east)];
    area = danger.extend([inTown(around.getSouthWest()), inTown(around.getNorthEast())]);
  }
  map.fitBounds(area, { animate: false, padding: [10, 10], maxZoom: 17 });
}

function showMapMessage() {
  const stage = state.roads?.stages.findLast(([, share]) => share !== 1)?.[0] ?? "Reading the roads";
  const text = state.roads?.isBusy ? `${stage}…` : "There are no roads yet. Find a town, or open a road file.";
  byId("map-message").textContent = text;
  byId("map-message").hidden = !state.roads?.isBusy && Boolean(town || state.roads?.isDone);
}

function wireTileChoice() {
  let layer = null;
  byId("tiles").onchange = ({ target }) => {
    layer?.remove();
    const { tiles, tiles_credit: credit = "" } = state.keys.report ?? {}, source = tiles ? { url: tiles, credit } : OSM_TILES;
    if (target.checked) layer = L.tileLayer(source.url, { maxNativeZoom: 18, maxZoom: 19, attribution: element("span", source.credit).innerHTML }).addTo(map);
  };
}

function highlight(lines) {
  if (!lines.length && !highlighted.length) return;
  highlighted = lines;
  redrawHighlight();
}

const nameOfLine = (line) => streets.names[streets.name[line]];
const linesWhere = (test) => [...streets.sizes.keys()].filter(test);
const nameOfWay = (way) => nameOfLine(streets.ways.indexOf(way));

// The lines within so many pixels of a place at some zoom, the nearest first.
function linesNear(latLng, pixels, zoom = map.getZoom()) {
  const spot = L.CRS.EPSG3857.latLngToPoint(L.latLng(latLng), 0), reach = pixels / 2 ** zoom, { box, first, x, y } = streets;
  const found = [];
  for (let line = 0; line < streets.sizes.length; line++) {
    const at = 4 * line;
    if (box[at] > spot.x + reach || box[at + 1] > spot.y + reach || box[at + 2] < spot.x - reach || box[at + 3] < spot.y - reach) continue;
    let least = Infinity;
    for (let n = first[line] + 1; n < first[line + 1]; n++) {
      least = Math.min(least, L.LineUtil.pointToSegmentDistance(spot, L.point(x[n - 1], y[n - 1]), L.point(x[n], y[n])));
    }
    if (least <= reach) found.push([least, line]);
  }
  return found.sort(([a], [b]) => a - b).map(([, line]) => line);
}

function junctionNear(latLng) {
  const spot = map.latLngToContainerPoint(latLng), view = map.getBounds();
  let best = null, leastPx = 2 * NEAR_PX;
  for (let n = 0; n < (town?.junctions.length ?? 0); n += 2) {
    const place = L.latLng(town.junctions[n + 1] / town.perDegree, town.junctions[n] / town.perDegree);
    const pixels = view.contains(place) ? map.latLngToContainerPoint(place).distanceTo(spot) : Infinity;
    if (pixels < leastPx) [best, leastPx] = [place, pixels];
  }
  return best;
}

// The names of up to two streets that meet at a junction.
function streetsAt(lat, lon) {
  const lines = Number.isFinite(lat) && Number.isFinite(lon) ? linesNear([lat, lon], 6, 17) : [];
  return [...new Set(lines.map(nameOfLine).filter(Boolean))].slice(0, 2).sort();
}

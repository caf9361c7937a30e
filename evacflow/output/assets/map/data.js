// Reads the page's data block, and spells numbers and times.

const byId = (id) => document.getElementById(id);
const count = (number) => Math.round(number).toLocaleString("en-US");
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

function spell(seconds) {
  const parts = [[Math.floor(seconds / 3600), "h"], [Math.floor(seconds / 60) % 60, "min"], [seconds % 60, "s"]];
  return parts.filter(([n]) => n).map((part) => part.join(" ")).join(" ") || "0 min";
}

// After so many seconds, with the time of day if the scenario says when it starts.
function moment(data, seconds) {
  if (data.startS === null) return spell(seconds);
  return `${spell(seconds)} (${new Date(1000 * (data.startS + seconds)).toISOString().slice(11, 16)})`;
}

// Children that are strings become text nodes, so no name is ever read as markup.
function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

async function unpack(owner) {
  for (const [key, value] of Object.entries(owner)) {
    if (!value?.packed) continue;
    const bytes = Uint8Array.from(atob(value.data), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    const buffer = await new Response(stream).arrayBuffer();
    owner[key] = value.packed === "u1" ? new Uint8Array(buffer) : new Int32Array(buffer);
  }
}

async function readData() {
  const data = JSON.parse(byId("ef-data").textContent);
  await Promise.all([data.links, ...data.scenes].map(unpack));
  placeLinks(data.links, data.perDegree);
  listOverlayItems(data);
  for (const scene of data.scenes) {
    listRoutes(scene);
    addUp(scene, data);
  }
  return data;
}

// Gives each link its points and its box, in the pixels of zoom 0.
function placeLinks(links, perDegree) {
  const points = links.steps.length / 2;
  Object.assign(links, {
    x: new Float64Array(points),
    y: new Float64Array(points),
    first: new Int32Array(links.sizes.length + 1),
    box: new Float64Array(4 * links.sizes.length),
  });
  for (let n = 0, lon = 0, lat = 0; n < points; n++) {
    lon += links.steps[n];
    lat += links.steps[points + n];
    ({ x: links.x[n], y: links.y[n] } = L.CRS.EPSG3857.latLngToPoint(L.latLng(lat / perDegree, lon / perDegree), 0));
  }
  links.sizes.forEach((size, link) => {
    const end = (links.first[link + 1] = links.first[link] + size);
    const [x, y] = [links.x, links.y].map((axis) => axis.subarray(end - size, end));
    links.box.set([Math.min(...x), Math.min(...y), Math.max(...x), Math.max(...y)], 4 * link);
  });
}

function latLngOf(links, point) {
  return L.CRS.EPSG3857.pointToLatLng(L.point(links.x[point], links.y[point]), 0);
}

function listRoutes(scene) {
  const table = scene.routes;
  scene.routes = [];
  for (let n = 0, start = 0; 8 * n < table.length; n++) {
    const [zone, destination, people, leaveFrom, leaveUntil, arriveFrom, arriveUntil, size] = table.subarray(8 * n);
    const links = scene.ways.subarray(start, (start += size));
    scene.routes.push({ zone, destination, people, leaveFrom, leaveUntil, arriveFrom, arriveUntil, links });
  }
}

// For the end of each frame: who has left each zone, and who has reached each destination.
function addUp(scene, data) {
  scene.isPhased = scene.answer === "orders" && Boolean(data.phased);
  scene.zoneList = scene.isPhased ? data.phased.zones : data.zones;
  scene.frames = Math.ceil(scene.horizonS / scene.intervalS);
  const row = (array, n) => array.subarray(n * scene.frames, (n + 1) * scene.frames);
  scene.left = scene.zoneList.map((_, n) => row(scene.departing, n));
  scene.reached = data.destinations.map((_, n) => row(scene.arriving, n));
  for (const series of [...scene.left, ...scene.reached]) {
    for (let frame = 1; frame < scene.frames; frame++) series[frame] += series[frame - 1];
  }
}

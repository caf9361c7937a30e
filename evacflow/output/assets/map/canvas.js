// Draws roads on canvases of their own, so that playing redraws the traffic and not the town.

const FLOW = "#14508c";
const ROUTE = "#111";
const QUEUE = "#e01414";
const BOTTLENECK = "#a50f62";
// For the levels 1 to 3 of a link's use.
const LOADS = [
  { colour: "#7fb2da", width: 1, text: "under half" },
  { colour: "#2f7fc1", width: 2, text: "over half" },
  { colour: "#0b2f5b", width: 3.5, text: "full" },
];

// A canvas the size of the map. `draw(pen)` is called whenever the view or the data changes.
function canvasLayer(map, links, paneName, zIndex, draw) {
  const pane = map.createPane(paneName);
  pane.style.zIndex = zIndex;
  const canvas = pane.appendChild(element("canvas"));
  canvas.className = "leaflet-zoom-hide";
  function redraw() {
    const size = map.getSize(), ratio = matchMedia("print").matches ? 3 : Math.max(devicePixelRatio, 1);
    Object.assign(canvas, { width: size.x * ratio, height: size.y * ratio });
    Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
    const context = canvas.getContext("2d", { willReadFrequently: false });
    context.scale(ratio, ratio);
    context.lineCap = context.lineJoin = "round";
    draw(new Pen(map, links, context));
    // Chromium would print what was drawn as shapes, on white that hides the layers below.
    if (matchMedia("print").matches && canvas.width) context.putImageData(context.getImageData(0, 0, canvas.width, canvas.height), 0, 0);
  }
  map.on("moveend resize", redraw);
  return redraw;
}

class Pen {
  constructor(map, links, context) {
    Object.assign(this, { map, links, context, scale: 2 ** map.getZoom(), labels: [] });
    ({ min: this.min, max: this.max } = map.getPixelBounds());
  }

  sees(link) {
    const { scale, min, max } = this, box = this.links.box, at = 4 * link;
    return box[at] * scale <= max.x && box[at + 1] * scale <= max.y
      && box[at + 2] * scale >= min.x && box[at + 3] * scale >= min.y;
  }

  x(point) { return this.links.x[point] * this.scale - this.min.x; }
  y(point) { return this.links.y[point] * this.scale - this.min.y; }

  // Short batches, as one long path is slow to stroke.
  stroke(chosen, colour, width) {
    const { context, links } = this;
    Object.assign(context, { strokeStyle: colour, lineWidth: width });
    context.beginPath();
    let batch = 0;
    for (const link of chosen) {
      if (!this.sees(link)) continue;
      context.moveTo(this.x(links.first[link]), this.y(links.first[link]));
      for (let n = links.first[link] + 1; n < links.first[link + 1]; n++) context.lineTo(this.x(n), this.y(n));
      if (++batch % 200 === 0) { context.stroke(); context.beginPath(); }
    }
    context.stroke();
  }

  // The last part of each link, as pairs of a link and a share of its length.
  strokeEnds(parts, colour, width) {
    const { context, links } = this;
    Object.assign(context, { strokeStyle: colour, lineWidth: width });
    for (const [link, share] of parts) {
      const first = links.first[link], last = links.first[link + 1] - 1;
      const side = (n) => Math.hypot(this.x(n) - this.x(n - 1), this.y(n) - this.y(n - 1));
      let rest = 0;
      for (let n = last; n > first; n--) rest += share * side(n);
      context.beginPath();
      context.moveTo(this.x(last), this.y(last));
      for (let n = last; n > first && rest > 0; rest -= side(n--)) {
        const part = Math.min(rest / side(n), 1);
        context.lineTo(this.x(n) + part * (this.x(n - 1) - this.x(n)), this.y(n) + part * (this.y(n - 1) - this.y(n)));
      }
      context.stroke();
    }
  }

  // The middle of a link's longest side.
  middle(link) {
    let best = { length: -1 };
    for (let n = this.links.first[link] + 1; n < this.links.first[link + 1]; n++) {
      const dx = this.x(n) - this.x(n - 1), dy = this.y(n) - this.y(n - 1), length = Math.hypot(dx, dy);
      if (length > best.length) best = { length, x: this.x(n) - dx / 2, y: this.y(n) - dy / 2, angle: Math.atan2(dy, dx) };
    }
    return best;
  }

  turned({ x, y, angle }, draw) {
    this.context.save();
    this.context.translate(x, y);
    this.context.rotate(angle);
    draw(this.context);
    this.context.restore();
  }

  // One arrow in each cell of a grid, on the first of the links that passes through it.
  arrows(chosen, widthOf, colourOf) {
    const taken = new Set();
    for (const link of chosen) {
      if (!this.sees(link)) continue;
      const spot = this.middle(link), cell = Math.floor(spot.x / 56) * 1000 + Math.floor(spot.y / 56);
      if (spot.length < 3 || taken.has(cell)) continue;
      taken.add(cell);
      const size = 3 + 0.55 * widthOf(link);
      this.turned(spot, (context) => {
        Object.assign(context, { fillStyle: colourOf(link), strokeStyle: "#fff", lineWidth: 1 });
        context.beginPath();
        for (const [x, y] of [[1.2, 0], [-0.8, 0.9], [-0.4, 0], [-0.8, -0.9]]) context.lineTo(x * size, y * size);
        context.closePath();
        context.fill();
        context.stroke();
      });
    }
  }

  // Writes nothing where the text would leave the map or cover other text.
  label(text, spot, colour, { bold = false, beside = 0, above = 0 } = {}) {
    this.context.font = `${bold ? 700 : 400} ${bold ? 12 : 11}px system-ui, "Noto Sans", sans-serif`;
    const width = this.context.measureText(text).width, size = this.map.getSize();
    const angle = Math.atan(Math.tan(spot.angle ?? 0)), x = spot.x + (beside && beside + width / 2), y = spot.y;
    const [dx, dy] = [Math.cos(angle), Math.sin(angle)].map((part) => Math.abs(part) * width / 2 + 7 + above / 2);
    const covers = (other) => Math.abs(other.x - x) < other.dx + dx && Math.abs(other.y - y) < other.dy + dy;
    if (x < dx || y < dy || x + dx > size.x || y + dy > size.y || this.labels.some(covers)) return false;
    this.labels.push({ x, y, dx, dy });
    this.turned({ x, y, angle }, (context) => {
      Object.assign(context, { textAlign: "center", textBaseline: "middle", strokeStyle: "#fff", lineWidth: 3.5, fillStyle: colour });
      context.strokeText(text, 0, -above);
      context.fillText(text, 0, -above);
    });
    return true;
  }
}

function baseRoads(links) {
  const ofWeight = (weight) => Int32Array.from(links.weight.keys()).filter((link) => links.weight[link] === weight);
  const [streets, mainRoads] = [ofWeight(1), ofWeight(2)];
  return (pen) => {
    const width = Math.min(Math.max(2 ** ((pen.map.getZoom() - 14.5) / 1.5), 0.5), 5);
    pen.stroke(streets, "#b9bcc0", width);
    pen.stroke(mainRoads, "#8f959c", 1.7 * width);
  };
}

// One scale for all cases. Small flows stay visible, and large ones stand out.
const flowWidth = (people, most) => Math.max(8.5 * (people / most) ** 0.7, 0.5);

function drawTraffic(pen, data, scene, frame, faded) {
  const batches = new Map(), styles = new Map();
  for (const slot of scene.busiestFirst) {
    const load = frame === null ? { colour: FLOW } : LOADS[scene.use[slot * scene.frames + frame] - 1];
    if (!load || !pen.sees(scene.used[slot])) continue;
    const width = load.width ?? Math.round(4 * flowWidth(scene.people[slot], data.mostOnLink)) / 4;
    const style = batches.get(width) ?? { width, colour: load.colour, links: [] };
    batches.set(width, style);
    style.links.push(scene.used[slot]);
    if (width >= 2) styles.set(scene.used[slot], style);
  }
  for (const { width, colour, links } of [...batches.values()].sort((a, b) => a.width - b.width)) {
    const isFaint = frame === null && width < 1.25;
    pen.stroke(links, faded ? "#a9c2d8" : isFaint ? "#5c8cba" : colour, width);
  }
  if (!faded) pen.arrows(styles.keys(), (link) => styles.get(link).width, (link) => styles.get(link).colour);
}

// Only the routes that the orders name, without the side streets that lead to them.
function drawOrderedRoutes(pen, data, scene, faded) {
  const people = peopleOnLinks(scene.routes), width = (link) => Math.max(flowWidth(people.get(link), data.mostOnLink), 2);
  for (const link of people.keys()) pen.stroke([link], "#fff", width(link) + 2);
  for (const link of people.keys()) pen.stroke([link], faded ? "#a9c2d8" : FLOW, width(link));
  if (!faded) pen.arrows(people.keys(), width, () => FLOW);
}

function peopleOnLinks(routes) {
  const people = new Map();
  for (const route of routes) for (const link of route.links) people.set(link, (people.get(link) ?? 0) + route.people);
  return people;
}

function zoneSpots(map, zones) {
  return zones.filter((zone) => zone.number && zone.at).map((zone) => ({ ...zone, ...map.latLngToContainerPoint(zone.at) }));
}

// Unlike a label, a number is always drawn.
function drawZoneNumbers(pen, zones) {
  const { context } = pen;
  for (const { number, x, y } of zoneSpots(pen.map, zones)) {
    Object.assign(context, { font: '700 12px system-ui, "Noto Sans", sans-serif', textAlign: "center", textBaseline: "middle" });
    const half = Math.max(context.measureText(number).width / 2 + 4, 9);
    Object.assign(context, { fillStyle: "#fff", strokeStyle: "#1d2733", lineWidth: 1 });
    context.beginPath();
    context.roundRect(x - half, y - 9, 2 * half, 18, 3);
    context.fill();
    context.stroke();
    context.fillStyle = "#1d2733";
    context.fillText(number, x, y + 0.5);
    pen.labels.push({ x, y, dx: half, dy: 9 });
  }
}

// Under its number, where there is room. A place and its street take a line each.
function drawZoneNames(pen, zones) {
  for (const { place, x, y } of zoneSpots(pen.map, zones)) {
    place.split(", ").every((part, line) => pen.label(part, { x, y: y + 17 + 14.5 * line }, "#1d2733", { bold: !line }));
  }
}

// In one frame, or with none, each at its longest.
function drawQueues(pen, scene, frame) {
  const parts = [];
  scene.used.forEach((link, slot) => {
    const series = scene.queuedTenths.subarray(slot * scene.frames, (slot + 1) * scene.frames);
    const tenths = frame === null ? Math.max(...series) : series[frame];
    if (tenths && pen.sees(link)) parts.push([link, tenths / 10]);
  });
  const width = Math.min(Math.max(pen.map.getZoom() - 11, 2), 5);
  pen.strokeEnds(parts, "#fff", width + 2);
  pen.strokeEnds(parts, QUEUE, width);
}

// An area shows itself, so only the closures of single roads are drawn on them.
function drawClosures(pen, closures) {
  for (const { links, rings, factor } of closures) {
    if (rings.length) continue;
    pen.stroke(links, "#fff", 7);
    pen.context.setLineDash([1, 6]);
    pen.stroke(links, factor ? "#777" : "#000", 5);
    pen.context.setLineDash([]);
  }
}

function drawRoutes(pen, routes) {
  const people = peopleOnLinks(routes);
  const most = sum(routes.map((route) => route.people)), width = (link) => 1 + 4 * Math.sqrt(people.get(link) / most);
  for (const link of people.keys()) pen.stroke([link], "#fff", width(link) + 3);
  for (const link of people.keys()) pen.stroke([link], ROUTE, width(link));
  pen.arrows(people.keys(), width, () => ROUTE);
}

// Names the first streets among these links, each once.
function drawStreetNames(pen, chosen, most = 14) {
  const { name, names } = pen.links, done = new Set();
  for (const link of chosen) {
    if (done.size >= most) return;
    if (done.has(name[link]) || !pen.sees(link) || /^(unnamed |$)/.test(names[name[link]])) continue;
    const spot = pen.middle(link);
    if (spot.length > 22 && pen.label(names[name[link]], spot, "#1d2733", { above: 11 })) done.add(name[link]);
  }
}

// The slot of the used link that passes nearest to a point on the screen, if any is near.
function slotNear(map, links, scene, point) {
  const pen = new Pen(map, links, null), corner = pen.min.add(point);
  Object.assign(pen, { min: corner.subtract([6, 6]), max: corner.add([6, 6]) });
  return scene.busiestFirst.find((slot) => {
    const link = scene.used[slot];
    for (let n = links.first[link] + 1; pen.sees(link) && n < links.first[link + 1]; n++) {
      const ends = [n - 1, n].map((end) => L.point(pen.x(end), pen.y(end)));
      if (L.LineUtil.pointToSegmentDistance(L.point(6, 6), ...ends) < 5) return true;
    }
    return false;
  });
}

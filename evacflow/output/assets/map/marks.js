// Areas, zones, exits, shelters and the legend that explains them.

const RAMP = ["#fff3c4", "#fedd85", "#fdbb52", "#ef8f2f", "#c9641a"];
// Paul Tol's "light" scheme, which was made for colour-blind readers.
const DISTINCT = ["#77aadd", "#ee8866", "#eedd88", "#ffaabb", "#99ddff", "#44bb99", "#bbcc33", "#aaaa00"];
const OTHERS = "#ccc";
const BY_BUS = "#b9c7d6";
const NOT_CLEAR = "#7a3b2e";
// From the first phase to the last: ColorBrewer's YlGnBu, which leaves red to the queues.
const PHASES = ["#f7f3a0", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#253494"];

function makePanes(map) {
  const heights = { ground: 210, zones: 220, outline: 420, exits: 440 };
  for (const [name, height] of Object.entries(heights)) map.createPane(name).style.zIndex = height;
}

// Those that the data has, on a map or in a group of layers.
function drawAreas(map, data) {
  const quiet = { interactive: false, pane: "ground", stroke: false };
  const add = (rings, style) => rings?.length && L.polygon(rings, { ...quiet, ...style }).addTo(map);
  add(data.safe, { stroke: true, color: "#00795a", weight: 1, fillOpacity: 0.09 });
  add(data.water, { fillColor: "#c5dcea", fillOpacity: 1 });
  add(data.buildings, { fillColor: "#e4e1da", fillOpacity: 1 });
  add(data.danger, { fillColor: "#c43c00", fillOpacity: 0.07 });
  add(data.danger, { pane: "outline", stroke: true, fill: false, color: "#c43c00", weight: 2, dashArray: "6 5" });
}

// A hazard may have dozens of fronts, whose outlines must not hide the town.
function closedArea({ rings }, among) {
  return L.polygon(rings, { pane: "outline", interactive: false, color: "#1d2733", weight: 1, opacity: among > 5 ? 0.15 : 1, fillOpacity: 0.13 });
}

// They are not yet on the map.
function zoneShapes(map, zones, choose) {
  return zones.map((zone, index) =>
    L.polygon(zone.rings, { pane: "zones", className: "ef-zone", color: "#fff", weight: 1, bubblingMouseEvents: false })
      .on("click", () => choose({ kind: "zone", index }))
      .on("mouseover", () => (map.hovered = zone.name))
      .on("mouseout", () => (map.hovered = null)));
}

// Five classes of equal width that reach `most`, with round bounds.
function classWidth(most, widths) {
  return widths.find((width) => RAMP.length * width >= most) ?? Math.ceil(most / RAMP.length);
}

// How the zones are coloured now: a title, the legend's rows, and each zone's colour.
function zoneScheme(data, scene, frame) {
  const ramp = (title, values, width, text) => ({
    title,
    rows: RAMP.map((colour, n) => [colour, text((n + 1) * width)]).slice(0, Math.ceil(Math.max(...values) / width)),
    colours: values.map((value) => (value > 0 ? RAMP[Math.min(Math.ceil(value / width), RAMP.length) - 1] : null)),
  });
  if (scene?.isPhased) return byPhase(data, scene, frame);
  if (!scene || !countsPeople(data, scene)) {
    const people = data.zones.map((zone, n) => (scene ? scene.left[n][frame ?? scene.frames - 1] : zone.people ?? 1));
    const most = Math.max(...(scene ? scene.left.map((left) => left.at(-1)) : people), 1);
    const widths = [1, 2, 5, 10].map((factor) => factor * 10 ** Math.max(Math.floor(Math.log10(most / 5)), 0));
    return ramp(scene ? "Zones: people who have left" : "Zones: people", people, classWidth(most, widths), (n) => `up to ${count(n)}`);
  }
  if (frame !== null) {
    const waiting = data.zones.map((zone, n) => 100 * (1 - scene.left[n][frame] / withoutRiders(zone)));
    return { ...ramp("Zones: people still at home", waiting, 20, String), rows: RAMP.map((colour, n) => [colour, `up to ${20 * n + 20}%`]) };
  }
  if (scene.answer === "orders") return byDestination(data, scene);
  const minutes = [1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 45, 60, 90, 120, 180, 240, 360];
  const width = classWidth(scene.horizonS, minutes.map((n) => 60 * n));
  const scheme = ramp("Zones: when the last has left", scene.zones.clear_s, width, (s) => `by ${spell(Math.min(s, scene.horizonS))}`);
  const notClear = scene.queuedTenths ? "some are never safe" : `not clear by ${spell(scene.horizonS)}`;
  const colours = scheme.colours.map((colour, n) => (withoutRiders(data.zones[n]) ? colour ?? NOT_CLEAR : BY_BUS));
  const others = [[NOT_CLEAR, notClear], [BY_BUS, "all need a bus"]].filter(([colour]) => colours.includes(colour));
  const butRiders = data.zones.some((zone) => zone.riders) ? ", buses aside" : "";
  return { title: scheme.title + butRiders, rows: [...scheme.rows, ...others], colours };
}

// The scenes play only those who leave by themselves.
const withoutRiders = (zone) => zone.people - zone.riders;

// The traffic model always moves the population. The paper's method moves all that roads can take.
const countsPeople = (data, scene) => data.countsPeople || scene.answer === "expected";

// While the orders are played, a zone fades as its people leave.
function byPhase(data, scene, frame) {
  const { phases, zones } = data.phased;
  const colourOf = (n) => {
    const place = n / Math.max(phases.length - 1, 2) * (PHASES.length - 1), below = Math.floor(place);
    return `color-mix(in srgb, ${PHASES[Math.ceil(place)]} ${100 * (place - below)}%, ${PHASES[below]})`;
  };
  const rows = phases.map((text, n) => [colourOf(n), text]);
  if (zones.some((zone) => !zone.phase)) rows.push([OTHERS, "no order"]);
  return {
    title: frame === null ? "Zones: when they start" : "Zones fade as people set out",
    rows,
    colours: zones.map((zone) => (zone.phase ? colourOf(zone.phase - 1) : OTHERS)),
    strengths: zones.map((zone, n) => (frame === null ? 1 : 1 - scene.left[n][frame] / (zone.people || 1))),
  };
}

// The busiest destinations have a colour each. A zone has that of most of its people.
function byDestination(data, scene) {
  const busiest = [...scene.reached.keys()].filter((n) => scene.reached[n].at(-1))
    .sort((a, b) => scene.reached[b].at(-1) - scene.reached[a].at(-1));
  const colours = data.zones.map(() => null);
  for (const route of scene.routes.toSorted((a, b) => a.people - b.people)) {
    colours[route.zone] = DISTINCT[busiest.indexOf(route.destination)] ?? OTHERS;
  }
  const rows = busiest.slice(0, DISTINCT.length).map((n, rank) => [DISTINCT[rank], data.destinations[n].name]);
  if (busiest.length > rows.length) rows.push([OTHERS, `${busiest.length - rows.length} others`]);
  return { title: "Zones: where they are sent", rows, colours };
}

function fillKey(name, title, rows) {
  byId(`ef-${name}-title`).textContent = title;
  byId(`ef-${name}-key`).replaceChildren(...rows.map(([colour, text, height]) => {
    const swatch = element("i");
    Object.assign(swatch.style, { background: colour, height: height ? `${height}px` : "", opacity: height ? 1 : 0.8 });
    return element("li", swatch, text);
  }));
}

function fillRoadKey(data, scene, frame) {
  const queues = scene.queuedTenths ? [[QUEUE, frame === null ? "queue, at its longest" : "queue", 5]] : [];
  if (frame !== null) {
    return fillKey("road", "Roads: flow against capacity", [...LOADS.map((load) => [load.colour, load.text, load.width]), ...queues]);
  }
  if (scene.isPhased) return fillKey("road", "Roads", [[FLOW, "route, wider for more people", 3]]);
  const top = Number(data.mostOnLink.toPrecision(1));
  const amounts = [top, top / 5, top / 20].filter((people) => people >= 1);
  fillKey("road", "Roads: people in all", [...amounts.map((people) => [FLOW, count(people), flowWidth(people, data.mostOnLink)]), ...queues]);
}

const isClosed = (place) => place.unusable === "not opened";

// Returns, for each destination, a function that shows a load in a case.
function addDestinations(map, data, choose) {
  const mostRoom = Math.max(...data.destinations.map((place) => place.room?.[2] ?? 1));
  const crowded = data.destinations.filter((place) => place.rank && !place.hidden).length > 25;
  return data.destinations.map((place, index) => {
    if (place.hidden) return () => {};
    const mark = (layer) => layer.on("click", () => choose({ kind: "destination", index }))
      .bindTooltip(element("span", place.name)).addTo(map);
    if (!place.rank) {
      const dot = mark(L.circleMarker(place.at, { pane: "exits", color: "#fff", weight: 1.5, fillColor: "#00795a", bubblingMouseEvents: false }));
      return (load) => dot.setRadius(load ? 4 + 5 * Math.sqrt(load / data.mostAtExit) : load === null ? 5 : 2.5)
        .setStyle({ fillOpacity: load === 0 ? 0.45 : 1 });
    }
    const face = element("div", element("b", String(place.rank)));
    const size = (crowded ? 19 : 24) + (crowded ? 5 : 12) * Math.sqrt((place.room?.[2] ?? 0) / mostRoom);
    if (place.road) L.polyline([place.at, place.road], { pane: "outline", color: "#1d2733", weight: 1, dashArray: "2 3", interactive: false }).addTo(map);
    const marker = mark(L.marker(place.at, { icon: L.divIcon({ html: face, className: "ef-shelter", iconSize: [size, size] }), keyboard: false }));
    return (load, which) => {
      const room = place.room?.[which] ?? load;
      face.style.setProperty("--share", `${load ? 100 * load / room : 0}%`);
      face.className = isClosed(place) ? "ef-closed" : place.unusable ? "ef-idle ef-unusable" : load > room ? "ef-over" : load === 0 ? "ef-idle" : "";
      marker.setZIndexOffset(load ? 500 : 0);
    };
  });
}

function textMarker(at, className, text, size, tip, anchor) {
  const icon = L.divIcon({ html: element("span", text), className, iconSize: size, iconAnchor: anchor });
  return L.marker(at, { icon, keyboard: false, zIndexOffset: 700 }).bindTooltip(element("span", tip));
}

function unreachableMarks(spots) {
  return L.layerGroup(spots.map(([at, people]) => textMarker(at, "ef-unreachable", "×", [14, 14], `${count(people)} with no road to safety`)));
}

function bottleneckMarks(data) {
  const { links } = data;
  return L.layerGroup((data.bottleneckMarks ?? []).slice(0, 5).map(({ name, link, atEnd }, n) => textMarker(
    latLngOf(links, atEnd ? links.first[link + 1] - 1 : links.first[link]), "ef-bottleneck", `B${n + 1}`, [22, 14],
    `Bottleneck ${n + 1}: ${name}`, [26, 18])));
}

// Each stands below its queue's head, clear of a bottleneck's mark and an exit's label.
function queueMarks(data, choose) {
  return (data.queues ?? []).map((queue, index) =>
    textMarker(queue.at, "ef-queue", `Q${index + 1}`, [24, 14], queue.name, [12, -9])
      .on("click", () => choose({ kind: "queue", index })));
}

function postMarks(data, choose) {
  return L.layerGroup((data.phased?.posts ?? []).map((post, index) =>
    textMarker(post.at, "ef-post", `P${index + 1}`, [24, 14], post.name).on("click", () => choose({ kind: "post", index }))));
}

// Marks the places of each warning with its number.
function markWarnings(map, warnings) {
  warnings.forEach(({ at }, n) => {
    for (const place of at) textMarker(place, "ef-warning", String(n + 1), [16, 16], `Warning ${n + 1}`).addTo(map);
  });
}

function warningList(map, warnings) {
  const items = warnings.map(({ text, at }) => {
    if (!at.length) return element("li", text);
    const button = element("button", "Show");
    button.onclick = () => map.fitBounds(at, { maxZoom: 17, padding: [40, 40], animate: false });
    return element("li", text, " ", button);
  });
  return Object.assign(element("section", element("h2", "Warnings"), element("ol", ...items)), { id: "ef-warnings" });
}

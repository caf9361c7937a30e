// Holds what is shown (a scene, a time, a chosen place) and keeps the map in step with it.

const LIKELY = 1;
const MARKED_QUEUES = 5;
// Over these, the name of the road or zone beneath would be in the way.
const OWN_TIPS = ".leaflet-marker-pane, .leaflet-exits-pane, .ef-overlay, .leaflet-overlay-pane, .leaflet-popup-pane, .leaflet-control";
const VIEW_SETTERS = ["fitBounds", "flyToBounds", "setView", "flyTo"];

async function show(map) {
  byId("ef-map").append(map.getContainer());
  map.attributionControl.setPrefix("Leaflet")
    .addAttribution('© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors');
  map.getPane("overlayPane").style.zIndex = 435; // A user's own shapes lie above the traffic.
  const release = holdViewSetters(map);
  const data = await readData();
  const askedView = release();
  const view = new View(map, data);
  view.fit();
  view.update();
  if (data.warnings?.length) {
    markWarnings(map, data.warnings);
    byId("ef-legend").before(warningList(map, data.warnings));
  }
  if (data.scenes.length) wireControls(view);
  wireTiles(map, data.tiles);
  wireWindow(view, askedView);
  askedView?.();
  byId("ef-frame").dataset.ready = "true";
}

// The script of a user's own elements runs while the data is read, before the map has its size.
// This holds back the view that it sets. The function returned ends that, and hands over the last call.
function holdViewSetters(map) {
  let asked = null;
  for (const name of VIEW_SETTERS) {
    map[name] = (...values) => {
      // With no animation, which would start from a view that nobody has seen.
      const options = name.endsWith("Bounds") ? 1 : 2;
      values[options] = { ...values[options], animate: false };
      asked = () => map.invalidateSize()[name](...values);
      return map;
    };
  }
  return () => {
    for (const name of VIEW_SETTERS) delete map[name];
    return asked;
  };
}

function worthOf(data, scene) {
  if (scene.answer === "expected") return "An estimate: people leave when they are ready, and find their own way.";
  if (scene.isPhased && data.phased.isAdvice) return "The routes are only advice, so the traffic is the same as with no plan.";
  if (scene.isPhased) return "An estimate: each zone waits for its start, and keeps to its route.";
  if (scene.answer === "orders") return "The orders as they are scheduled: each zone keeps to its rate, and no queue forms.";
  return "A best case: everyone leaves when told and takes the route given, and no queue forms.";
}

class View {
  scene; // None on a map of the inputs.
  frame = null; // The whole evacuation.
  chosen = null;

  constructor(map, data) {
    Object.assign(this, { map, data });
    const largest = (numbers) => numbers.reduce((a, b) => Math.max(a, b), 1);
    data.mostOnLink = largest(data.scenes.map((scene) => largest(scene.people)));
    data.mostAtExit = largest(data.scenes.flatMap((scene) => scene.reached.map((series) => series.at(-1))));
    for (const scene of data.scenes) {
      scene.busiestFirst = Int32Array.from(scene.used.keys()).sort((a, b) => scene.people[b] - scene.people[a]);
    }
    makePanes(map);
    drawAreas(map, data);
    this.overlays = new Overlays(this);
    this.setScene(data.scenes.find((scene) => scene.roads === LIKELY));
    this.destinations = addDestinations(map, data, this.choose);
    this.hazards = data.closures.map((closure) => closedArea(closure, data.closures.length));
    this.bottlenecks = bottleneckMarks(data);
    this.queues = queueMarks(data, this.choose);
    this.posts = postMarks(data, this.choose);
    canvasLayer(map, data.links, "roads", 230, baseRoads(data.links));
    this.redraws = [
      canvasLayer(map, data.links, "traffic", 430, (pen) => this.drawFlows(pen)),
      canvasLayer(map, data.links, "labels", 450, (pen) => this.drawLabels(pen)),
    ];
    this.tip = L.tooltip({ direction: "top", offset: [0, -6] });
    map.on("click", () => this.choose(null)).on("mousemove", (event) => this.hover(event)).on("mouseout", () => this.tip.close());
    byId("ef-key-closure").hidden = !data.closures.length;
    byId("ef-key-contraflow").hidden = !data.contraflow.length;
    byId("ef-key-safe").hidden = !data.safe.length;
    byId("ef-key-exit").hidden = data.destinations.every((place) => place.rank);
    byId("ef-key-shelter").hidden = !data.destinations.some((place) => place.rank);
    byId("ef-key-closed").hidden = !data.destinations.some(isClosed);
  }

  // Phased orders have zones of their own. What was chosen stays so if the new scene has it too.
  setScene(scene) {
    const { map, data, chosen } = this, zoneList = scene?.zoneList ?? data.zones;
    const isKept = ["destination", "overlay"].includes(chosen?.kind) || (chosen?.kind === "zone" && zoneList === this.zoneList);
    if (zoneList !== this.zoneList) {
      this.zones?.forEach((zone) => zone.remove());
      this.zones = zoneShapes(map, zoneList, this.choose).map((zone) => zone.addTo(map));
    }
    Object.assign(this, { scene, zoneList, chosen: isKept ? chosen : null });
    fillFinder(this);
  }

  get capacityCase() { return this.scene?.roads ?? LIKELY; }

  get showsBottlenecks() { return this.scene?.answer === "best" && this.scene.roads === LIKELY; }

  load(index) { return this.scene ? this.scene.reached[index][this.frame ?? this.scene.frames - 1] : null; }

  // Buses are not played, so their people are at a destination only in the end.
  loadWithRiders(index) {
    const byBus = this.frame === null && this.data.destinations[index].byBus?.[this.capacityCase];
    return byBus ? this.load(index) + byBus : this.load(index);
  }

  holds({ fromS, untilS }) {
    const startS = this.frame * this.scene?.intervalS;
    return this.frame === null || (fromS < startS + this.scene?.intervalS && (untilS ?? Infinity) > startS);
  }

  showsQueue(index) {
    const isChosen = this.chosen?.kind === "queue" && this.chosen.index === index;
    return isChosen || (index < MARKED_QUEUES && this.scene.answer === "expected" && this.frame === null);
  }

  choose = (chosen) => {
    this.chosen = chosen;
    showDetails(this.data, this.scene, this.capacityCase, chosen, () => this.choose(null));
    this.update();
  };

  // The danger area, and the destinations that matter.
  fit() {
    const { data, map } = this, likely = data.scenes.filter((scene) => scene.roads === LIKELY);
    const isUsed = (scene, place, n) => scene.reached[n].at(-1) > (place.rank ? 0 : sum(scene.reached.map((series) => series.at(-1))) / 200)
      || (scene.isPhased && scene.routes.some((route) => route.destination === n));
    const matters = (place, n) => !likely.length || place.byBus?.[LIKELY] || (!place.hidden && likely.some((scene) => isUsed(scene, place, n)));
    const bounds = L.latLngBounds([...data.danger.flat(2), ...data.zones.flatMap((zone) => zone.rings.flat(2)), ...data.destinations.filter(matters).map((place) => place.at)]);
    map.invalidateSize().fitBounds(bounds, { padding: [28, 28], animate: false, maxZoom: 18 });
  }

  update() {
    const { data, scene, frame, map, chosen } = this, scheme = zoneScheme(data, scene, frame);
    this.overlays.update(chosen);
    fillKey("zone", scheme.title, scheme.rows);
    byId("ef-zone-title").hidden = byId("ef-zone-key").hidden = this.overlays.hideZones;
    const opacity = scene?.answer === "expected" ? 0.45 : 0.7; // Queues must stand out against the zones.
    this.zones.forEach((zone, n) => {
      const isChosen = chosen?.kind === "zone" && chosen.index === n, colour = this.overlays.hideZones ? null : scheme.colours[n];
      const edge = isChosen ? { color: ROUTE, weight: 3 } : scene?.isPhased ? { color: "#56616e", weight: 1.5 } : { color: "#fff", weight: 1 };
      zone.setStyle({ fillColor: colour ?? "#fff", fillOpacity: colour ? opacity * (scheme.strengths?.[n] ?? 1) : 0.3, ...edge });
      if (isChosen) zone.bringToFront();
    });
    data.closures.forEach((closure, n) => (this.holds(closure) ? this.hazards[n].addTo(map) : this.hazards[n].remove()));
    this.destinations.forEach((showLoad, n) => showLoad(this.loadWithRiders(n), this.capacityCase));
    const spots = scene ? data.unreachableByCase[scene.roads] : data.unreachable;
    if (spots !== this.spots) {
      this.unreachable?.remove();
      Object.assign(this, { spots, unreachable: unreachableMarks(spots).addTo(map) });
      byId("ef-key-unreachable").hidden = !spots.length;
    }
    for (const [key, marks, isShown] of [["bottleneck", this.bottlenecks, this.showsBottlenecks], ["post", this.posts, scene?.isPhased]]) {
      if (isShown) marks.addTo(map); else marks.remove();
      byId(`ef-key-${key}`).hidden = !isShown || !marks.getLayers().length;
    }
    this.queues.forEach((mark, n) => (this.showsQueue(n) ? mark.addTo(map) : mark.remove()));
    byId("ef-key-queue").hidden = !this.queues.some((_, n) => this.showsQueue(n));
    if (scene) {
      fillRoadKey(data, scene, frame);
      this.readOut();
    }
    for (const redraw of this.redraws) redraw();
  }

  readOut() {
    const { data, frame, scene } = this;
    const at = (isShelter) => sum(data.destinations.map((place, n) => (Boolean(place.rank) === isShelter ? this.load(n) : 0)));
    const isEstimate = Boolean(scene.queuedTenths);
    const whole = isEstimate ? "In the end:" : `The whole ${spell(scene.horizonS)}:`;
    const clock = frame === null ? whole : `After ${moment(data, Math.min((frame + 1) * scene.intervalS, scene.horizonS))}:`;
    const parts = [[at(false), "in the safe area"], [at(true), "in shelters"]];
    if (countsPeople(data, scene)) {
      const unreachable = sum(this.spots.map(([, people]) => people)), everyone = sum(data.zones.map(withoutRiders));
      const notSafe = frame !== null ? "not yet safe" : isEstimate ? "never safe" : "left behind";
      parts.push([everyone - unreachable - at(false) - at(true), notSafe], [unreachable, "with no road to safety"]);
      parts.push([sum(data.zones.map((zone) => zone.riders)), "more need a bus, and are not played here"]);
    }
    byId("ef-worth").textContent = worthOf(data, scene);
    byId("ef-clock").textContent = clock;
    byId("ef-totals").textContent = (parts.filter(([people]) => people).map(([people, where]) => `${count(people)} ${where}`).join(" · ") || "nobody is safe")
      + (data.hasShadow ? ", with the shadow evacuation" : "");
    byId("ef-time").setAttribute("aria-valuetext", clock);
  }

  get routes() { return this.chosen ? routesOf(this.scene, this.chosen) : []; }

  drawFlows(pen) {
    const { data, scene, chosen, routes } = this;
    pen.stroke(data.contraflow, "#e69f00", 13);
    if (scene?.isPhased && this.frame === null) drawOrderedRoutes(pen, data, scene, routes.length > 0);
    else if (scene) {
      drawTraffic(pen, data, scene, this.frame, routes.length > 0);
      if (scene.queuedTenths && chosen?.kind !== "queue") drawQueues(pen, scene, this.frame);
    }
    drawClosures(pen, data.closures.filter((closure) => this.holds(closure)));
    drawRoutes(pen, routes);
    if (chosen?.kind === "bottleneck") {
      pen.stroke(data.bottlenecks[chosen.index], "#fff", 14);
      pen.stroke(data.bottlenecks[chosen.index], BOTTLENECK, 9);
    }
    if (chosen?.kind === "queue") {
      pen.stroke(data.queues[chosen.index].links, "#fff", 12);
      pen.stroke(data.queues[chosen.index].links, QUEUE, 7);
    }
  }

  drawLabels(pen) {
    const { data, scene, routes, map } = this;
    if (!scene) return drawStreetNames(pen, [...data.links.weight.keys()].filter((link) => data.links.weight[link] === 2));
    const places = data.destinations.map((place, n) => ({ ...place, ...map.latLngToContainerPoint(place.at), load: this.loadWithRiders(n) }));
    for (const { x, y } of places.filter((place) => place.rank && !place.hidden)) pen.labels.push({ x, y, dx: 10, dy: 10 });
    for (const mark of scene.isPhased ? this.posts.getLayers() : []) {
      pen.labels.push({ ...map.latLngToContainerPoint(mark.getLatLng()), dx: 10, dy: 5 });
    }
    if (scene.isPhased) drawZoneNumbers(pen, scene.zoneList);
    for (const mark of this.showsBottlenecks ? this.bottlenecks.getLayers() : []) {
      pen.labels.push({ ...map.latLngToContainerPoint(mark.getLatLng()).subtract([15, 11]), dx: 9, dy: 5 });
    }
    for (const mark of this.queues.filter((_, n) => this.showsQueue(n))) {
      pen.labels.push({ ...map.latLngToContainerPoint(mark.getLatLng()).add([0, 16]), dx: 10, dy: 5 });
    }
    for (const place of places.filter((place) => place.load).sort((a, b) => b.load - a.load)) {
      const room = place.room ? ` of ${count(place.room[this.capacityCase])}` : "";
      pen.label(count(place.load) + room, place, place.rank ? "#1d2733" : "#005c44", { bold: true, beside: place.rank ? 21 : 12 });
    }
    if (scene.isPhased) drawZoneNames(pen, scene.zoneList);
    drawStreetNames(pen, routes.length ? routes.flatMap((route) => [...route.links]) : scene.busiestFirst.map((slot) => scene.used[slot]));
  }

  hover({ latlng, containerPoint, originalEvent }) {
    const { data, scene, map } = this, slot = scene && slotNear(map, data.links, scene, containerPoint);
    const road = slot === undefined ? null : `${data.links.names[data.links.name[scene.used[slot]]]}: ${count(scene.people[slot])} people in all`;
    const text = originalEvent.target.closest(OWN_TIPS) ? null : road ?? map.hovered;
    if (text) this.tip.setLatLng(latlng).setContent(element("span", text)).openOn(map); else this.tip.close();
  }
}

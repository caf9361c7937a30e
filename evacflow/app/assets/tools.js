// What a click on the map does. With the keyboard, Enter is a click at the map's middle.

const TOOLS = {
  circle: { hint: "Click the middle of the danger area, and then its edge.", shape: "Circle", enter: circleAtMiddle },
  polygon: { hint: "Click each corner of the danger area, and the first one again to finish.", shape: "Polygon" },
  shelter: { hint: "Click where the shelter is.", click: addShelter },
  close: { hint: "Click the road to close.", click: offerClosures, lines: stretchOf },
  reverse: { hint: "Click the road on which all lanes are to lead out.", click: reverseRoad, lines: roadOf },
  officer: { hint: "Click the junction at which an officer directs the traffic.", click: placeOfficer },
};

let tool = null;
let roadChoice = null;

function wireTools() {
  for (const chooser of document.querySelectorAll("[data-tool]")) {
    chooser.ariaPressed = "false";
    chooser.onclick = () => setTool(tool === TOOLS[chooser.dataset.tool] ? null : TOOLS[chooser.dataset.tool]);
  }
  byId("hint").querySelector("button").onclick = leaveTool;
  document.addEventListener("keydown", ({ key }) => key === "Escape" && tool && leaveTool());
  byId("map").addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.target !== byId("map") || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    (tool?.enter ?? tool?.click)?.(map.getCenter());
  });
  map.on("click", ({ latlng }) => tool?.click?.(latlng));
  map.on("mousemove", ({ latlng }) => pointAt(latlng));
  map.on("moveend", () => byId("map").matches(":focus-visible") && pointAt(map.getCenter()));
}

function setTool(chosen) {
  map.pm.disableDraw();
  map.closePopup();
  tool = chosen;
  highlight([]);
  showDangerHandles();
  for (const chooser of document.querySelectorAll("[data-tool]")) chooser.ariaPressed = String(TOOLS[chooser.dataset.tool] === tool);
  byId("map").classList.toggle("has-tool", Boolean(tool));
  byId("hint").hidden = !tool;
  if (!tool) return;
  byId("map").focus();
  const isByKeys = byId("map").matches(":focus-visible") && tool !== TOOLS.polygon;
  hint(tool.hint + (isByKeys ? " Or move the map with the arrow keys, and press Enter." : ""));
  if (tool.shape) map.pm.enableDraw(tool.shape);
  if (isByKeys) pointAt(map.getCenter());
}

function leaveTool() {
  document.querySelector("[data-tool][aria-pressed=true]").focus();
  setTool(null);
}

function hint(text) {
  byId("hint").firstChild.textContent = text;
}

function pointAt(latLng) {
  if (!tool?.lines || roadChoice?.isOpen()) return;
  const [line] = linesNear(latLng, NEAR_PX);
  if (line === undefined) highlight([]); else if (!highlighted.includes(line)) highlight(tool.lines(line));
}

// An OpenStreetMap way is the least that a scenario can name.
function stretchOf(line) {
  return streets.ways[line] ? linesWhere((other) => streets.ways[other] === streets.ways[line]) : roadOf(line);
}

function roadOf(line) {
  return nameOfLine(line) ? linesWhere((other) => streets.name[other] === streets.name[line]) : [];
}

function lineAt(latLng) {
  const [line] = linesNear(latLng, NEAR_PX);
  if (line === undefined) hint("There is no road here. Zoom in, and click on one.");
  return line;
}

async function addEntry(list, entry, firstField) {
  setTool(null);
  const focused = document.activeElement;
  await change([`${list}.+`, entry]);
  if ([focused, document.body].includes(document.activeElement)) focusLastEntry(list, firstField);
}

function circleAtMiddle(middle) {
  const radiusM = middle.distanceTo([map.getBounds().getNorth(), middle.lng]) / 2;
  setTool(null);
  setDanger(keysOfShape(L.circle(middle, { radius: Number(radiusM.toPrecision(2)) })))
    .then(() => byId("circle").querySelector("label:last-child input").focus());
}

function addShelter(latLng) {
  const { lat, lng } = latLng.wrap(), taken = listAt("shelters.places").map((place) => place.name);
  let number = taken.length + 1;
  while (taken.includes(`Shelter ${number}`)) number++;
  addEntry("shelters.places", { name: `Shelter ${number}`, lat: degrees(lat), lon: degrees(lng) }, "capacity");
}

function offerClosures(latLng) {
  const line = lineAt(latLng);
  if (line === undefined) return;
  const name = nameOfLine(line), way = streets.ways[line], stretch = stretchOf(line), road = roadOf(line);
  if (!name && !way) return hint("This road has neither a name nor a way's number. Close an area around it, in the scenario's text.");
  const offer = (text, lines, closure) => {
    const choice = button(`${text} (${distance(sum(lines.map((each) => streets.lengthM[each])))})`, () => addEntry("closures", closure, "from"));
    choice.onfocus = choice.onmouseenter = () => tool && highlight(lines); // The popup fades after the tool has ended.
    return choice;
  };
  const choices = [];
  if (way) choices.push(offer(streets.isOneWay[line] ? "Close this one-way stretch" : "Close this stretch", stretch, { osm_way: way }));
  if (name && (!way || road.length > stretch.length)) choices.push(offer("Close the whole road", road, { road: name }));
  const content = classed("road-choice", element("div", element("strong", name || "A road with no name"), ...choices));
  roadChoice = L.popup({ minWidth: 200 }).setLatLng(latLng).setContent(content).openOn(map);
  choices[0].focus();
}

function reverseRoad(latLng) {
  const line = lineAt(latLng);
  if (line === undefined) return;
  const name = nameOfLine(line);
  if (!name) hint("This road has no name, and a scenario reverses roads by their names. Click another.");
  else if (listAt("contraflow.roads").includes(name)) hint(`${name} is reversed already. Click another.`);
  else addEntry("contraflow.roads", name);
}

function placeOfficer(latLng) {
  const junction = junctionNear(latLng);
  if (junction) addEntry("junctions.override", { lat: degrees(junction.lat), lon: degrees(junction.lng), control: "police" });
  else hint("There is no junction here. Zoom in, and click on one.");
}

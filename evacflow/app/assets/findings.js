// What the check finds: on the map, and in the right panel.

// More would hide the map, so they are drawn only when the planner asks to see them.
const MOST_WARNING_MARKS = 20;

// The last check that ended well, unless a later one has failed.
let checked = null;

function wireFindings() {
  const marks = L.layerGroup().addTo(map);
  let askedJob = null, shownJob = null;
  function show(data) {
    const isFirst = !checked;
    checked = data;
    marks.clearLayers();
    byId("understood").replaceChildren(...(data ? understood(data) : []));
    fillLegend(data);
    if (data) drawFindings(marks, data);
    if (data && isFirst && town && !dangerShape) showScenarioArea();
  }
  function showStatus() {
    const job = state.check, isCurrent = job?.number === shownJob;
    const stage = job?.stages.findLast(([, share]) => share !== 1)?.[0] ?? "Checking";
    const idle = state.problem?.isMissing && !state.keys.danger ? "Once there is a danger area, this shows who is in it and where they can go." : "Mend the error on the left, and this shows what was understood.";
    byId("checking").textContent = isCurrent ? "As it was understood:" : job && !job.problem ? `${stage}…` : idle;
    byId("understood").classList.toggle("is-outdated", !isCurrent);
    byId("findings").dataset.checked = isCurrent ? state.revision : "";
  }
  show(null);
  onState(async (before) => {
    const job = state.check;
    if (checked && (!job || job.problem || before?.roads?.subject !== state.roads?.subject)) show(null);
    showStatus();
    if (!job?.isDone || job.number === askedJob) return;
    askedJob = job.number;
    const data = await drawingOf("check", job);
    if (!data || state.check?.number !== job.number) return;
    shownJob = job.number;
    show(data);
    showStatus();
  });
}

function drawFindings(marks, data) {
  drawAreas(marks, { ...data, danger: dangerShape ? [] : data.danger });
  const scheme = zoneScheme(data);
  data.zones.forEach((zone, n) => {
    if (zone.people === null) return;
    const style = { pane: "zones", className: "ef-zone", color: "#fff", weight: 1, fillColor: scheme.colours[n] ?? "#fff", fillOpacity: 0.7 };
    L.polygon(zone.rings, style).bindTooltip(element("span", `${zone.name}: ${count(zone.people)} people`), { sticky: true }).addTo(marks);
  });
  const named = data.destinations.map((place) => ({ ...place, name: destinationTip(place) }));
  for (const showLoad of addDestinations(marks, { destinations: named }, () => {})) showLoad(null, 1);
  unreachableMarks(data.unreachable).addTo(marks);
  const line = (lines, style) => L.polyline(lines, { pane: "outline", interactive: false, ...style }).addTo(marks);
  line(data.reversed, { color: "#e69f00", weight: 7 });
  for (const closure of data.closures) {
    if (closure.rings.length) closedArea(closure, data.closures.length).addTo(marks);
    line(closure.lines, { color: "#fff", weight: 7 });
    line(closure.lines, { color: "#000", weight: 5, dashArray: "1 6" });
  }
  data.officers.forEach((at, n) => textMarker(at, "ef-post", `J${n + 1}`, [22, 14], junctionTitle(listAt("junctions.override")[n] ?? {})).addTo(marks));
  drawWarnings(marks, data);
}

function drawWarnings(marks, { warnings, destinations }) {
  const group = L.layerGroup().addTo(marks), shelters = destinations.filter((place) => place.rank);
  function draw(asked) {
    markWarnings(group.clearLayers(), warnings.map(({ at }, n) => ({ at: n === asked || at.length <= MOST_WARNING_MARKS ? at : [] })));
    // On top of a shelter, a warning's number would pass for its rank.
    group.eachLayer((mark) => mark.getElement().classList.toggle("is-beside", shelters.some(({ at }) => mark.getLatLng().distanceTo(at) < 1)));
  }
  draw(null);
  byId("understood").querySelectorAll("#ef-warnings li").forEach((item, n) => item.querySelector("button")?.addEventListener("click", () => draw(n)));
}

function destinationTip({ name, room, unusable }) {
  return unusable ? `${name}: ${unusable}` : room ? `${name}: room for ${count(room[1])}` : name;
}

function fillLegend(data) {
  const hasPeople = Number.isFinite(data?.people), scheme = hasPeople ? zoneScheme(data) : { title: "", rows: [] };
  fillKey("zone", scheme.title, scheme.rows);
  byId("ef-zone-title").hidden = !hasPeople;
  const shown = {
    shelter: data?.destinations.filter((place) => place.rank),
    unreachable: data?.unreachable,
    closure: data?.closures,
    reversed: data?.reversed,
    officer: data?.officers,
    warning: data?.warnings.filter(({ at }) => at.length),
  };
  for (const [key, things] of Object.entries(shown)) byId(`key-${key}`).hidden = !things?.length;
}

function understood(data) {
  const shelters = data.destinations.filter((place) => place.rank), usable = shelters.filter((place) => !place.unusable);
  const exits = data.destinations.length - shelters.length;
  const figure = (id, number, noun) => Object.assign(element("span", element("strong", number === null ? "?" : count(number)), noun), { id });
  const counts = element("p",
    figure("people-count", data.people, data.people === 1 ? "person" : "people"),
    figure("exit-count", exits, exits === 1 ? "exit" : "exits"),
    figure("shelter-count", usable.length, usable.length === 1 ? "shelter" : "shelters"));
  counts.id = "counts";
  const parts = [counts], cutOff = sum(data.unreachable.map(([, people]) => people));
  if (cutOff) parts.push(classed("alarm", element("p", `${count(cutOff)} ${cutOff === 1 ? "person has" : "people have"} no road to safety. The map marks them with ×.`)));
  if (usable.length) parts.push(element("p", `The shelters have room for ${count(sum(usable.map((place) => place.room?.[1] ?? 0)))}.`));
  const idle = shelters.filter((place) => place.unusable).map((place) => element("p", destinationTip(place)));
  if (idle.length) parts.push(folded(`${plural(idle.length, "more shelter")} will take nobody`, idle, idle.length < 3));
  if (data.warnings.length) parts.push(warningList(map, data.warnings));
  const notes = [...data.notes, ["Ways out", data.waysOut]].map(([topic, text]) => element("p", element("b", `${topic}. `), text));
  return [...parts, folded("How the inputs were read", notes)];
}

function folded(title, children, open = false) {
  return Object.assign(element("details", element("summary", title), ...children), { open });
}

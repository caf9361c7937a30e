// The choices in the left panel that stand for several keys, and its lines on where things come from.

const FILE_KEYS = ["file", "crs", "layer", "encoding", "lat_column", "lon_column", "where"];
const AREA_KEYS = [...FILE_KEYS, "nodata", "threshold", "circle", "polygon", "bbox", "place"];
const POPULATION_FILE_KEYS = [...FILE_KEYS, "nodata", "column", "unit", "spread_m"];
const SHELTER_FILE_KEYS = [...FILE_KEYS, "name_column", "capacity_column", "area_column", "area_unit"];
const SAFE_KEYS = [...AREA_KEYS, "beyond_m", "points", "none"];
// It is only there to be typed over.
const FIRST_DISTANCE_M = 500;
// By table, the keys that the page shows. For a list, it shows them all.
const SHOWN_KEYS = {
  name: [], mode: [], start_time: [], danger: AREA_KEYS, closures: [], network: ["file", "place", "bbox"], safe: ["beyond_m", "none"],
  population: [...POPULATION_FILE_KEYS, "total", "per_vehicle"], departures: ["curve"],
  shelters: [...SHELTER_FILE_KEYS, "osm", "places", "default_capacity"], contraflow: ["roads"], junctions: ["override"],
};

function wireSteps() {
  byId("safe").onchange = async ({ target }) => {
    const chosen = { beyond: [["safe.beyond_m", FIRST_DISTANCE_M]], none: [["safe.none", true]], edge: [["safe", null]] }[target.value];
    await change(...chosen, ...without("safe", SAFE_KEYS).filter(([key]) => key !== chosen[0][0]));
  };
  byId("mode").onchange = ({ target }) => change(["mode", target.value]);
  byId("curve").onchange = ({ target }) => change(["departures.curve", target.value || null], ...without("departures", ["interval", "shares"]));
  byId("osm-shelters").onchange = ({ target }) => change(["shelters.osm", target.checked || null]);
  onState(fillSteps);
}

function fillSteps() {
  const { keys } = state;
  const safe = !keys.safe ? "edge" : keys.safe.none ? "none" : keys.safe.beyond_m !== undefined ? "beyond" : "own";
  choose("safe", safe);
  choose("mode", keys.mode ?? "drive");
  choose("curve", keys.departures?.shares ? "own" : keys.departures?.curve ?? "");
  byId("beyond").hidden = safe !== "beyond";
  byId("per-vehicle").hidden = keys.mode === "walk";
  byId("clock-note").hidden = !keys.start_time;
  byId("circle").hidden = !keys.danger?.circle;
  byId("default-room").hidden = !keys.shelters;
  byId("osm-shelters").checked = keys.shelters?.osm === true;
  byId("name").placeholder = state.file.replace(/\.toml$/, "");
  byId("total").placeholder = keys.population?.file ? "from the file" : keys.population?.unlimited ? "no limit" : "";
  byId("roads-in-view").hidden = Boolean(keys.network?.file) || !state.roads;
  for (const tool of ["reverse", "officer"]) document.querySelector(`[data-tool=${tool}]`).disabled = keys.mode === "walk";
  byId("roads-source").textContent = roadsSource(keys);
  byId("danger-source").textContent = dangerSource(keys.danger ?? {});
  fileLine("people-source", "population", POPULATION_FILE_KEYS);
  fileLine("shelter-source", "shelters", SHELTER_FILE_KEYS);
  const others = otherKeys(keys);
  byId("other-keys").textContent = others.length ? `The scenario also sets ${others.join(", ")}.` : "Buses, groups and all other settings are in the text.";
}

function choose(id, value) {
  const select = byId(id), own = select.querySelector("[value=own]");
  if (own) own.hidden = value !== "own";
  select.value = value;
}

function roadsSource({ network = {}, danger }) {
  if (network.file) return `Roads: ${network.file}`;
  if (network.place) return `The roads of ${network.place} come from OpenStreetMap.`;
  if (network.bbox) return "The roads come from OpenStreetMap, for the dotted box on the map.";
  return danger ? "The roads around the danger area come from OpenStreetMap." : "";
}

function dangerSource({ file, place, circle, polygon, bbox }) {
  if (file) return `It comes from ${file}.`;
  if (place) return `It is the boundary of ${place}.`;
  if (polygon) return "Drag a corner to move it, or right-click to remove it.";
  return circle || bbox ? "Drag its handles on the map to change it." : "";
}

function fileLine(id, table, fileKeys) {
  const file = valueAt(`${table}.file`);
  const remove = () => change(...without(table, fileKeys));
  redraw(byId(id), file ?? null, () => (file ? [`From ${file}`, button("Remove", remove, `Remove ${file} from the scenario`)] : []));
}

function otherKeys(keys) {
  return Object.entries(keys).flatMap(([name, value]) => {
    if (!Object.hasOwn(SHOWN_KEYS, name)) return [name];
    const inner = SHOWN_KEYS[name].length && typeof value === "object" ? Object.keys(value) : [];
    return inner.filter((key) => !SHOWN_KEYS[name].includes(key)).map((key) => `${name}.${key}`);
  });
}

// Finds a street on the map or a town in the world, and gives the scenario other roads.

const MOST_STREETS = 6;
const plainName = (name) => name.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

function wireFinding() {
  byId("find").onsubmit = (event) => {
    event.preventDefault();
    const name = byId("find-name").value.trim(), nearby = name ? streetsCalled(name) : [];
    if (name && !nearby.length) return findTown(name);
    const elsewhere = name ? [button(`Look for a town called “${name}”`, () => findTown(name))] : [];
    showFound(...nearby.map((street) => button(`${street}, on this map`, () => showStreet(street))), ...elsewhere);
  };
  byId("roads-in-view").onclick = () => change(["network.bbox", boxOf(map.wrapLatLngBounds(map.getBounds()))], ...without("network", ["place"]));
}

function showFound(...nodes) {
  byId("found").replaceChildren(...nodes);
}

function streetsCalled(name) {
  const found = streets.names.filter((street) => plainName(street).includes(plainName(name)));
  return found.sort((a, b) => a.length - b.length).slice(0, MOST_STREETS);
}

// With a point of the street at the map's very middle, where Enter acts.
function showStreet(name) {
  const lines = linesWhere((line) => nameOfLine(line) === name);
  const longest = lines.reduce((a, b) => (streets.lengthM[b] > streets.lengthM[a] ? b : a));
  const point = streets.first[longest] + Math.floor(streets.sizes[longest] / 2);
  const middle = L.latLngBounds([latLngOf(streets, point - 1), latLngOf(streets, point)]).getCenter();
  map.setView(middle, Math.max(map.getZoom(), 16), { animate: false });
  highlight(lines);
  showFound();
  byId("find-name").focus();
}

async function findTown(name) {
  const note = (className, text) => showFound(classed(className, element("p", text)));
  note("source", "Asking OpenStreetMap…");
  try {
    const matches = await post("find", { name });
    if (!matches.length) return note("caution", `“${name}” was not found. Add its region or country.`);
    showFound(...matches.map((match) => button(match.title, () => goToTown(match))));
    byId("found").firstChild.focus();
  } catch (error) {
    note("caution", state.offline ? "Offline, only the streets on this map can be found. Open a road file instead." : error.message);
  }
}

async function goToTown({ title, bbox, centre, isWhole }) {
  showFound();
  if (town && L.latLngBounds(town.bounds).contains(centre)) return map.setView(centre, Math.max(map.getZoom(), 14));
  if (!(await useRoads(title.split(",")[0], { bbox }))) return;
  map.fitBounds([[bbox.south, bbox.west], [bbox.north, bbox.east]], { animate: false });
  if (!isWhole) showFound(classed("source", element("p", "It is large, so only its middle is loaded. Move the map, and choose “Use the roads in view”.")));
}

// Resolves with the keys of `[network]` in place, or with false if the planner thinks better of it.
async function useRoads(title, network, mayStay = false) {
  const choices = { anew: "Start a new scenario", ...(mayStay && { here: "Use them in this scenario" }) };
  const text = `A new scenario gets a file of its own in the same folder. ${state.file} stays as ${state.isSaved ? "it is" : "it was last saved"}.`;
  const choice = state.keys.danger ? await askUser(`New roads: ${title}`, text, choices) : "here";
  if (!choice || (choice === "anew" && !(await mayLeave()))) return false;
  const keys = typeof network === "function" ? await network() : network;
  if (choice === "anew") await command("new", { name: title, changes: [["network", keys]] }).catch(showRefusal);
  else {
    const stale = Object.keys(state.keys.network ?? {}).filter((key) => !(key in keys) && key !== "snap_limit_m");
    await change(...Object.entries(keys).map(([key, value]) => [`network.${key}`, value]), ...without("network", stale));
  }
  return true;
}

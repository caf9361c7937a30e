// The scenario's own shelters, closures, reversed roads and officers, each with its fields.

const LISTS = {
  "shelters.places": {
    id: "shelter-list",
    title: (place, number) => place.name ?? `Shelter ${number}`,
    mark: "S",
    fields: (key) => [
      classed("wide", field("Name", `${key}.name`)),
      field("People it holds", `${key}.capacity`, { kind: "triangle", placeholder: "not known" }),
    ],
  },
  closures: {
    id: "closure-list",
    title: closureTitle,
    fields: (key, closure) => [
      field("From, such as 30min", `${key}.from`, { placeholder: closure.file ? "as the file says" : "the start" }),
      field("Until, such as 2h", `${key}.until`, { placeholder: closure.file ? "as the file says" : "the end" }),
    ],
  },
  "contraflow.roads": { id: "reversed-list", title: (road) => `${road}: all lanes lead out` },
  "junctions.override": { id: "officer-list", title: junctionTitle, mark: "J" },
};

function wireLists() {
  onState(fillLists);
}

function fillLists() {
  for (const [list, { id, title, mark, fields }] of Object.entries(LISTS)) {
    const entries = listAt(list), titles = entries.map((entry, n) => title(entry, n + 1));
    // A shelter's name is a field of its row, which must not be made anew while one tabs through it.
    redraw(byId(id), mark === "S" ? entries.length : titles, () => entries.map((entry, n) => {
      const key = `${list}.${n + 1}`, label = mark === "S" ? `S${n + 1}` : [mark && `${mark}${n + 1}.`, titles[n]].filter(Boolean).join(" ");
      const remove = button("Remove", (event) => isSecondClick(event) || removeEntry(key, id), `Remove ${label}`);
      const item = element("li", classed("row", element("div", element("strong", label), remove)));
      if (fields) item.append(classed("row", element("div", ...fields(key, entry))));
      item.dataset.for = key;
      return item;
    }));
  }
  fillFields();
}

// By then the next entry's button has moved under the pointer.
const isSecondClick = (event) => event.detail > 1;

async function removeEntry(key, id) {
  byId(id).inert = true; // Its buttons stand for numbers that are about to change.
  await change([key, null]).finally(() => (byId(id).inert = false));
  forgetTyping();
  byId(id).closest("section").querySelector("button").focus();
}

function closureTitle(closure) {
  const verb = closure.capacity_factor ? "is narrowed" : "is closed";
  if (closure.file) return `Hazard: ${closure.file}`;
  if (closure.road !== undefined) return `${closure.road} ${verb}`;
  if (closure.osm_way === undefined) return `${closure.place ?? "An area"} ${verb}`;
  return `A stretch of ${nameOfWay(closure.osm_way) || `way ${closure.osm_way}`} ${verb}`;
}

function junctionTitle({ lat, lon, control = "signal" }) {
  const what = control === "police" ? "Officer" : `Control: ${control}`, streets = streetsAt(lat, lon);
  return streets.length ? `${what} at ${streets.join(" and ")}` : what;
}

// After an entry is added, the planner goes on with its fields.
function focusLastEntry(list, name) {
  const item = byId(LISTS[list].id).querySelector("li:last-of-type");
  item?.scrollIntoView({ block: "nearest" });
  (item?.querySelector(`[data-key$=".${name}"]`) ?? item?.querySelector("button"))?.focus();
}

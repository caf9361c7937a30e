// The answers and the map of one run, or of two side by side.

const KEY_NAMES = {
  name: "The title", mode: "The way of travel", start_time: "The time of day", "population.total": "The number of people",
  "population.per_vehicle": "The people in a car", "population.file": "The file of people", "departures.curve": "The departure curve",
  "safe.beyond_m": "The safe distance in metres", "shelters.file": "The file of shelters", "shelters.osm": "The use of schools and halls",
  "shelters.default_capacity": "The room in a shelter that states none",
};

function wireResults() {
  byId("show-scenario").onclick = () => showView("scenario");
  byId("show-results").onclick = () => showView("results");
  byId("first-run").onchange = byId("second-run").onchange = showResults;
  onState((before) => {
    const latest = state.runs.at(-1), isNew = latest?.job !== before?.runs.at(-1)?.job;
    byId("show-results").disabled = !latest;
    if (!latest) return showView("scenario");
    if (isNew) {
      const options = () => state.runs.map((run) => new Option(`Run ${run.number}`, run.job));
      byId("first-run").replaceChildren(new Option("nothing", ""), ...options());
      byId("second-run").replaceChildren(...options());
      byId("first-run").value = state.runs.at(-2)?.job ?? "";
      byId("second-run").value = latest.job;
      byId("run-choice").hidden = state.runs.length < 2;
    }
    // A planner who is in the middle of something is not torn away from it.
    const isOccupied = tool || document.activeElement.isBeingTyped || document.querySelector("dialog[open]");
    if (isNew && before && !isOccupied) {
      showView("results");
      byId("told").focus();
    } else showResults();
  });
}

function showView(view) {
  for (const name of ["scenario", "results"]) {
    byId(name).hidden = name !== view;
    byId(`show-${name}`).ariaPressed = String(name === view);
  }
  if (view === "results") showResults();
}

function showResults() {
  if (byId("results").hidden) return; // A map that is loaded unseen could not fit its view.
  const jobs = new Set([byId("first-run").value, byId("second-run").value].map(Number));
  const runs = [...jobs].map((job) => state.runs.find((run) => run.job === job)).filter(Boolean);
  const last = runs.at(-1);
  const current = state.runs.findLast((run) => run.fingerprint === state.fingerprint);
  byId("outdated").hidden = last.fingerprint === state.fingerprint;
  byId("outdated").textContent = current
    ? `Run ${last.number} is not of the scenario as it now stands. Run ${current.number} is, and Save writes that one.`
    : "The scenario has changed since. Run it again.";
  redraw(byId("answers"), [...jobs], () => [
    ...runs.flatMap((run) => run.told.alarms.map((text) => classed("alarm", element("p", runs.length > 1 ? `Run ${run.number}: ` : "", text)))),
    ...(runs.length > 1 ? differences(...runs) : [element("h3", last.told.people ? `${count(last.told.people)} people have to leave` : "")]),
    answerTable(runs),
    classed("source", element("p", "Large figures are for the likely road capacity. The ranges cover roads that carry less or more. The estimates are not calibrated to this place",
      runs.length > 1 ? ", and two of them may differ by a few percent by chance alone." : ".")),
    ...(runs.length > 1 ? [element("h3", `Run ${last.number}`)] : []),
    ...findingsOf(last.told),
  ]);
  showRunMaps(runs);
}

// A row for each figure, and a column for each run.
function answerTable(runs) {
  const table = element("table"), row = (label, cells) => element("tr", element("th", label), ...cells);
  if (runs.length > 1) table.append(element("thead", row("", runs.map((run) => element("th", `Run ${run.number}`)))));
  if (new Set(runs.map((run) => run.told.people)).size > 1) {
    const counts = row("People", runs.map((run) => element("td", element("strong", run.told.people ? count(run.told.people) : "–"))));
    table.append(answerRows("leaving", "Who has to leave", "not the same in both runs", [counts]));
  }
  // To cut people off can shorten every time, so their number comes first.
  if (runs.some((run) => run.told.unreachable)) {
    const counts = row("People", runs.map((run) => element("td", element("strong", count(run.told.unreachable ?? 0)))));
    table.append(answerRows("cut-off", "No road to safety", "the times leave them out", [counts]));
  }
  for (const key of new Set(runs.flatMap((run) => run.told.answers.map((answer) => answer.key)))) {
    const answers = runs.map((run) => run.told.answers.find((answer) => answer.key === key)), given = answers.filter(Boolean);
    const labels = new Set(given.flatMap((answer) => answer.figures.map((figure) => figure.label)));
    const rows = [...labels].map((label) => row(label, answers.map((answer) => figureCell(answer?.figures.find((each) => each.label === label)))));
    const said = (part) => (new Set(given.map((answer) => answer[part])).size > 1 ? given.map((answer) => answer[part]).join(" / ") : given[0][part]);
    table.append(answerRows(key, said("title"), said("worth"), rows));
  }
  return classed(runs.length > 1 ? "answers" : "answers alone", table);
}

function answerRows(key, title, worth, rows) {
  const heading = Object.assign(element("th", element("b", title), " ", element("small", worth)), { colSpan: rows[0]?.children.length ?? 1 });
  return classed(key, element("tbody", element("tr", heading), ...rows));
}

function figureCell(figure) {
  if (!figure) return element("td", "–");
  const aside = [figure.range, figure.clock && `about ${figure.clock}`].filter(Boolean);
  return element("td", element("strong", figure.likely), ...aside.map((text) => element("small", text)));
}

function findingsOf({ findings, cautions, warnings, verdict }) {
  const finding = ([lead, detail]) => element("p", element("strong", lead), " ", detail);
  const warned = warnings.map((text) => element("p", element("strong", "Warning. "), text));
  const notes = [...warned, ...cautions.map((text) => element("p", text))];
  return [
    ...Object.entries(findings).flatMap(([heading, each]) => [element("h2", heading), ...each.map(finding)]),
    ...(notes.length ? [element("h2", "Before you quote a figure"), classed("caution", element("div", ...notes))] : []),
    classed("source", element("p", verdict, " Save, to get the report, the cards and the layers.")),
  ];
}

function differences(first, second) {
  const lines = changesBetween(first.keys, second.keys, "");
  if (!lines.length) lines.push(first.fingerprint === second.fingerprint ? "nothing." : "A file that the scenario reads, or its name.");
  const heading = element("strong", `Changed in run ${second.number}: `);
  return lines.length > 1 ? [element("p", heading), element("ul", ...lines.map((line) => element("li", line)))] : [element("p", heading, lines[0])];
}

function changesBetween(was, now, key) {
  if (JSON.stringify(was) === JSON.stringify(now)) return [];
  if (key === "danger") return ["The danger area."];
  if (Object.hasOwn(LISTS, key)) return changedEntries(was ?? [], now ?? [], key);
  const isTable = (value) => value === undefined || (typeof value === "object" && !Array.isArray(value));
  if (isTable(was) && isTable(now)) {
    const names = new Set([...Object.keys(was ?? {}), ...Object.keys(now ?? {})]);
    return [...names].flatMap((name) => changesBetween(was?.[name], now?.[name], key ? `${key}.${name}` : name));
  }
  const name = KEY_NAMES[key] ?? key, spelt = (value) => (value === undefined ? "not set" : Number.isInteger(value) ? count(value) : String(value));
  return [[was, now].some((value) => typeof value === "object") ? `${name}.` : `${name}: ${spelt(now)}, where it was ${spelt(was)}.`];
}

function changedEntries(was, now, list) {
  const only = (entries, others) => entries.filter((entry) => !others.some((other) => JSON.stringify(other) === JSON.stringify(entry)));
  const told = (entry) => [
    LISTS[list].title(entry, ""),
    entry.capacity !== undefined && `for ${[entry.capacity].flat().join("/")}`,
    entry.from && `from ${entry.from}`,
    entry.until && `until ${entry.until}`,
  ].filter(Boolean).join(" ");
  return [...only(now, was).map((entry) => `${told(entry)}.`), ...only(was, now).map((entry) => `No longer: ${told(entry)}.`)];
}

// A map that is there already stays, as it would load again if it were moved in the page.
function showRunMaps(runs) {
  const holder = byId("run-maps"), shown = runs.map((run) => run.job).join();
  if (holder.shown === shown) return;
  holder.shown = shown;
  for (const figure of [...holder.children]) if (!runs.some((run) => run.job === figure.job)) figure.remove();
  runs.forEach((run, n) => {
    const figure = [...holder.children].find((each) => each.job === run.job) ?? holder.appendChild(runMap(run));
    figure.style.order = n;
    figure.firstChild.textContent = runs.length > 1 ? `Run ${run.number}` : "";
  });
  for (const own of drawnMaps()) fitToPage(own);
}

function runMap(run) {
  const frame = Object.assign(element("iframe"), { src: `runs/${run.job}`, title: `The map of run ${run.number}` });
  frame.onload = () => {
    const root = frame.contentDocument.getElementById("ef-frame");
    if (!root) return;
    fitToPage(frame.contentWindow);
    const drawn = () => keepInStep(frame.contentWindow);
    if (root.dataset.ready) drawn(); else new MutationObserver(drawn).observe(root, { attributeFilter: ["data-ready"] });
  };
  return Object.assign(element("figure", element("figcaption"), frame), { job: run.job });
}

// The windows of those whose scripts have drawn them.
function drawnMaps() {
  return [...byId("run-maps").querySelectorAll("iframe")].map((frame) => frame.contentWindow).filter((own) => own.isInStep);
}

function fitToPage({ document: page, map_evacflow: ownMap }) {
  const isBeside = byId("run-maps").children.length > 1;
  page.querySelector(".ef-heading").hidden = true;
  page.getElementById("ef-worth").hidden = isBeside; // The answers say it, and the maps need the room.
  page.querySelector(".ef-readout").style.minHeight = isBeside ? "2.8em" : "";
  ownMap.invalidateSize({ animate: false });
}

let isMapFollowing = false;

// Both show the same place, the same answer and the same moment. A new map sets them for the other.
function keepInStep(own) {
  const others = () => drawnMaps().filter((other) => other !== own);
  const lead = (detail) => others().forEach((other) => other.dispatchEvent(new other.CustomEvent("ef-follow", { detail })));
  own.isInStep = true;
  own.addEventListener("ef-moved", ({ detail }) => lead(detail));
  own.map_evacflow.on("moveend", ({ target }) => {
    if (isMapFollowing) return;
    isMapFollowing = true;
    const { lat, lng } = target.getCenter();
    for (const other of others()) other.map_evacflow.setView([lat, lng], target.getZoom(), { animate: false });
    isMapFollowing = false;
  });
  fitToPage(own);
  own.map_evacflow.fire("moveend");
  lead({ answer: own.document.querySelector("[name=ef-answer]:checked").value, roads: 1, seconds: Infinity });
}

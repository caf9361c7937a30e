// A file that is dropped or chosen: it is shown with its columns, and used once they are confirmed.

const COLUMN_LABELS = {
  column: "People", name_column: "Name", capacity_column: "People it holds", from_column: "Closed from", until_column: "Closed until",
  lat_column: "Latitude, or northing", lon_column: "Longitude, or easting",
  class_column: "Class of road", lanes_column: "Lanes", speed_column: "Speed", direction_column: "Direction",
};
const ROAD_COLUMNS = ["name_column", "class_column", "lanes_column", "speed_column", "direction_column"];
const TIME_UNITS = { "": "as the file says", s: "seconds", min: "minutes", h: "hours" };
const PEOPLE_UNITS = { "": "as the file says", people: "people", thousands: "thousands", per_km2: "per km²", per_ha: "per hectare", per_mi2: "per square mile" };
const READING_KEYS = { layer: "Layer or sheet", crs: "Coordinate system", encoding: "Text encoding" };

// How each kind of file enters the scenario, given its keys.
const FILE_USES = {
  people: (keys) => replaceKeys("population", keys, [...POPULATION_FILE_KEYS, "total", "unlimited", "spread_over"]),
  shelters: (keys) => replaceKeys("shelters", keys, SHELTER_FILE_KEYS),
  danger: (keys) => replaceKeys("danger", keys, AREA_KEYS),
  hazard: (keys) => addEntry("closures", keys, "from"),
};

// The keys that the planner has chosen in the dialog, and the server's look at the file with them.
let fileOptions = {};
let filePreview = null;
// It ends the sending of files whose dialog was closed, lest they land among the next ones.
let sending = null;

function wireFiles() {
  const chooser = byId("chosen-files");
  for (const opener of document.querySelectorAll("[data-upload]")) {
    opener.onclick = () => {
      chooser.onchange = () => takeFiles([...chooser.files], opener.dataset.upload);
      chooser.value = "";
      chooser.click();
    };
  }
  const carriesFiles = (event) => event.dataTransfer.types.includes("Files");
  addEventListener("dragover", (event) => {
    if (!carriesFiles(event)) return;
    event.preventDefault();
    document.body.classList.add("is-dropping");
  });
  addEventListener("dragleave", () => document.body.classList.remove("is-dropping"));
  addEventListener("drop", (event) => {
    if (!carriesFiles(event)) return;
    event.preventDefault();
    document.body.classList.remove("is-dropping");
    const files = [...event.dataTransfer.files];
    if (!document.querySelector("dialog[open]")) takeFiles(files, event.target.closest?.("[data-holds]")?.dataset.holds ?? guessContents(files));
  });
  byId("holds").onchange = () => previewFile({});
  byId("file-dialog").onclose = ({ target }) => {
    if (target.open) return; // The next file has come already.
    sending.abort();
    (target.returnValue === "use" ? useFile() : command("discard")).catch(showRefusal);
  };
}

function guessContents([{ name } = { name: "" }]) {
  const hints = { roads: /\.(pbf|osm|graphml|tntp|bz2)$|road|street/i, shelters: /shelter|refuge/i, hazard: /hazard|flood|fire/i, danger: /danger/i };
  return Object.keys(hints).find((holds) => hints[holds].test(name)) ?? "people";
}

async function takeFiles(files, holds) {
  if (!files.length) return;
  const dialog = byId("file-dialog"), limit = `A file may have ${state.uploadLimitMb} MB.`;
  showView("scenario");
  byId("file-title").textContent = files.map((file) => file.name).join(", ");
  byId("file-limit").textContent = `It is copied into the scenario's folder. ${limit}`;
  byId("holds").value = holds;
  byId("reading").open = false;
  fileOptions = {};
  showPreview({ columns: [], rows: [], guesses: {}, warnings: [], isWaiting: true });
  dialog.returnValue = "";
  dialog.showModal();
  sending?.abort();
  const { signal } = (sending = new AbortController());
  byId("holds").disabled = true; // Half a file must not be looked at.
  try {
    if (files.some((file) => file.size > state.uploadLimitMb * 1e6)) throw new Error(`${limit} Cut it to the area that you need.`);
    await command("discard");
    for (const file of files) await request(`upload?name=${encodeURIComponent(file.name)}`, { method: "POST", body: file, signal });
  } catch (error) {
    return signal.aborted || showPreview({ ...filePreview, isWaiting: false, problem: error.message });
  }
  byId("holds").disabled = false;
  byId("holds").focus();
  await previewFile({});
}

async function previewFile(options) {
  fileOptions = options;
  byId("use-file").disabled = true;
  byId("file-verdict").replaceChildren(classed("source", element("p", "Reading…")));
  const failed = (error) => ({ ...filePreview, isWaiting: false, problem: error.message, setting: null });
  const preview = await post("preview", { holds: byId("holds").value, options }).catch(failed);
  if (options === fileOptions) showPreview(preview);
}

function showPreview(preview) {
  filePreview = preview;
  const { columns, rows, guesses, problem, summary, warnings, isRaster, isWaiting } = preview, holds = byId("holds").value;
  const focused = document.activeElement.dataset.option;
  const read = Object.values({ ...guesses, ...fileOptions });
  const line = (tag, cells) => element("tr", ...cells.map((cell, n) => classed(read.includes(columns[n]) ? "is-read" : "", element(tag, cell))));
  byId("first-rows").replaceChildren(...(columns.length ? [element("table", line("th", columns), ...rows.map((row) => line("td", row)))] : []));

  const keys = holds === "roads" && columns.length ? ROAD_COLUMNS : Object.keys(guesses);
  const choices = keys.map((key) => {
    const none = guesses[key] ? [] : [["", holds === "roads" ? "any that fits, or none" : "none"]];
    return optionChoice(COLUMN_LABELS[key], key, [...none, ...columns.map((column) => [column, column])], guesses[key]);
  });
  if (holds === "people" && !isWaiting) choices.push(optionChoice("The numbers are", "unit", Object.entries(PEOPLE_UNITS)));
  if (holds === "hazard" && !isWaiting) choices.push(optionChoice("The times are", "from_unit", Object.entries(TIME_UNITS)));
  if (isRaster && ["danger", "hazard"].includes(holds)) choices.push(optionField("Where values are above", "threshold"));
  byId("columns").replaceChildren(...choices);
  byId("reading").lastChild.replaceChildren(...Object.entries(READING_KEYS).map(([key, label]) => optionField(label, key)));
  if (/\b(crs|layer|encoding)\b/.test(problem ?? "")) byId("reading").open = true;

  const verdict = isWaiting ? ["source", "Reading…"] : problem ? ["problem", asSentence(problem)] : ["success", summary];
  const control = problem && byId("file-dialog").querySelector(`[data-option="${preview.setting}"]`);
  if (control) {
    control.ariaInvalid = "true";
    verdict[1] += ` Here that is “${control.labels[0].firstChild.textContent}”.`;
  }
  const notes = [verdict, ...warnings.map((text) => ["caution", text])];
  byId("file-verdict").replaceChildren(...notes.map(([className, text]) => classed(className, element("p", text))));
  byId("use-file").disabled = Boolean(problem || isWaiting);
  if (focused) byId("file-dialog").querySelector(`[data-option=${focused}]`)?.focus();
}

function optionChoice(label, key, choices, guess) {
  const select = element("select", ...choices.map(([value, text]) => new Option(text, value)));
  return optionControl(label, key, select, guess);
}

function optionField(label, key) {
  const input = element("input");
  input.onkeydown = (event) => event.key === "Enter" && (event.preventDefault(), input.blur(), input.focus());
  return optionControl(label, key, input);
}

function optionControl(label, key, control, guess) {
  control.dataset.option = key;
  control.value = fileOptions[key] ?? guess ?? "";
  control.onchange = () => {
    const { [key]: _, ...others } = fileOptions, text = control.value, number = Number(text.replace(",", "."));
    previewFile(text.trim() ? { ...others, [key]: key === "threshold" && Number.isFinite(number) ? number : text } : others);
  };
  return element("label", label, control);
}

// What was confirmed is written down, so that the scenario says which columns it reads.
async function useFile() {
  const holds = byId("holds").value, guessed = Object.entries(filePreview.guesses).filter(([, column]) => column);
  const keep = async () => ({ file: (await post("keep")).name, ...Object.fromEntries(guessed), ...fileOptions });
  if (holds !== "roads") return FILE_USES[holds](await keep());
  if (!(await useRoads(filePreview.name.split(".")[0], keep, true))) await command("discard");
}

function replaceKeys(table, keys, rivals) {
  const changes = Object.entries(keys).map(([key, value]) => [`${table}.${key}`, value]);
  return change(...changes, ...without(table, rivals.filter((key) => !(key in keys)))).then(forgetTyping);
}

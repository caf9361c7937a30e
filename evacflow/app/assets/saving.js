// The scenario's file: saving it, undoing, its text, and the other scenarios in its folder.

const RESULT_LINKS = { "report.html": "Report", "cards.html": "Zone cards", "plan.gpkg": "Layers", "orders.csv": "Orders", "buses.csv": "Bus trips" };

// The state of the scenario for which the planner last pressed Save, until the notice is closed.
let savedNotice = null;

function wireSaving() {
  byId("save").onclick = save;
  byId("undo").onclick = undo;
  byId("load").onclick = () => command("load").then(forgetTyping, showRefusal);
  byId("refusal").querySelector("button").onclick = () => (byId("refusal").hidden = true);
  byId("saved").querySelector("button").onclick = () => showSaved(null);
  wireText();
  wireOtherFiles();
  onState((before) => {
    document.title = `${state.isSaved ? "" : "• "}${state.keys.name ?? state.file} – evacflow`;
    byId("file-state").textContent = `${state.file}, ${state.isSaved ? "saved" : "not saved"}`;
    byId("file-state").title = state.folder;
    byId("undo").disabled = !state.canUndo;
    byId("changed-on-disk").hidden = !state.hasChangedOnDisk;
    if (before && before.file !== state.file) forgetTyping();
    showSaved(savedNotice === state.revision ? savedNotice : null);
  });
}

// What was mistyped is the last thing that was done, though the server never heard of it.
function undo() {
  if (typingSlips.size) forgetTyping(); else command("undo").then(forgetTyping, showRefusal);
}

// Resolves with whether the file was written.
async function save() {
  await lastInLine.catch(() => {});
  if (typingSlips.size) return goToFirstProblem();
  try {
    await command("save").catch(async (error) => {
      if (error.status !== 409) throw error;
      const text = "To save would overwrite its changes. To keep both, cancel, and choose File… and Save as.";
      if (!(await askUser(error.message, text, { yes: "Overwrite it" }))) throw new Refusal({ text: "" }, 0);
      await command("save", { overwrite: true });
    });
  } catch (error) {
    return showRefusal(error);
  }
  showSaved(state.revision);
  return true;
}

function showSaved(revision) {
  savedNotice = revision;
  const { saving, savedFiles, file, resultsFolder } = state, notice = byId("saved");
  notice.hidden = revision === null;
  notice.className = saving?.problem ? "alarm" : "success";
  const links = Object.entries(RESULT_LINKS).filter(([name]) => savedFiles?.includes(name))
    .map(([name, text]) => Object.assign(element("a", text), { href: `saved/${name}`, target: "_blank" }));
  const results = saving?.problem ? `, but not its results. ${saving.problem.text}`
    : saving?.isBusy ? ". Its results are being written…"
    : savedFiles ? `, and its results in ${resultsFolder}. ${saving.messages.filter((text) => text.startsWith("Moved")).join(" ")}`
    : ". For the report, the cards and the layers, run it and save again.";
  redraw(notice.firstChild, [file, results], () => [`Saved ${file}${results}`, ...links]);
}

// Before another scenario takes this one's place.
async function mayLeave() {
  if (state.isSaved) return true;
  const choice = await askUser(`${state.file} is not saved`, "Its changes are lost unless you save them.", { save: "Save it first", drop: "Drop the changes" });
  return choice === "drop" || (choice === "save" && (await save()));
}

function showIn(id, error) {
  byId(id).textContent = error ? error.message : "";
  byId(id).hidden = !error;
}

function wireText() {
  const dialog = byId("text-dialog");
  let held = null;
  byId("edit-text").onclick = async () => {
    await lastInLine.catch(() => {});
    held = await (await request("text")).json();
    byId("text").value = held.text;
    showIn("text-problem", null);
    dialog.showModal();
  };
  dialog.onkeydown = (event) => {
    if (event.key !== "Escape" || byId("text").value === held.text) return;
    event.preventDefault();
    showIn("text-problem", new Error("You have changed the text. Choose “Use this text”, or “Cancel” to drop your changes."));
  };
  async function refused(error) {
    if (error.status !== 409) return showIn("text-problem", error);
    await poll();
    held.revision = state.revision;
    showIn("text-problem", new Error("The scenario was changed elsewhere meanwhile. Choose “Use this text” again to replace those changes with yours."));
  }
  byId("use-text").onclick = () => command("rewrite", { revision: held.revision, text: byId("text").value })
    .then(() => (dialog.close(), forgetTyping()), refused);
}

function wireOtherFiles() {
  const dialog = byId("files-dialog"), failed = (error) => showIn("files-problem", error);
  byId("more-files").onclick = () => {
    const others = state.files.filter((name) => name !== state.file);
    byId("folder").textContent = state.folder;
    byId("other-files").replaceChildren(...others.map((name) => new Option(name, name)));
    byId("open").hidden = !others.length;
    byId("new-name").value = "";
    failed(null);
    dialog.showModal();
  };
  byId("save-as").onsubmit = (event) => {
    event.preventDefault();
    command("save-as", { name: byId("new-name").value.trim() }).then(() => (dialog.close(), showSaved(state.revision)), failed);
  };
  byId("open").onsubmit = async (event) => {
    event.preventDefault();
    if (await mayLeave()) command("open", { name: byId("other-files").value }).then(opened, failed);
  };
  function opened() {
    dialog.close();
    if (town) showScenarioArea(); // Its roads may be the same, and then nothing else moves the map.
  }
}

// Puts each error beside the field that caused it.

const STARTS_WITH_VERB = /^(is|has|needs|ends|touches|must|does|cannot|leaves|changes|crosses|holds|lies|unpacks)\b/;

let problemsShown = "[]";

// A message follows its key, as in "is 0. Give more". Here the field stands for the key.
function asSentence(text) {
  if (STARTS_WITH_VERB.test(text)) return `This ${text}`;
  return /^[a-z]+ /.test(text) ? text[0].toUpperCase() + text.slice(1) : text;
}

function currentProblems() {
  const slips = [...typingSlips].map(([key, text]) => ({ key, text }));
  const run = state.run?.subject === state.fingerprint ? state.run : null;
  const checked = state.roads?.problem ?? state.check?.problem;
  const found = [state.problem, checked && { ...checked, canPass: true }, !checked && run?.problem];
  return [...slips, ...found.filter(Boolean).map(inPageWords)];
}

// This one names keys of the file, where the page has a choice.
function inPageWords(problem) {
  if (problem.key !== "safe" || !problem.text.startsWith("is left out")) return problem;
  return { ...problem, text: "No main road leaves the map outside the danger area. Choose another way in which people are safe, or use wider road data." };
}

// The key's own field, or else that of the nearest table around it. Returns it with its key.
function fieldFor(key) {
  const owners = [...document.querySelectorAll("#steps [data-key], #steps [data-for]")].filter((node) => !node.closest("#steps [hidden]"));
  for (let parts = key?.split(".") ?? []; ; parts.pop()) {
    const prefix = parts.join(".");
    const node = owners.find(({ dataset }) => dataset.key === prefix || dataset.for?.split(" ").includes(prefix));
    if (node) return [node, prefix];
  }
}

function showProblems() {
  const problems = currentProblems(), signature = JSON.stringify(problems);
  const notes = document.querySelectorAll("#steps :is(.problem, .next-step)");
  if (signature === problemsShown && notes.length === problems.length) return;
  problemsShown = signature;
  for (const note of notes) note.remove();
  for (const input of document.querySelectorAll("[aria-invalid]")) input.ariaInvalid = null;
  problems.forEach(showProblem);
}

function showProblem({ key, text, isMissing, canPass }, number) {
  const [owner, ownKey] = fieldFor(key);
  const words = !key || key === ownKey || key.endsWith(".file") ? [asSentence(text)] : [element("code", key), `: ${text}`];
  const note = classed(isMissing ? "next-step" : "problem", element("p", ...words));
  Object.assign(note, { id: `problem-${number}`, role: isMissing ? "status" : "alert", tabIndex: -1, owner });
  if (canPass && !key) note.append(button("Try again", () => command("check-again").catch(showRefusal)));
  if (owner.dataset.key) {
    owner.ariaInvalid = "true";
    owner.setAttribute("aria-describedby", note.id);
  }
  if (owner.matches("li")) owner.append(note); else (owner.closest(".row") ?? owner).after(note);
  for (const node of [owner.closest(".row") ?? owner, note]) node.scrollIntoView({ block: "nearest" });
}

function goToFirstProblem() {
  showView("scenario");
  const note = byId("problem-0");
  note.scrollIntoView({ block: "center" });
  note.animate({ backgroundColor: ["#f5b400", getComputedStyle(note).backgroundColor] }, 900);
  (note.owner.matches("input") ? note.owner : note.owner.querySelector("input") ?? note).focus({ preventScroll: true });
}

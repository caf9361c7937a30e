// Inputs that stand for one key each, and small parts from which the page is built.

// Each gives the value of what was typed, or throws the remedy.
const KINDS = {
  text: (text) => text,
  // Whatever marks the thousands. So "12.000" is never taken for twelve.
  whole(text) {
    if (!/^(\d+|[1-9]\d{0,2}([,.'’\s]\d{3})+)$/.test(text)) throw new Error("Type a whole number, such as 1200.");
    return Number(text.replace(/\D/g, ""));
  },
  decimal(text) {
    if (!/^-?\d+([.,]\d+)?$/.test(text)) throw new Error("Type a number, such as 2.5.");
    return Number(text.replace(",", "."));
  },
  triangle(text) {
    const parts = text.split("/").map((part) => part.trim());
    if (![1, 3].includes(parts.length)) throw new Error("Type a number, or low/likely/high, as in 300/400/450.");
    return parts.length === 1 ? KINDS.whole(text) : parts.map(KINDS.whole);
  },
};

// By key, what is wrong with text that could not be sent.
const typingSlips = new Map();

// Keys that cannot stand beside the one that is typed.
const RIVALS = { "population.total": () => without("population", [...POPULATION_FILE_KEYS, "unlimited"]) };

function wireFields() {
  document.addEventListener("input", ({ target }) => (target.isBeingTyped = true));
  document.addEventListener("change", ({ target }) => target.dataset.key && sendField(target));
  document.addEventListener("focusout", ({ target }) => (target.isBeingTyped &&= typingSlips.has(target.dataset.key)));
  onState((before) => {
    dropOvertakenSlips(before);
    fillFields();
  });
}

// A slip in a field that is gone could never be mended, and would bar Run and Save for good.
function dropOvertakenSlips(before) {
  for (const key of typingSlips.keys()) {
    const input = document.querySelector(`input[data-key="${key}"]`);
    const isSetOtherwise = JSON.stringify(valueAt(key, before.keys)) !== JSON.stringify(valueAt(key));
    if (input && !input.closest("#steps [hidden]") && !isSetOtherwise) continue;
    typingSlips.delete(key);
    if (input) input.isBeingTyped = false;
  }
}

async function sendField(input) {
  const { key, kind = "text" } = input.dataset, text = input.value.trim();
  let value;
  try {
    value = text || input.required ? KINDS[kind](text) : null;
  } catch (slip) {
    typingSlips.set(key, slip.message);
    return showProblems();
  }
  typingSlips.delete(key);
  input.isBeingTyped = false;
  await change([key, value], ...(value === null ? [] : RIVALS[key]?.() ?? []));
  fillFields();
  showProblems();
}

function fillFields() {
  for (const input of document.querySelectorAll("input[data-key]")) {
    const value = valueAt(input.dataset.key) ?? "", text = Array.isArray(value) ? value.join("/") : String(value);
    if (!input.isBeingTyped && input.value !== text) input.value = text;
  }
}

function forgetTyping() {
  typingSlips.clear();
  for (const input of document.querySelectorAll("input[data-key]")) input.isBeingTyped = false;
  fillFields();
  showProblems();
}

function field(label, key, { kind, placeholder = "" } = {}) {
  const input = Object.assign(element("input"), { placeholder });
  Object.assign(input.dataset, { key, kind: kind ?? "text" });
  return element("label", label, input);
}

function button(text, onclick, label) {
  const node = Object.assign(element("button", text), { type: "button", onclick });
  if (label) node.setAttribute("aria-label", label);
  return node;
}

const classed = (className, node) => Object.assign(node, { className });

// Only if what it shows has changed, or else a button would vanish between a press and its release.
function redraw(node, shown, children) {
  const signature = JSON.stringify(shown);
  if (node.signature === signature) return;
  node.signature = signature;
  node.replaceChildren(...children());
}

// Resolves with the chosen key of `choices`, or with "" for Cancel.
function askUser(title, text, choices) {
  const dialog = byId("question");
  byId("question-title").textContent = title;
  dialog.querySelector("p").textContent = text;
  const buttons = Object.entries({ ...choices, "": "Cancel" }).map(([value, label]) => Object.assign(element("button", label), { value }));
  buttons[0].className = "main";
  dialog.querySelector(".choices").replaceChildren(...buttons);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue), { once: true }));
}

const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
const distance = (metres) => (metres < 1000 ? `${count(metres)} m` : `${(metres / 1000).toFixed(1)} km`);
const degrees = (angle) => Number(angle.toFixed(6));

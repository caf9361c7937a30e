// The server holds the scenario. The page sends it changes, and shows the state that comes back.

const BUSY_POLL_MS = 150;
const IDLE_POLL_MS = 1500;

let state = null;
let lastInLine = Promise.resolve();
let pollTimer = null;
const stateListeners = [];

const onState = (listener) => stateListeners.push(listener);

class Refusal extends Error {
  constructor(problem, status) {
    super(problem.text);
    Object.assign(this, { problem, status });
  }
}

async function request(path, options) {
  let response;
  try {
    response = await fetch(path, options);
  } catch (error) {
    if (options?.signal?.aborted) throw error;
    response = null;
  }
  // Another server on the same port knows another token.
  const isGone = !response || response.status === 403;
  byId("no-server").hidden = !isGone;
  if (isGone) throw new Refusal({ text: "evacflow does not answer." }, 0);
  if (!response.ok) throw new Refusal((await response.json()).problem, response.status);
  return response;
}

async function post(path, body = {}) {
  return (await request(path, { method: "POST", body: JSON.stringify(body) })).json();
}

// One after another, so that a Run never overtakes the edit before it, nor an old state a new one.
function inTurn(getState) {
  lastInLine = lastInLine.catch(() => {}).then(async () => {
    clearTimeout(pollTimer);
    try {
      const next = await getState();
      const isNew = JSON.stringify(next) !== JSON.stringify(state);
      const before = state;
      state = next;
      if (isNew) for (const listener of stateListeners) listener(before);
    } finally {
      const isBusy = state && [state.roads, state.check, state.run, state.saving].some((job) => job?.isBusy);
      pollTimer = setTimeout(poll, isBusy ? BUSY_POLL_MS : IDLE_POLL_MS);
    }
  });
  return lastInLine;
}

function poll() {
  return inTurn(async () => (await request("state")).json()).catch(showRefusal);
}

// It rejects with a `Refusal`.
const command = (path, body) => inTurn(() => post(path, body));

// Pairs of a dotted key and its value. Null removes a key, and "+" as its last part adds to a list.
function change(...changes) {
  byId("refusal").hidden = true;
  return inTurn(() => post("edit", { revision: state.revision, changes })).catch(showRefusal);
}

function showRefusal(error) {
  if (!(error instanceof Refusal)) throw error;
  if (!error.status) return;
  byId("refusal").firstChild.textContent = asSentence(error.message);
  byId("refusal").hidden = false;
}

// What a job has drawn for the map, or null if a newer job has taken its place.
async function drawingOf(path, job) {
  const response = await request(path);
  return response.headers.get("Job") === String(job.number) ? response.json() : null;
}

function valueAt(key, keys = state.keys) {
  return key.split(".").reduce((owner, part) => (Array.isArray(owner) ? owner[part - 1] : owner?.[part]), keys);
}

const listAt = (key) => (Array.isArray(valueAt(key)) ? valueAt(key) : []);

// The changes that remove these keys of a table.
const without = (table, names) => names.filter((name) => valueAt(`${table}.${name}`) !== undefined).map((name) => [`${table}.${name}`, null]);

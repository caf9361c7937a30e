// Starts a run, and shows how far it has come.

function wireRunning() {
  byId("run").onclick = run;
  byId("cancel").onclick = () => command(state.run?.isBusy ? "cancel" : "cancel-saving").then(() => byId("run").focus(), showRefusal);
  onState((before) => {
    showProgress();
    const hasEnded = before?.run?.isBusy && state.run?.number === before.run.number && !state.run.isBusy;
    if (hasEnded && state.run.problem) {
      if (state.run.subject === state.fingerprint) goToFirstProblem(); else showRefusal(new Refusal(state.run.problem, 400));
    }
  });
}

async function run() {
  await lastInLine.catch(() => {});
  setTool(null);
  if (typingSlips.size || state.problem) return goToFirstProblem();
  byId("refusal").hidden = true;
  await command("run").catch(showRefusal);
}

function showProgress() {
  const job = [state.run, state.saving].find((each) => each?.isBusy);
  byId("progress").hidden = !job;
  byId("run").textContent = state.run?.isBusy ? "Restart" : "Run";
  if (!job) return;
  byId("progress-title").textContent = job === state.run ? "Running" : "Writing the report, cards and layers";
  byId("progress-time").textContent = job.seconds ? spell(job.seconds) : "";
  byId("progress-note").textContent = job.messages.at(-1) ?? "";
  redraw(byId("first-answers"), job.answers, () => job.answers.map((text) => classed("next-step", element("p", text))));
  const stages = job.stages.length ? job.stages : [[job === state.run ? "Starting the solver" : "Writing", null]];
  // A bar with no value would be animated, which takes the processor from the run.
  redraw(byId("stages"), stages.map(([title, share]) => [title, share === 1]), () => stages.map(([title, share]) =>
    (share === 1 ? classed("is-done", element("li", title)) : element("li", title, Object.assign(element("progress"), { value: 0 })))));
  stages.forEach(([, share], n) => share && share < 1 && (byId("stages").children[n].lastChild.value = share));
}

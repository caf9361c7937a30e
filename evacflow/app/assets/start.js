// Wires the parts. They hear of each new state in this order.

wireSteps();
wireLists();
wireFields();
onState(showProblems);
wireMap();
wireDanger();
wireTools();
wireFindings();
wireFinding();
wireFiles();
wireRunning();
wireResults();
wireSaving();

document.addEventListener("keydown", (event) => {
  if (!(event.ctrlKey || event.metaKey) || event.shiftKey || document.querySelector("dialog[open]")) return;
  const isTyping = event.target.matches("input, textarea");
  const id = { s: "save", Enter: "run", z: !isTyping && "undo" }[event.key];
  if (!id) return;
  event.preventDefault();
  byId(id).focus(); // A field that is left sends what was typed in it.
  byId(id).click();
});

poll();

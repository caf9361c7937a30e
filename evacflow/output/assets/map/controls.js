// The buttons, the slider, and the report's links that lead to the map.

const FRAME_MS = 250;

function wireControls(view) {
  const slider = byId("ef-time"), button = byId("ef-play"), { links, bottlenecks, queues, scenes, phased } = view.data;
  const secondsShown = () => (view.frame === null ? Infinity : (view.frame + 1) * view.scene.intervalS);
  let timer = null, isFollowing = false;
  function goTo(position) {
    Object.assign(slider, { max: view.scene.frames, value: Math.min(position, view.scene.frames) });
    view.frame = position < view.scene.frames ? position : null;
    view.update();
    const { answer, roads } = view.scene;
    if (!isFollowing) dispatchEvent(new CustomEvent("ef-moved", { detail: { answer, roads, seconds: secondsShown() } }));
  }
  function play(isOn) {
    clearTimeout(timer);
    button.textContent = isOn ? "Pause" : "Play";
    timer = isOn ? setTimeout(advance, view.frame === null ? 0 : FRAME_MS) : null;
  }
  function advance() {
    goTo((view.frame ?? -1) + 1);
    play(view.frame !== null);
  }
  slider.oninput = () => { play(false); goTo(Number(slider.value)); };
  button.onclick = () => play(timer === null);

  // The time stays, so that two answers can be compared at the same moment.
  function switchTo(answer, roads = LIKELY, seconds = secondsShown()) {
    view.setScene(scenes.find((scene) => scene.answer === answer && scene.roads === roads));
    document.querySelector(`[name=ef-answer][value=${answer}]`).checked = true;
    document.getElementsByName("ef-case")[roads].checked = true;
    byId("ef-cases").hidden = answer !== "best";
    goTo(Math.ceil(seconds / view.scene.intervalS) - 1);
    view.choose(view.chosen);
  }
  for (const radio of document.getElementsByName("ef-answer")) radio.onchange = () => switchTo(radio.value);
  document.getElementsByName("ef-case").forEach((radio, roads) => (radio.onchange = () => switchTo("best", roads)));
  switchTo(view.scene.answer);
  // A page that holds two maps passes on each one's "ef-moved" to the other as "ef-follow".
  addEventListener("ef-follow", ({ detail: { answer, roads, seconds } }) => {
    play(false);
    isFollowing = true;
    const isShown = view.scene.answer === answer && view.scene.roads === roads;
    if (!isShown && scenes.some((scene) => scene.answer === answer && scene.roads === roads)) switchTo(answer, roads, seconds);
    else goTo(Math.max(Math.round(seconds / view.scene.intervalS), 1) - 1);
    isFollowing = false;
  });
  byId("show-orders")?.addEventListener("click", () => switchTo("orders"));

  function leadToMap(kind, answer, placesOf) {
    for (const link of document.querySelectorAll(`[data-${kind}]`)) {
      const index = Number(link.dataset[kind]);
      link.onclick = () => {
        switchTo(answer);
        view.map.fitBounds(placesOf(index), { maxZoom: 16, padding: [40, 40], animate: false });
        view.choose({ kind, index });
      };
    }
  }
  const ends = (roads) => roads.flatMap((n) => [links.first[n], links.first[n + 1] - 1]).map((point) => latLngOf(links, point));
  leadToMap("bottleneck", "best", (n) => ends(bottlenecks[n]));
  leadToMap("queue", "expected", (n) => [...ends(queues[n].links), queues[n].at]);
  leadToMap("post", "orders", (n) => [phased.posts[n].at]);
  for (const link of document.querySelectorAll("[data-item]")) {
    link.onclick = () => {
      view.choose(view.overlays.named(link.dataset.item));
      view.overlays.bringIntoView(view.chosen);
    };
  }
}

function wireTiles(map, tiles) {
  if (!tiles) return;
  const layer = L.tileLayer(tiles.url, { maxNativeZoom: 18, maxZoom: map.getMaxZoom(), attribution: element("span", tiles.credit).innerHTML });
  byId("ef-tiles").hidden = false;
  byId("ef-tiles").onchange = ({ target }) => (target.checked ? layer.addTo(map) : layer.remove());
}

function wireWindow(view, askedView) {
  const { map } = view;
  if (!byId("ef-frame").classList.contains("ef-window")) {
    map.scrollWheelZoom.disable(); // Until the map is clicked, the wheel scrolls the page.
    map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());
  }
  matchMedia("print").addEventListener("change", askedView ?? (() => view.fit()));
}

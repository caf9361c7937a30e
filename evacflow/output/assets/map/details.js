// What the side panel says about the zone, exit, shelter, queue or post that was chosen.

const MOST_ROWS = 12;

function routesOf(scene, chosen) {
  return (scene?.routes ?? []).filter((route) => route[chosen.kind] === chosen.index).sort((a, b) => b.people - a.people);
}

function routeTable(title, routes, nameOf, timeOf) {
  if (!routes.length) return "";
  const row = (label, people) => element("tr", element("td", ...label), element("td", count(people)));
  const rows = routes.slice(0, MOST_ROWS).map((route) => row([nameOf(route), element("small", timeOf(route))], route.people));
  const rest = routes.slice(MOST_ROWS);
  if (rest.length) rows.push(row([`${rest.length} more`], sum(rest.map((route) => route.people))));
  return element("table", element("tr", element("th", title), element("th", "People")), ...rows);
}

const between = (from, until) => (from === until ? `at ${spell(from)}` : `from ${spell(from)} to ${spell(until)}`);

function zoneDetails(data, scene, index, routes) {
  const zone = (scene?.zoneList ?? data.zones)[index], of = (key) => scene?.zones[key]?.[index];
  const isEstimate = Boolean(scene?.queuedTenths);
  const facts = element("p", [
    zone.people !== null && `${count(zone.people)} people.`,
    zone.riders && `${count(zone.riders)} of them need a bus.`,
    zone.waysOut && !scene && `Those with the fewest ways out have ${zone.waysOut === 3 ? "3 or more" : zone.waysOut}.`,
    of("clear_s") && `The last ${zone.riders ? "who needs none " : ""}has left ${isEstimate ? "within" : "after"} ${moment(data, of("clear_s"))}.`,
    of("left_behind") && `${count(of("left_behind"))} are ${isEstimate ? "never safe" : `not safe by ${spell(scene.horizonS)}`}.`,
    of("unreachable") && `${count(of("unreachable"))} have no road to safety.`,
  ].filter(Boolean).join(" "));
  if (scene?.isPhased) return [element("h2", zone.name), ...zone.orders.map((order) => element("p", order)), facts, cardLink(zone)];
  return [
    element("h2", zone.name),
    facts,
    routeTable("To", routes, (route) => data.destinations[route.destination].name,
      (route) => `leave ${between(route.leaveFrom, route.leaveUntil)}`),
  ];
}

// The report is always saved beside its cards. A map on its own may not be.
function cardLink({ number }) {
  if (!number || byId("ef-frame").classList.contains("ef-window")) return "";
  return Object.assign(element("a", "Its card"), { href: `cards.html#zone-${encodeURIComponent(number)}` });
}

function postDetails(data, scene, index) {
  const post = data.phased.posts[index];
  return [
    element("h2", `P${index + 1}. ${post.name}`),
    element("p", `An officer directs the traffic here from ${post.from} to ${post.until}, while ${count(post.people)} people pass.`),
  ];
}

function destinationDetails(data, scene, index, routes, which) {
  const place = data.destinations[index], load = scene?.reached[index].at(-1);
  return [
    element("h2", place.name),
    element("p", [
      place.rank && `Rank ${place.rank}.`,
      scene && `${count(load)} people come here.`,
      place.byBus?.[which] && `Buses bring ${count(place.byBus[which])} more.`,
      place.room && `It has room for ${count(place.room[which])}.`,
      place.deadEnd !== null && `No road leads on, and those behind it hold ${count(place.deadEnd)} people.`,
      place.unusable ? `It is ${place.unusable}.` : place.rank && `It is ${spell(place.travelS)} from the danger area.`,
    ].filter(Boolean).join(" ")),
    routeTable("From", routes, (route) => scene.zoneList[route.zone].name,
      (route) => (scene.isPhased ? data.phased.phases[scene.zoneList[route.zone].phase - 1] : `arrive ${between(route.arriveFrom, route.arriveUntil)}`)),
  ];
}

function queueDetails(data, scene, index) {
  const queue = data.queues[index];
  return [
    element("h2", queue.name),
    element("p", element("small", queue.junction ?? "")),
    element("p", [
      `If people are only told to leave, they wait here for ${queue.delay} on average.`,
      queue.longestM && `After ${queue.longestAt} the queue reaches back ${count(queue.longestM)} m.`,
    ].filter(Boolean).join(" ")),
  ];
}

function showDetails(data, scene, which, chosen, close) {
  const panel = byId("ef-details");
  const describe = { zone: zoneDetails, destination: destinationDetails, queue: queueDetails, post: postDetails, overlay: overlayDetails }[chosen?.kind];
  panel.hidden = !describe;
  byId("ef-find").value = panel.hidden ? "" : `${chosen.kind} ${chosen.index}`;
  if (panel.hidden) return;
  const button = element("button", "Close");
  button.onclick = close;
  panel.replaceChildren(button, ...describe(data, scene, chosen.index, routesOf(scene, chosen), which));
}

function fillFinder({ data, scene, choose, overlays }) {
  const finder = byId("ef-find");
  finder.replaceChildren(finder.options[0]);
  for (const [label, kind, items, belongs] of [
    ["Shelters", "destination", data.destinations, (place) => place.rank && !place.hidden],
    ["Zones", "zone", scene?.zoneList ?? data.zones, () => true],
    ["Exits", "destination", data.destinations, (place) => !place.rank],
    ["Queues", "queue", data.queues ?? [], () => scene.answer === "expected"],
    ["Posts", "post", data.phased?.posts ?? [], () => scene.isPhased],
    ...overlayChoices(data),
  ]) {
    const options = items.flatMap((item, index) => (belongs(item) ? [new Option(item.name, `${kind} ${index}`)] : []));
    if (options.length) finder.append(Object.assign(element("optgroup", ...options), { label }));
  }
  finder.onchange = () => {
    const [kind, index] = finder.value.split(" ");
    const chosen = kind ? { kind, index: Number(index) } : null;
    choose(chosen);
    overlays.bringIntoView(chosen);
  };
}

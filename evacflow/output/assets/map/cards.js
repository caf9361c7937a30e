// The small maps on the report's cards. They are drawn when the cards are first shown.

const CARD = L.point(300, 220);

function drawCard(canvas, data, drawRoads) {
  const plan = data.cases[3], numbers = canvas.dataset.orders.split(" ").map(Number);
  const routes = numbers.map((n) => ({ ...plan.routes[n], links: plan.routes[n].links.subarray(0, plan.trunkSizes[n]) }));
  const project = (at) => L.CRS.EPSG3857.latLngToPoint(L.latLng(at), 0);
  const outline = data.zones[routes[0].zone].rings.flat().map((ring) => ring.map(project));
  const ends = routes.map((route) => project(data.destinations[route.destination].at));
  const box = L.bounds([...outline.flat(), ...ends, ...routes.flatMap((route) => [...route.links])
    .map((link) => L.point(data.links.x[data.links.first[link]], data.links.y[data.links.first[link]]))]);
  const scale = 0.86 * Math.min(CARD.x / box.getSize().x, CARD.y / box.getSize().y);
  const corner = box.getCenter().multiplyBy(scale).subtract(CARD.divideBy(2));
  const view = { getZoom: () => Math.log2(scale), getSize: () => CARD, getPixelBounds: () => L.bounds(corner, corner.add(CARD)) };

  Object.assign(canvas, { width: 1.5 * CARD.x, height: 1.5 * CARD.y });
  const context = canvas.getContext("2d"), pen = new Pen(view, data.links, context);
  const onCard = (point) => Object.values(point.multiplyBy(scale).subtract(corner));
  context.scale(1.5, 1.5);
  context.lineCap = context.lineJoin = "round";
  context.fillStyle = RAMP[2];
  for (const ring of outline) {
    ring.forEach((point, n) => context[n ? "lineTo" : "moveTo"](...onCard(point)));
  }
  context.fill("evenodd");
  drawRoads(pen);
  pen.stroke(numbers.flatMap((n) => [...plan.routes[n].links]), ROUTE, 1.2);
  drawRoutes(pen, routes, 1.5);
  for (const end of ends) {
    Object.assign(context, { fillStyle: "#00795a", strokeStyle: "#fff", lineWidth: 2 });
    context.beginPath();
    context.arc(...onCard(end), 7, 0, 2 * Math.PI);
    context.fill();
    context.stroke();
  }
}

function wireCards(data) {
  const cards = byId("cards");
  if (!cards) return;
  const drawRoads = baseRoads(data.links), waiting = new Set(cards.querySelectorAll("canvas"));
  const draw = (canvas) => waiting.delete(canvas) && drawCard(canvas, data, drawRoads);
  const watcher = new IntersectionObserver((seen) => seen.filter((s) => s.isIntersecting).forEach((s) => draw(s.target)), { rootMargin: "600px" });
  waiting.forEach((canvas) => watcher.observe(canvas));
  addEventListener("beforeprint", () => cards.open && waiting.forEach(draw));
  addEventListener("afterprint", () => document.body.classList.remove("only-cards"));
  byId("print-cards").onclick = () => {
    cards.open = true;
    document.body.classList.add("only-cards");
    print();
  };
}

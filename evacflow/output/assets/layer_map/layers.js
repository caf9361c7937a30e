// Draws each layer of a saved plan. Its fields reach the page only as text nodes.

const TITLES = {
  areas: "Danger area and safe area",
  zones: "Zones",
  roads: "Roads",
  orders: "Routes of the orders",
  exits: "Exits",
  shelters: "Shelters",
};

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

function styles(data) {
  const mostPeople = data.roads.features.reduce((most, road) => Math.max(most, road.properties.people_likely), 1);
  const mark = (name) => ({ color: colour("paper"), weight: 2, fillColor: colour(name), fillOpacity: 1, radius: 8 });
  return {
    areas: (area) => ({ color: colour(area.kind === "safe" ? "safe" : "danger"), weight: 2, fillOpacity: 0.08 }),
    zones: () => ({ color: colour("soft"), weight: 1, fillOpacity: 0.05 }),
    roads: (road) => road.people_likely
      ? { color: colour(road.bottleneck ? "full" : "flow"), weight: 2 + 8 * road.people_likely / mostPeople }
      : { color: colour("soft"), weight: 1, opacity: 0.5 },
    orders: () => ({ color: colour("expected"), weight: 2, dashArray: "6 6" }),
    exits: () => mark("safe"),
    shelters: () => mark("flow"),
  };
}

function fieldTable(fields) {
  const table = L.DomUtil.create("table", "ef-fields");
  for (const [name, value] of Object.entries(fields)) {
    const row = table.insertRow();
    L.DomUtil.create("th", "", row).textContent = name;
    row.insertCell().textContent = value ?? "–";
  }
  return table;
}

function addSwitch(legend, title, layer, map) {
  const label = L.DomUtil.create("label", "", legend);
  const box = L.DomUtil.create("input", "", label);
  box.type = "checkbox";
  box.checked = map.hasLayer(layer);
  box.addEventListener("change", () => (box.checked ? layer.addTo(map) : layer.remove()));
  label.append(` ${title}`);
}

function show(map) {
  const data = JSON.parse(document.getElementById("ef-layers").textContent);
  const legend = document.getElementById("ef-legend");
  const styleOf = styles(data);
  const view = L.latLngBounds([]);
  data.roads.features.sort((one, other) => one.properties.people_likely - other.properties.people_likely);
  for (const [name, features] of Object.entries(data)) {
    const layer = L.geoJSON(features, {
      style: (feature) => styleOf[name](feature.properties),
      pointToLayer: (_feature, point) => L.circleMarker(point),
    });
    layer.bindPopup((clicked) => fieldTable(clicked.feature.properties), { maxHeight: 320 });
    if (name !== "orders") layer.addTo(map);
    if (["zones", "exits", "shelters"].includes(name)) view.extend(layer.getBounds());
    addSwitch(legend, TITLES[name], layer, map);
  }
  const control = L.control({ position: "topright" });
  control.onAdd = () => legend;
  control.addTo(map);
  L.DomEvent.disableClickPropagation(legend);
  map.attributionControl.setPrefix("Leaflet")
    .addAttribution('© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors');
  map.fitBounds(view.pad(0.1), { animate: false });
  legend.dataset.ready = "";
}

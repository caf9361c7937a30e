// Layers that a tick box turns on and off, each with its part of the legend.

const MOST_TO_FIND = 30;

class Overlays {
  // `items` are those of all layers, so that one number names any of them.
  constructor(view) {
    const { map, data } = view;
    Object.assign(this, { map, layers: data.overlays, items: data.overlayItems });
    map.createPane("areas").style.zIndex = 225;
    map.createPane("lines").style.zIndex = 432;
    for (const layer of this.layers) layer.group = L.layerGroup();
    this.items.forEach((item, index) => {
      item.shape = overlayShape(data.links, item).bindTooltip(element("span", item.name), { sticky: !item.at })
        .on("click", () => view.choose({ kind: "overlay", index })).addTo(item.layer.group);
    });
    byId("ef-layers").replaceChildren(...this.layers.map((layer) => overlayKey(layer, () => {
      const isChosenOff = view.chosen?.kind === "overlay" && !this.items[view.chosen.index].layer.isOn;
      view.choose(isChosenOff ? null : view.chosen);
    })));
    byId("ef-layers-title").hidden = byId("ef-layers").hidden = !this.layers.length;
  }

  get hideZones() { return this.layers.some((layer) => layer.isOn && layer.hidesZones); }

  // The chosen item and its namesakes, whose layer is then on.
  pickedOut(chosen) {
    if (chosen?.kind !== "overlay") return [];
    const { layer, name } = this.items[chosen.index];
    return layer.items.filter((item) => item.name === name);
  }

  update(chosen) {
    const picked = this.pickedOut(chosen);
    if (picked.length) picked[0].layer.isOn = true;
    for (const layer of this.layers) {
      if (layer.isOn) layer.group.addTo(this.map); else layer.group.remove();
      layer.box.checked = layer.isOn;
      layer.key.hidden = !layer.isOn;
    }
    byId("ef-legend").classList.toggle("ef-has-layers", this.layers.some((layer) => layer.isOn));
    if (picked[0] !== this.picked?.[0]) this.pickOut(picked);
  }

  // The layer of those picked out before gets back its own order.
  pickOut(picked) {
    for (const item of this.picked?.[0]?.layer.items ?? []) item.shape.setStyle?.(overlayStyle(item, false)).bringToFront();
    for (const item of picked) item.shape.setStyle?.(overlayStyle(item, true)).bringToFront();
    this.picked = picked;
  }

  named(name) { return { kind: "overlay", index: this.items.findIndex((item) => item.name === name) }; }

  bringIntoView(chosen) {
    const bounds = L.latLngBounds([]);
    for (const { at, shape } of this.pickedOut(chosen)) bounds.extend(at ? L.latLng(at) : shape.getBounds());
    if (bounds.isValid()) this.map.fitBounds(bounds, { maxZoom: 16, padding: [40, 40], animate: false });
  }
}

function listOverlayItems(data) {
  for (const layer of data.overlays) {
    for (const item of layer.items) {
      const { colour, kind, standsAbove } = layer.styles[item.style];
      Object.assign(item, { layer, colour, kind, standsAbove });
    }
  }
  data.overlayItems = data.overlays.flatMap((layer) => layer.items);
}

function overlayStyle({ at, links, colour, kind }, isPicked) {
  if (at) return { radius: isPicked ? 7 : 4.5, color: isPicked ? ROUTE : "#fff", weight: 1.5, fillColor: colour, fillOpacity: 1 };
  if (links) return { color: colour, weight: isPicked ? 7 : 3, opacity: 1 };
  if (kind === "outline") return { color: isPicked ? ROUTE : colour, weight: isPicked ? 4 : 2, fill: false };
  return { color: isPicked ? ROUTE : colour, weight: isPicked ? 3 : 1, fillColor: colour, fillOpacity: 0.55 };
}

function overlayShape(links, item) {
  const options = { ...overlayStyle(item, false), className: "ef-overlay", bubblingMouseEvents: false };
  if (item.symbol) {
    const html = symbolOf(item.symbol, item.colour), iconAnchor = [8, item.standsAbove ? 22 : 8];
    const icon = L.divIcon({ html, className: "ef-overlay ef-pin", iconSize: [16, 16], iconAnchor });
    return L.marker(item.at, { icon, keyboard: false, zIndexOffset: 600 });
  }
  if (item.at) return L.circleMarker(item.at, { ...options, pane: "exits" });
  if (item.rings) return L.polygon(item.rings, { ...options, pane: "areas" });
  const pointsOf = (link) => Array.from({ length: links.sizes[link] }, (_, n) => latLngOf(links, links.first[link] + n));
  return L.polyline(item.links.map(pointsOf), { ...options, pane: "lines" });
}

function symbolOf(text, colour) {
  const symbol = Object.assign(element("b", text), { className: "ef-symbol" });
  symbol.style.background = colour;
  return symbol;
}

function overlayKey(layer, onChange) {
  const rows = layer.styles.filter((style) => style.label).map(({ label, colour, symbol, kind }) => {
    const swatch = symbol ? element("i", symbolOf(symbol, colour)) : element("i");
    swatch.className = symbol ? "ef-pin" : `ef-key-${kind}`;
    if (!symbol) swatch.style[kind === "outline" ? "borderColor" : "background"] = colour;
    return element("li", swatch, label);
  });
  layer.key = element("div", layer.note && element("p", layer.note), element("ul", ...rows));
  layer.box = Object.assign(element("input"), { type: "checkbox" });
  layer.box.onchange = () => {
    layer.isOn = layer.box.checked;
    onChange();
  };
  return element("div", element("label", layer.box, " ", layer.title), layer.key);
}

function overlayDetails(data, scene, index) {
  const { name, rows } = data.overlayItems[index];
  return [element("h2", name), ...rows.map((row) => element("p", row))];
}

// For the list of places: of each layer, the first items that differ in name.
function overlayChoices(data) {
  return data.overlays.map((layer) => {
    const firsts = new Map();
    for (const item of layer.items) if (firsts.size < MOST_TO_FIND && !firsts.has(item.name)) firsts.set(item.name, item);
    return [layer.title, "overlay", data.overlayItems, (item) => firsts.get(item.name) === item];
  });
}

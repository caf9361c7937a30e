// The danger area and the scenario's own shelters, which can be dragged about on the map.

const DANGER_STYLE = { color: "#c43c00", weight: 2, dashArray: "6 5", fillColor: "#c43c00", fillOpacity: 0.07 };
const MOST_HANDLES = 80;

let dangerShape = null;

function wireDanger() {
  map.pm.setGlobalOptions({
    snappable: false,
    allowSelfIntersection: false,
    pathOptions: DANGER_STYLE,
    templineStyle: DANGER_STYLE,
    hintlineStyle: DANGER_STYLE,
    tooltips: false,
  });
  map.on("pm:create", ({ layer }) => {
    layer.remove();
    setTool(null);
    setDanger(keysOfShape(layer));
  });
  const shelters = L.layerGroup().addTo(map);
  let shown = {};
  onState(() => {
    const now = { danger: JSON.stringify(state.keys.danger), shelters: JSON.stringify(listAt("shelters.places")) };
    if (now.danger !== shown.danger) drawDanger();
    if (now.shelters !== shown.shelters) drawOwnShelters(shelters.clearLayers());
    shown = now;
  });
}

// The new form takes the place of any other.
function setDanger([form, value]) {
  return change([`danger.${form}`, value], ...without("danger", AREA_KEYS.filter((key) => key !== form)));
}

function keysOfShape(shape) {
  if (shape instanceof L.Circle) {
    const { lat, lng } = shape.getLatLng().wrap();
    return ["circle", { lat: degrees(lat), lon: degrees(lng), radius_m: Math.round(shape.getRadius()) }];
  }
  if (shape instanceof L.Rectangle) return ["bbox", boxOf(shape.getBounds())];
  return ["polygon", shape.getLatLngs()[0].map((corner) => [degrees(corner.wrap().lng), degrees(corner.lat)])];
}

function boxOf(bounds) {
  const { lat: south, lng: west } = bounds.getSouthWest(), { lat: north, lng: east } = bounds.getNorthEast();
  return { west: degrees(west), south: degrees(south), east: degrees(east), north: degrees(north) };
}

const areNumbers = (...values) => values.every(Number.isFinite);

// Null for a file or a place, which the check draws, and for keys that make no shape.
function shapeOfKeys({ circle, polygon, bbox } = {}) {
  const options = { ...DANGER_STYLE, pane: "outline", interactive: false, pmIgnore: false };
  if (circle && areNumbers(circle.lat, circle.lon, circle.radius_m) && Math.abs(circle.lat) < 85) {
    return L.circle([circle.lat, circle.lon], { ...options, radius: circle.radius_m });
  }
  if (bbox && areNumbers(bbox.west, bbox.south, bbox.east, bbox.north)) {
    return L.rectangle([[bbox.south, bbox.west], [bbox.north, bbox.east]], options);
  }
  const isRing = Array.isArray(polygon) && polygon.length > 2 && polygon.every((corner) => areNumbers(corner[0], corner[1]));
  return isRing ? L.polygon(polygon.map(([lon, lat]) => [lat, lon]), options) : null;
}

function drawDanger() {
  dangerShape?.pm.disable();
  dangerShape?.remove();
  dangerShape = shapeOfKeys(state.keys.danger)?.addTo(map) ?? null;
  dangerShape?.on("pm:edit", ({ layer }) => setDanger(keysOfShape(layer)));
  showDangerHandles();
}

// They would be in the way of a tool. The keyboard has the circle's fields instead.
function showDangerHandles() {
  if (tool) return dangerShape?.pm.disable();
  dangerShape?.pm.enable({ snappable: false, removeLayerBelowMinVertexCount: false, limitMarkersToCount: MOST_HANDLES, hintlineStyle: { opacity: 0 } });
  for (const handle of byId("map").querySelectorAll(".marker-icon")) handle.tabIndex = -1;
}

const dangerBounds = () => dangerShape?.getBounds().pad(0) ?? (checked ? L.latLngBounds(checked.danger.flat(2)) : null);

function drawOwnShelters(group) {
  listAt("shelters.places").forEach(({ lat, lon, name = "This shelter" }, n) => {
    if (!areNumbers(lat, lon)) return;
    const mark = textMarker([lat, lon], "own-shelter", `S${n + 1}`, [24, 16], `${name}: drag to move it`, [12, 32]);
    mark.options.draggable = true;
    mark.addTo(group).on("dragend", () => {
      const place = mark.getLatLng().wrap(), key = `shelters.places.${n + 1}`;
      change([`${key}.lat`, degrees(place.lat)], [`${key}.lon`, degrees(place.lng)]);
    });
  });
}

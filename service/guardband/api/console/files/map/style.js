// How the map looks. The legend's colours in licensing.css follow these, and the paper under it all is set there.

import { BASE_MAP, RELIEF_ZOOMS } from "../constants.js";
import { address } from "../service.js";

const INK = "#1b2430";
const AMBER = "#b26a00";
const KIND = ["match", ["get", "type"], "link", "#7a4fb3", "mobile_system", "#0b7f86", "#1f62a8"];
const COLOUR = ["match", ["get", "state"], "expired", "#8b95a1", "reserved", "#c2257f", "candidate", INK, KIND];
const VERDICT = ["match", ["get", "verdict"], "pass", "#17794a", "fail", "#c0322b", AMBER];
const IS_INCOMPLETE = ["==", ["get", "state"], "incomplete"];
// Each part's source. The library masks the whole view several times a frame for each source that has a visible layer,
// so the parts that change together share one, and the focus is hidden while it is empty.
export const SOURCES = { graticule: "view", register: "view", focus: "focus" };
const TILE_OVERLAP_PIXELS = 8; // enough for the widest line; the default draws over twice as much
const PIXEL_RATIO = 2;
const MOST_LABEL_CHARACTERS = 32;

const is = (geometry) => ["==", ["geometry-type"], geometry];
const layer = (part, name, type, filter, paint, layout = {}) =>
  ({ id: `${part}-${name}`, source: SOURCES[part], type, filter: ["all", ["==", ["get", "part"], part], filter], paint, layout: { ...layout, ...(part === "focus" && { visibility: "none" }) } });

function licenceLayers(part, weight) {
  const isLicence = (geometry) => ["all", is(geometry), ["has", "state"]];
  return [
    layer(part, "areas", "line", isLicence("Polygon"), { "line-color": COLOUR, "line-width": 0.9 * weight, "line-opacity": 0.55 }),
    layer(part, "links", "line", isLicence("LineString"), { "line-color": COLOUR, "line-width": 1.4 * weight }),
    layer(part, "sites", "circle", isLicence("Point"), {
      "circle-radius": ["match", ["get", "type"], "link", 1.5 + 1.5 * weight, 2.5 + 2 * weight],
      "circle-color": ["case", IS_INCOMPLETE, "#fff", COLOUR],
      "circle-stroke-color": ["case", IS_INCOMPLETE, AMBER, "#fff"],
      "circle-stroke-width": ["case", IS_INCOMPLETE, 2, weight],
    }),
  ];
}

const labels = (part, filter, layout, name = "labels") => layer(part, name, "symbol", ["all", ["has", "label"], filter], {}, { "icon-image": ["get", "label"], ...layout });
const BESIDE = { "icon-anchor": "left", "icon-offset": [7, 0] };
const OFFSET = ["match", ["get", "anchor"], "center", ["literal", [0, 0]], "right", ["literal", [-10, 0]], ["literal", [10, 0]]];

export const PICKED_LAYERS = ["clusters", "sites", "links", "areas"].map((name) => `register-${name}`);

export function style() {
  const sources = Object.fromEntries(Object.values(SOURCES).map((name) => [name, { type: "geojson", buffer: TILE_OVERLAP_PIXELS, data: { type: "FeatureCollection", features: [] } }]));
  if (BASE_MAP) sources.ground = { type: "raster", tiles: [BASE_MAP.url], tileSize: 256, maxzoom: 18 };
  else if (RELIEF_ZOOMS) {
    const [minzoom, maxzoom] = RELIEF_ZOOMS;
    sources.ground = { type: "raster", tiles: [`${address("console/map/relief")}/{z}/{x}/{y}.png`], tileSize: 256, minzoom, maxzoom };
  }
  const [areas, links, sites] = licenceLayers("focus", 2);
  const isPath = (isUndetermined) => ["all", is("LineString"), ["has", "verdict"], [isUndetermined ? "==" : "!=", ["get", "verdict"], "undetermined"]];
  const layers = [
    sources.ground && { id: "ground", type: "raster", source: "ground", paint: { "raster-fade-duration": 0 } },
    layer("graticule", "lines", "line", is("LineString"), { "line-color": "#566170", "line-opacity": 0.25, "line-width": 0.7 }),
    labels("graticule", true, { "icon-anchor": ["get", "anchor"] }),
    ...licenceLayers("register", 1),
    layer("register", "clusters", "circle", ["has", "licences"], {
      "circle-radius": ["+", 9, ["*", 3, ["log10", ["get", "licences"]]]],
      "circle-color": "#1f62a8", "circle-opacity": 0.85, "circle-stroke-color": "#fff", "circle-stroke-width": 1.5,
    }),
    labels("register", ["has", "state"], BESIDE),
    labels("register", ["has", "licences"], { "icon-allow-overlap": true }, "counts"),
    layer("focus", "fill", "fill", is("Polygon"), { "fill-color": COLOUR, "fill-opacity": 0.08 }),
    areas,
    links,
    layer("focus", "path", "line", isPath(false), { "line-color": VERDICT, "line-width": 3 }),
    layer("focus", "doubt", "line", isPath(true), { "line-color": VERDICT, "line-width": 3, "line-dasharray": [1.5, 1.2] }),
    sites,
    labels("focus", true, { "icon-anchor": ["coalesce", ["get", "anchor"], "left"], "icon-offset": OFFSET, "icon-allow-overlap": true, "symbol-sort-key": ["case", ["has", "state"], 0, 1] }), // a name never hides a margin's sign
  ];
  return { version: 8, transition: { duration: 0 }, sources, layers: layers.filter(Boolean) };
}

// The register is dimmed behind it.
export function showFocus(library, isShown) {
  for (const id of library.getLayersOrder()) if (id.startsWith("focus-")) library.setLayoutProperty(id, "visibility", isShown ? "visible" : "none");
  const opacity = isShown ? 0.45 : 1;
  const paints = [["sites", "circle-opacity", 1], ["sites", "circle-stroke-opacity", 1], ["links", "line-opacity", 1], ["areas", "line-opacity", 0.55], ["clusters", "circle-opacity", 0.85], ["labels", "icon-opacity", 1]];
  for (const [name, property, full] of paints) library.setPaintProperty(`register-${name}`, property, full * opacity);
}

const LETTERING = {
  edge: { font: "11px", colour: "#566170" },
  count: { font: "bold 11px", colour: "#fff" },
  name: { font: "11px", colour: INK, halo: "#fffc" },
  focus: { font: "bold 13px", colour: INK, plate: "#fffe" },
  pass: { font: "bold 13px", colour: "#fff", plate: "#17794a" },
  fail: { font: "bold 13px", colour: "#fff", plate: "#c0322b" },
  undetermined: { font: "bold 13px", colour: "#5c3700", plate: "#ffdf9e" },
};

// A label is its lettering, a space and its text. It is painted as a picture: that needs no font server, and is never markup.
export function addLabel(library, label) {
  const { font, colour, halo, plate } = LETTERING[label.split(" ", 1)];
  const letters = [...label.slice(label.indexOf(" ") + 1)];
  const text = letters.length > MOST_LABEL_CHARACTERS ? `${letters.slice(0, MOST_LABEL_CHARACTERS - 1).join("")}…` : letters.join("");
  const pen = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  const settings = { font: `${font} system-ui, "Liberation Sans", sans-serif`, textBaseline: "middle", textAlign: "center", lineJoin: "round", lineWidth: 3 };
  const [width, height] = [Math.ceil(Object.assign(pen, settings).measureText(text).width) + (plate ? 12 : 6), plate ? 21 : 16];
  Object.assign(pen.canvas, { width: width * PIXEL_RATIO, height: height * PIXEL_RATIO });
  Object.assign(pen, settings, { fillStyle: plate ?? "#0000", strokeStyle: halo ?? "#0000" }).scale(PIXEL_RATIO, PIXEL_RATIO);
  pen.roundRect(0, 0, width, height, 4);
  pen.fill();
  pen.strokeText(text, width / 2, height / 2 + 0.5);
  Object.assign(pen, { fillStyle: colour }).fillText(text, width / 2, height / 2 + 0.5);
  library.addImage(label, pen.getImageData(0, 0, pen.canvas.width, pen.canvas.height), { pixelRatio: PIXEL_RATIO });
}

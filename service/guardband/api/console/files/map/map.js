// The one map that the licensing pages share, so that it stays where it was put. Without WebGL it says so and draws nothing.

import { BASE_MAP } from "../constants.js";
import { button, fill, h } from "../dom.js";
import { address, keyHeader, read } from "../service.js";
import { count, megahertz } from "../words.js";
import { beside, feature, featuresOf, graticule, pointsOf, wrapped } from "./shapes.js";
import { PICKED_LAYERS, SOURCES, addLabel, showFocus, style } from "./style.js";

const MOST_LABELLED = 120;
const MOST_LABELS_KEPT = 1500;
const SPARE_VIEW = 0.15; // fetched beyond each edge, so that a short pan finds licences already there
const LEGEND = { station: "Station", link: "Link", mobile_system: "Mobile system", incomplete: "Incomplete", reserved: "Reserved", expired: "Expired" };
const compact = new Intl.NumberFormat("en", { notation: "compact" });
let shared = null;

async function openLibrary(container) {
  const loaded = (element) => new Promise((onload, onerror) => document.head.append(Object.assign(element, { onload, onerror })));
  await Promise.all([loaded(h("link", { rel: "stylesheet", href: "console/maplibre/style.css" })), loaded(h("script", { src: "console/maplibre/main.js" }))]);
  maplibregl.setWorkerUrl(address("console/maplibre/worker.js"));
  const library = new maplibregl.Map({
    container, style: style(), center: [0, 25], zoom: 1, maxZoom: 18, maxPitch: 0, dragRotate: false, attributionControl: false, fadeDuration: 0,
    canvasContextAttributes: { preserveDrawingBuffer: true }, // or it would print blank
    // The key goes to the service alone. Tile servers ask to be told which site is calling.
    transformRequest: (url) => (url.startsWith(address("console/map/")) ? { url, headers: keyHeader() } : { url, referrerPolicy: "origin" }),
  });
  library.touchZoomRotate.disableRotation();
  library.keyboard.disableRotation();
  library.addControl(new maplibregl.ScaleControl(), "bottom-right");
  library.on("styleimagemissing", ({ id }) => addLabel(library, id));
  await library.once("style.load");
  return library;
}

class RegisterMap {
  library = null;
  band = {};
  summary = null;
  #canvas = h("div", { class: "canvas" });
  #status = h("p", { class: "status", role: "status" });
  #drawn = { graticule: [], register: [], focus: [] };
  #outlines = [];
  #handles = [];
  #asking = new AbortController();
  #loading = null;
  #isAimed = false;
  #isGroundMissing = false;
  #listeners = {};

  element = h("div", { class: "map", "aria-busy": "true" }, this.#canvas, this.#status,
    h("div", { class: "zoom" },
      button("+", () => this.library?.zoomIn(), { "aria-label": "Zoom in" }),
      button("−", () => this.library?.zoomOut(), { "aria-label": "Zoom out" }),
      button("All", () => this.#fitRegister(), { "aria-label": "Show the whole register" })),
    h("ul", { class: "legend" },
      Object.entries(LEGEND).map(([name, text]) => h("li", { class: name }, text)),
      BASE_MAP?.credit && h("li", { class: "credit" }, BASE_MAP.credit)));

  async open() {
    try {
      this.library = await openLibrary(this.#canvas);
    } catch {
      fill(this.element, h("p", { class: "status" }, "The map could not start: it needs WebGL. Positions can still be typed.")).ariaBusy = false;
      return this;
    }
    this.library.on("moveend", () => (this.#loading = this.#load()));
    this.library.on("click", (event) => this.#click(event));
    this.library.on("mousemove", ({ point }) => {
      if (!this.library.isMoving()) this.library.getCanvas().style.cursor = this.#listeners.onplace ? "crosshair" : this.#under(point).length ? "pointer" : "";
    });
    this.library.on("error", ({ sourceId, error }) => (sourceId === "ground" ? (this.#isGroundMissing = true) : reportError(error)));
    return this;
  }

  // A page's content. `onpick` is given the licences under a click; `onplace` takes clicks in its place.
  beside(panel, signal, listeners = {}) {
    signal.throwIfAborted(); // a page that was left while it loaded must not take the map from the next
    this.#listeners = listeners;
    this.focus([]);
    this.setHandles([]);
    return h("div", { class: "workspace" }, h("section", { class: "panel" }, panel), this.element);
  }

  // Once the map is on the page, and whenever the band or the register has changed.
  async refresh(band = this.band) {
    this.band = band;
    this.element.ariaBusy = Boolean(this.library);
    const summary = await read(`console/map/summary?${new URLSearchParams(band)}`).catch((error) => {
      this.#say(error.message);
      throw error;
    });
    if (band !== this.band) return summary;
    this.summary = summary;
    this.library?.resize();
    if (!this.#isAimed) this.#fitRegister();
    this.#loading = this.#load();
    return summary;
  }

  // Another register, or much more of it, is to be shown whole.
  forget() {
    [this.#isAimed, this.band, this.summary] = [false, {}, null];
    this.#draw("register", []);
  }

  async settled() {
    for (let waited; waited !== this.#loading; ) await (waited = this.#loading);
  }

  focus(features) {
    if (JSON.stringify(features) === JSON.stringify(this.#drawn.focus)) return;
    this.#draw("focus", features);
    if (this.library) showFocus(this.library, features.length > 0);
  }

  setHandles(handles) {
    for (const marker of this.#handles) marker.remove();
    this.#handles = (this.library ? handles : []).map(({ point, text, onmove }) => {
      const marker = new maplibregl.Marker({ element: h("div", { class: "handle", onclick: (event) => event.stopPropagation() }, text), draggable: true });
      marker.on("dragend", () => onmove(marker.getLngLat().wrap().toArray()));
      return marker.setLngLat(point).addTo(this.library);
    });
  }

  fit(features, maxZoom = 12) {
    const points = pointsOf(features).map((point, _, all) => beside(all[0], point));
    const [longitudes, latitudes] = [0, 1].map((axis) => points.map((point) => point[axis]));
    if (points.length) this.#fit({ west: Math.min(...longitudes), east: Math.max(...longitudes), south: Math.min(...latitudes), north: Math.max(...latitudes) }, maxZoom);
  }

  shows(point) {
    return this.#isAimed && this.library?.getBounds().contains(beside(this.library.getCenter().toArray(), point));
  }

  #fit({ south, north, west, east }, maxZoom) {
    if (!this.library) return;
    const { clientWidth: width, clientHeight: height } = this.library.resize().getContainer();
    const padding = { top: height / 7, bottom: height / 7, left: width / 4.5, right: width / 4.5 }; // room for names
    this.#isAimed = true;
    this.library.fitBounds([west, Math.max(Math.min(south, 85), -85), east, Math.max(Math.min(north, 85), -85)], { padding, maxZoom, animate: false });
  }

  #fitRegister() {
    if (this.summary?.extent) this.#fit(this.summary.extent, 11);
    else this.fit((this.summary?.reservations ?? []).flatMap((outline) => featuresOf(outline)), 11);
  }

  #say(...sentences) {
    fill(this.#status, sentences.filter(Boolean).join(" "));
    this.element.ariaBusy = false;
  }

  #draw(part, features) {
    if (!this.library) return;
    this.#drawn[part] = features;
    const sharing = Object.entries(this.#drawn).filter(([other]) => SOURCES[other] === SOURCES[part]);
    const all = sharing.flatMap(([part, own]) => own.map((each) => ({ ...each, properties: { ...each.properties, part } })));
    this.library.getSource(SOURCES[part]).setData({ type: "FeatureCollection", features: all });
    if (this.library.listImages().length <= MOST_LABELS_KEPT) return;
    const used = new Set(Object.values(this.#drawn).flat().map(({ properties }) => properties.label));
    for (const label of this.library.listImages()) if (!used.has(label)) this.library.removeImage(label);
  }

  async #load() {
    if (!this.library || !this.element.isConnected) return;
    const [[west, south], [east, north]] = this.library.getBounds().toArray();
    this.#drawn.graticule = graticule({ south, north, west, east }); // drawn with the licences
    if (!this.summary) return this.#draw("register", []);
    this.#asking.abort();
    const { signal } = (this.#asking = new AbortController());
    const [middle, wide, high] = [wrapped((west + east) / 2), Math.min((east - west) * (0.5 + SPARE_VIEW), 180), (north - south) * SPARE_VIEW];
    const edges = { west_deg: middle - wide, east_deg: middle + wide, south_deg: Math.max(south - high, -90), north_deg: Math.min(north + high, 90) };
    this.element.ariaBusy = true;
    try {
      const zoom = Math.max(0, Math.floor(this.library.getZoom()));
      const { licences, clusters, left_out: leftOut } = await read(`console/map/view?${new URLSearchParams({ ...this.band, ...edges, zoom })}`, { signal });
      this.#outlines = [...licences, ...this.summary.reservations];
      const isLabelled = licences.length <= MOST_LABELLED && !clusters.length;
      this.#draw("register", [
        ...this.#outlines.flatMap((outline, index) => featuresOf(outline, { index, label: isLabelled && `name ${outline.name ?? outline.id}` })),
        ...clusters.map((each) => feature("Point", [wrapped(each.longitude_deg), each.latitude_deg], { licences: each.licences, label: `count ${compact.format(each.licences)}` })),
      ]);
      await this.library.once("idle");
      const { low_mhz: low, high_mhz: high } = this.band;
      if (!signal.aborted) this.#say(
        (low || high) && `Only ${low && high ? `${Number(low)} to` : low ? "above" : "below"} ${megahertz(Number(high || low))}.`,
        clusters.length && "Zoom in to see each licence.",
        leftOut && `Not drawn: ${count(leftOut, "further licence")} that may reach into this view.`,
        this.#isGroundMissing && `Some of the ${BASE_MAP ? "base map" : "terrain"} could not be loaded.`);
    } catch (error) {
      if (signal.aborted) return;
      this.#draw("register", []); // what was drawn is of another view or band
      this.#say(`The register is not drawn. ${error.message}`);
    }
  }

  #under({ x, y }) {
    return this.library.queryRenderedFeatures([[x - 5, y - 5], [x + 5, y + 5]], { layers: PICKED_LAYERS });
  }

  #click({ point, lngLat }) {
    const { onplace, onpick } = this.#listeners;
    this.#isAimed = true;
    if (onplace) return onplace(lngLat.wrap().toArray());
    const found = this.#under(point);
    const cluster = found.find(({ properties }) => properties.licences);
    if (cluster) this.library.easeTo({ center: cluster.geometry.coordinates, zoom: this.library.getZoom() + 2 });
    else onpick?.([...new Set(found.map(({ properties }) => this.#outlines[properties.index]))].filter(Boolean));
  }
}

export const sharedMap = () => (shared ??= new RegisterMap().open());
export const forgetMap = async () => (await shared)?.forget();

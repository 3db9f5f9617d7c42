// GeoJSON for what the map draws. A point is [longitude, latitude].

import { latitudeWords, longitudeWords } from "../words.js";

const EARTH_KM = 6371;
const RADIAN = Math.PI / 180;
const CIRCLE_POINTS = 48;
const GRATICULE_STEPS = [30, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0005];

export const feature = (type, coordinates, properties) => ({ type: "Feature", geometry: { type, coordinates }, properties });
export const wrapped = (longitude) => longitude - 360 * Math.round(longitude / 360);
// So that no line goes the long way round the world.
export const beside = ([longitude], point) => [longitude + wrapped(point[0] - longitude), point[1]];
export const halfway = (one, other) => beside(one, other).map((value, axis) => (value + one[axis]) / 2);

function circle([longitude, latitude], radiusKm) {
  const [angle, sine, cosine] = [radiusKm / EARTH_KM, Math.sin(latitude * RADIAN), Math.cos(latitude * RADIAN)];
  return Array.from({ length: CIRCLE_POINTS }, (_, index) => {
    const azimuth = (2 * Math.PI * index) / CIRCLE_POINTS;
    const height = sine * Math.cos(angle) + cosine * Math.sin(angle) * Math.cos(azimuth);
    const aside = Math.atan2(Math.sin(azimuth) * Math.sin(angle) * cosine, Math.cos(angle) - sine * height);
    return [longitude + aside / RADIAN, Math.asin(height) / RADIAN];
  });
}

// The same form as the service gives, for a licence that the page holds whole.
export function outlineOf(licence, state) {
  const isPlaced = (position) => Number.isFinite(position?.longitude_deg) && Math.abs(position?.latitude_deg ?? NaN) <= 90;
  const point = (position) => [position.longitude_deg, position.latitude_deg];
  const { id, name, type = "station", a, b, protection } = licence;
  const holders = type === "link" ? { a, b } : { base: licence };
  const radios = type === "link" ? [a, b] : [(licence.base ?? licence).transmitter, (licence.base ?? licence).receiver];
  return {
    id, name, type, state,
    sites: Object.fromEntries(Object.entries(holders).flatMap(([part, holder]) => (isPlaced(holder?.position) ? [[part, point(holder.position)]] : []))),
    radius_km: Number(licence.service_radius_km ?? protection?.radius_km ?? protection?.range_nm * 1.852) || null,
    polygon: (licence.service_polygon ?? []).filter(isPlaced).map(point),
    frequencies_mhz: radios.map((radio) => radio?.frequency_mhz),
  };
}

export function featuresOf(outline, properties = {}) {
  const { type, state, polygon, radius_km: radiusKm } = outline;
  const sites = Object.values(outline.sites).map((site, _, all) => beside(all[0], site));
  const ring = polygon.length ? polygon.map((corner) => beside(sites[0] ?? polygon[0], corner)) : radiusKm && sites[0] ? circle(sites[0], radiusKm) : [];
  const { label, ...shared } = { type, state, ...properties };
  return [
    ring.length > 2 && feature("Polygon", [[...ring, ring[0]]], shared),
    sites.length > 1 && feature("LineString", sites, shared),
    ...sites.map((site, index) => feature("Point", site, { ...shared, ...(label && !index && { label }) })),
  ].filter(Boolean);
}

export const pointsOf = (features) => features.flatMap(({ geometry }) => [geometry.coordinates].flat(3).flatMap((value, index, all) => (index % 2 ? [] : [[value, all[index + 1]]])));

// Lines reach well beyond the view, so that they are there while it pans. Their figures stand along its edges.
export function graticule({ south, north, west, east }) {
  const step = GRATICULE_STEPS.find((each) => Math.max(east - west, north - south) / each >= 3.5) ?? GRATICULE_STEPS.at(-1);
  const multiples = (low, high) => Array.from({ length: Math.floor(high / step) - Math.ceil(low / step) + 1 }, (_, index) => (Math.ceil(low / step) + index) * step);
  const spare = Math.min(2 * Math.max(east - west, north - south), 90);
  const [bottom, top, left, right] = [Math.max(south - spare, -85), Math.min(north + spare, 85), west - spare, east + spare];
  return [
    ...multiples(left, right).map((at) => feature("LineString", [[at, bottom], [at, top]], {})),
    ...multiples(bottom, top).map((at) => feature("LineString", [[left, at], [right, at]], {})),
    ...multiples(west, east).map((at) => feature("Point", [at, north - (north - south) / 500], { label: `edge ${longitudeWords(wrapped(at), 4)}`, anchor: "top-left" })),
    ...multiples(south, north).map((at) => feature("Point", [west + (east - west) / 500, at], { label: `edge ${latitudeWords(at, 4)}`, anchor: "bottom-left" })),
  ];
}

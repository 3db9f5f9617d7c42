// The API's names and figures as people read them.

import { SPELLINGS, UNITS } from "./constants.js";

const UNIT_ENDING = new RegExp(`^(.+?)_(${Object.keys(UNITS).join("|")})$`);
const SPELT = new RegExp(`(?<![^_])(${Object.keys(SPELLINGS).join("|")})(?![^_])`, "g");
const RECOMMENDATION = /^([fpsm])(\d{3,4})(?:_(.+))?$/;
const LABELS = new Map(Object.entries({ a: "End A", b: "End B", existing: "Neighbours, in place of the register", xpd: "XPD", n0: "N₀", crs: "Coordinate system" }));
const CHOICES = new Map(Object.entries({
  a: "end A", b: "end B", cfr_90_210: "47 CFR 90.210", tr_25_08: "T/R 25-08", dbc_mask: "mask in dBc", two_ray: "two-ray",
  smooth_earth: "smooth Earth", extended_hata: "extended Hata", log_distance: "log-distance", earth_space: "Earth–space",
  ".": "point", ",": "comma",
}));

const spelt = (name) => name.replace(SPELT, (word) => SPELLINGS[word]).replaceAll("_", " ");
export const capitalised = (text) => text.replace(/^./, (first) => first.toUpperCase());

export function labelAndUnit(name) {
  const [, stem = name, ending] = UNIT_ENDING.exec(name.includes("_per_") && name in UNITS ? `value_${name}` : name) ?? [];
  return [LABELS.get(stem) ?? (stem.search(SPELT) === 0 ? spelt(stem) : capitalised(spelt(stem))), UNITS[ending] ?? ""];
}

// One of a field's choices: `i_over_n` is I/N, and `f1336_omni` is ITU-R F.1336 omni.
export function choiceWords(word) {
  if (typeof word === "boolean") return word ? "yes" : "no";
  if (typeof word !== "string") return JSON.stringify(word);
  const [, series, number, rest = ""] = RECOMMENDATION.exec(word) ?? [];
  if (series) return `ITU-R ${series.toUpperCase()}.${number} ${rest}`.trim();
  return CHOICES.get(word) ?? spelt(word).replace(/^article21 (\d+)ghz$/, "Article 21, $1 GHz");
}

// `base.transmitter.height_m` is "Base › Transmitter › Height".
export const pathWords = (path) => path.split(".").map((step) => (/^\d+$/.test(step) ? Number(step) + 1 : labelAndUnit(step)[0])).join(" › ");

export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
export const megahertz = (...all) => `${[...new Set(all.filter(Boolean).map((each) => Number(each.toFixed(6))))].join(" / ") || "?"} MHz`;
export const decibels = (margin) => `${margin < 0 ? "−" : "+"}${Math.abs(margin).toFixed(1)} dB`;
export const latitudeWords = (value, decimals = 5) => `${Number(Math.abs(value).toFixed(decimals))}° ${value < 0 ? "S" : "N"}`;
export const longitudeWords = (value, decimals = 5) => `${Number(Math.abs(value).toFixed(decimals))}° ${value < 0 ? "W" : "E"}`;
export const placeWords = ([longitude, latitude]) => `${latitudeWords(latitude)}, ${longitudeWords(longitude)}`;

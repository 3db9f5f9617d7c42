// One licence, in words.

import { facts, h } from "../dom.js";
import { outlineOf } from "../map/shapes.js";
import { read } from "../service.js";
import { capitalised, choiceWords, megahertz, pathWords, placeWords } from "../words.js";

// Its latest version. By a search, since an id may end like another route.
export const findLicence = async (id, signal) => (await read(`v1/stations?${new URLSearchParams({ id, type: "any", status: "any" })}`, { signal })).items[0];

export const amendAddress = (id) => `#/licence?${new URLSearchParams({ id })}`;

export const kindWords = (licence) => capitalised(choiceWords(licence.type ?? "station"));
export const frequencyWords = (licence) => megahertz(...outlineOf(licence).frequencies_mhz);

// "Transmitter › Antenna, Power; Receiver › Criterion".
export function listWords(paths) {
  const holder = (path = "") => path.slice(0, path.lastIndexOf(".") + 1);
  const next = (path, index) => (holder(path) && holder(path) === holder(paths[index - 1]) ? `, ${pathWords(path.split(".").at(-1))}` : `; ${pathWords(path)}`);
  return paths.map(next).join("").slice(2);
}

const withUnit = (values, unit) => {
  const known = [...new Set(values.filter((value) => value != null).map((value) => Number(value.toFixed(2)).toString().replace("-", "−")))];
  return known.length > 0 && `${known.join(" / ")} ${unit}`;
};

// The radios that stand at its sites.
function radiosOf(licence) {
  const given = (end) => Object.fromEntries(Object.entries(end).filter(([, value]) => value != null));
  if (licence.type === "link") return [licence.a, licence.b].map((end) => ({ ...licence, ...given(end) }));
  return [(licence.base ?? licence).transmitter, (licence.base ?? licence).receiver].filter(Boolean);
}

export function figuresOf(licence) {
  const [radios, { sites, radius_km: radiusKm, polygon }] = [radiosOf(licence), outlineOf(licence)];
  const each = (name) => radios.map((radio) => radio[name]);
  const distinct = (values) => [...new Set(values.filter(Boolean))].join(" / ");
  return {
    Position: Object.entries(sites).map(([part, site]) => h("div", {}, part !== "base" && `${part.toUpperCase()}: `, placeWords(site))),
    Frequency: frequencyWords(licence),
    Bandwidth: withUnit(each("bandwidth_khz"), "kHz") || distinct(each("emission_designator")),
    Power: withUnit(each("power_dbw"), "dBW"),
    Height: withUnit(each("height_m"), "m"),
    Antenna: distinct(each("antenna").map((antenna) => antenna && [antenna.id ?? choiceWords(antenna.type), withUnit([antenna.gain_dbi], "dBi")].filter(Boolean).join(", "))),
    Polarisation: licence.polarisation,
    "Service area": polygon.length ? `A polygon of ${polygon.length} corners` : withUnit([radiusKm], "km round the site"),
  };
}

export function licenceFacts(licence) {
  const { valid_from: from, valid_until: until, assumed = [], attributes = {} } = licence;
  const texts = Object.entries(attributes ?? {});
  return [
    facts({
      Name: licence.name,
      ...figuresOf(licence),
      "In use": (from || until) && [from && `from ${from} `, until && `until ${until}`],
      Assumed: assumed && listWords(assumed),
    }),
    texts.length > 0 && h("details", {}, h("summary", {}, "Other columns of its file"), facts(attributes)),
  ];
}

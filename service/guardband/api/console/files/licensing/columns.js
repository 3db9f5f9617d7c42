// Corrections to how a file is read. They edit its mapping in place.

import { h, labelled, table } from "../dom.js";
import { control, select } from "../forms/inputs.js";
import { choicesOf, wordsOf } from "../forms/schema.js";
import { choiceWords, labelAndUnit } from "../words.js";

const FIELD_WORDS = new Map(Object.entries({
  attribute: "Kept as text", ignore: "Dropped", id: "Id, one for each row", shared_id: "Licence number, may repeat", sides: "Transmits or receives",
  height: "Antenna height", gain: "Antenna gain", elevation: "Elevation angle", diameter: "Dish diameter", antenna_id: "Stored antenna",
}));
const UNITS_BY_FIELD = [
  [/frequency$|bandwidth$/, ["Hz", "kHz", "MHz", "GHz"]],
  [/^(power|erp|eirp)$/, ["mW", "W", "kW", "MW", "dBm", "dBW", "dBkW"]],
  [/gain$/, ["dBi", "dBd"]],
  [/height$|^diameter$/, ["m", "ft"]],
  [/^service_radius$/, ["km", "m", "NM", "mi"]],
];
const OPTIONS = {
  typical_equipment: "Fill gaps with typical equipment", sides: "Transmitter or receiver", licence_type: "Each licence is a",
  decimal_mark: "Decimal mark", date_order: "Dates", crs: "Coordinate system",
};

const fieldWords = (field) => FIELD_WORDS.get(field) ?? (field.includes(".") ? field : labelAndUnit(field)[0]);

const plain = (name) => name.normalize("NFKD").toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");

// A file with no known column is refused, with the first of its names. Once one has a field, all are listed.
export function columnsNamedIn(refusal) {
  const names = /^no column .* Found: (.*)/s.exec(refusal.message)?.[1].match(/'[^']*'|"[^"]*"/g) ?? [];
  return names.map((name) => ({ column: name.slice(1, -1), field: "attribute" }));
}

export function columnTable(schema, { mapping, columns, preview, problems }, onedit) {
  const fields = wordsOf(choicesOf(schema.properties.columns.additionalProperties)[0]);
  const samples = new Map(preview.toReversed().flatMap(({ attributes }) => Object.entries(attributes ?? {}).map(([name, text]) => [plain(name), text])));
  const hasEnds = columns.some(({ end }) => end) || mapping.licence_type === "link";

  function row({ column, field, unit, end }) {
    const chooser = (part, name, options, chosen) => select(options, chosen, (value) => {
      mapping[part] = { ...mapping[part], [column]: value };
      if (part === "columns") delete mapping.units?.[column]; // it was the unit of another quantity
      onedit();
    }, { "aria-label": `${column}: ${name}` });
    const offered = [...new Set([field, ...fields])].map((value) => ({ value, text: fieldWords(value) }));
    const rank = ({ value }) => ["ignore", "attribute"].indexOf(value);
    const units = UNITS_BY_FIELD.find(([pattern]) => pattern.test(field))?.[1];
    const isKept = ["attribute", "ignore"].includes(field);
    const fault = problems.find((each) => each.column === column);
    const sample = samples.get(plain(column));
    return [
      h("bdi", { class: isKept ? "unused" : "used" }, column || "(no name)"),
      chooser("columns", "read as", offered.sort((a, b) => rank(b) - rank(a) || a.text.localeCompare(b.text)), field),
      units ? chooser("units", "unit", [{ text: "as in the file" }, ...units.map((value) => ({ value, text: value }))], unit ?? undefined) : unit,
      ...(hasEnds ? [!isKept && chooser("ends", "end", [{ text: "both ends" }, ...["a", "b"].map((value) => ({ value, text: choiceWords(value) }))], end ?? undefined)] : []),
      fault ? h("span", { class: "fault" }, fault.value && `“${fault.value}”: `, fault.cause) : sample && h("span", { class: "hint" }, sample.slice(0, 80)),
    ];
  }

  return table(["In the file", "Read as", "Unit", ...(hasEnds ? ["End"] : []), "Example or problem"], columns.map(row), "columns");
}

export function readingOptions(schema, mapping, onedit) {
  return h("div", { class: "filters", onchange: onedit }, Object.entries(OPTIONS).map(([name, text]) => {
    const set = (value) => (value === undefined ? delete mapping[name] : (mapping[name] = value));
    const own = schema.properties[name];
    return labelled(text, control(choicesOf(own)[0], mapping[name], set, { fallback: own.default, title: own.description, ...(name === "crs" && { placeholder: "such as EPSG:27700" }) }));
  }));
}

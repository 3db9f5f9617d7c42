// The control for one value. Text that cannot be read is sent as it is, so that the service refuses it by name.

import { h } from "../dom.js";
import { choiceWords } from "../words.js";
import { choicesOf, isNumeric, wordsOf } from "./schema.js";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
// "1,000" and "12,5" could each be one number or two, so a comma between digits separates nothing.
const SEPARATOR = /\s*(?:;|,(?!\d)|(?<!\d),)\s*|\s+/;

function readNumber(text) {
  const plain = text.trim().replaceAll("−", "-");
  return NUMBER.test(plain) && Number.isFinite(Number(plain)) ? Number(plain) : text;
}

function readList(text, item = {}) {
  const isText = choicesOf(item).every((choice) => choice.type === "string");
  const parts = text.split(isText ? /\s*[,\n]\s*/ : SEPARATOR).filter(Boolean);
  return isText ? parts : parts.map((part) => (part === "null" ? null : readNumber(part)));
}

function readJson(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

const written = (value) => (typeof value === "object" ? JSON.stringify(value) : String(value));
const writeList = (value) => (Array.isArray(value) ? value.map(written).join(", ") : written(value));

function notation(schema) {
  if (isNumeric(schema)) return { read: readNumber, write: written };
  if (schema.type === "string") return { read: (text) => text, write: written };
  if (schema.type !== "array") return { read: readJson, write: written, isLong: true };
  if (schema.items?.type !== "array") {
    return { read: (text) => readList(text.trim(), schema.items), write: writeList, isLong: !schema.prefixItems };
  }
  return {
    read: (text) => text.trim().split(/\s*\n\s*/).map((line) => readList(line)),
    write: (rows) => (Array.isArray(rows) ? rows.map(writeList).join("\n") : written(rows)),
    isLong: true,
  };
}

// Some of a few words. It is ticked, since an empty box of text could not tell none from the default.
const isSet = (schema) => Boolean(schema.items?.enum && schema.default);

function ticks({ items: { enum: words } }, chosen, set, { id }) {
  const onchange = () => set(words.filter((_, index) => boxes[index].checked));
  const boxes = words.map((word) => h("input", { type: "checkbox", checked: Array.isArray(chosen) && chosen.includes(word), onchange }));
  return h("div", { id, class: "ticks", role: "group" }, words.map((word, index) => h("label", {}, boxes[index], ` ${choiceWords(word)}`)));
}

export function howToWrite(schema) {
  if (schema.type === "object") return "As JSON.";
  if (schema.type !== "array" || schema.prefixItems || isSet(schema)) return "";
  return `${schema.items?.type === "array" ? "One to a line. " : ""}Put a comma and a space between values.`;
}

export function select(options, chosen, onchoice, attributes = {}) {
  const onchange = ({ target }) => onchoice(options[target.selectedIndex].value);
  return h("select", { onchange, ...attributes },
    options.map(({ value, text }) => h("option", { selected: value === chosen }, text)));
}

export function control(schema, value, set, { fallback, isRequired, ...attributes }) {
  if (isSet(schema)) return ticks(schema, value ?? fallback, set, attributes);
  const words = schema.type === "boolean" ? [true, false] : wordsOf(schema);
  if (words) {
    const unset = fallback != null ? `default: ${choiceWords(fallback)}` : isRequired ? "choose…" : "not given";
    const offered = value == null || words.includes(value) ? words : [...words, value];
    const options = [{ value: undefined, text: unset }, ...offered.map((word) => ({ value: word, text: choiceWords(word) }))];
    return select(options, value ?? undefined, set, attributes);
  }
  const { read, write, isLong } = notation(schema);
  const text = value == null ? "" : write(value);
  const input = h(isLong ? "textarea" : "input", {
    rows: isLong && Math.min(8, Math.max(text.split("\n").length, Math.ceil(text.length / 28))),
    type: !isLong && (schema.format === "date" ? "date" : "text"),
    placeholder: fallback == null ? isRequired && "required" : write(fallback),
    spellcheck: "false",
    autocomplete: "off",
    oninput: () => set(input.value.trim() ? read(input.value) : undefined),
    ...attributes,
  });
  input.value = text;
  return input;
}

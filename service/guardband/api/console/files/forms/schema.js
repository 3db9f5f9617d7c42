// What the form needs to know of the OpenAPI spec.

import { read } from "../service.js";
import { choiceWords } from "../words.js";

let spec = null;

export async function requestSchema(kind) {
  spec ??= await read("openapi.json");
  return resolved(spec.paths[`/v1/studies/${kind}`].post.requestBody.content["application/json"].schema);
}

// Once a schema has been read.
export const hasPreview = (kind) => `/v1/studies/${kind}/preview` in spec.paths;

export async function namedSchema(name) {
  spec ??= await read("openapi.json");
  return spec.components.schemas[name];
}

export function resolved(schema) {
  const { $ref, ...beside } = schema;
  return $ref ? { ...spec.components.schemas[$ref.split("/").pop()], ...beside } : schema;
}

// The plain schemas that a value may follow, null aside.
export function choicesOf(schema) {
  const choices = schema.anyOf ?? schema.oneOf;
  return choices ? choices.flatMap(choicesOf) : [resolved(schema)].filter((choice) => choice.type !== "null");
}

export const isObject = (value) => value !== null && typeof value === "object" && !Array.isArray(value);
export const isNumeric = (schema) => schema.type === "number" || schema.type === "integer";
export const tagOf = (schema) => schema.properties?.type?.const;
export const defaultOf = (schema) => schema.default ?? schema["x-default"];
export const wordsOf = (schema) => schema.enum ?? ("const" in schema ? [schema.const] : null);

export function nameOf(choice) {
  if (choice.prefixItems) return "range";
  return (tagOf(choice) ? [tagOf(choice)] : wordsOf(choice))?.map(choiceWords).join(" or ") ?? { array: "list", integer: "number" }[choice.type] ?? choice.type;
}

export function fits(choice, value) {
  if (choice.type === "object") return isObject(value) && [undefined, value.type ?? "station"].includes(tagOf(choice)); // a station's is never written
  if (choice.type === "array") return Array.isArray(value);
  return wordsOf(choice)?.includes(value) ?? typeof value === (isNumeric(choice) ? "number" : choice.type);
}

// Where a new part starts. Numbers are left for the user: the form invents none.
export function blank(choice) {
  if (choice.type === "array") return [];
  if (choice.type !== "object") return wordsOf(choice)?.length === 1 ? wordsOf(choice)[0] : undefined;
  return tagOf(choice) ? { type: tagOf(choice) } : {};
}

export function rangeOf(schema) {
  const number = (value) => value.toLocaleString("en", { maximumSignificantDigits: 16 }).replaceAll(",", "\u202f");
  if ("minimum" in schema && "maximum" in schema) return `${number(schema.minimum)} to ${number(schema.maximum)}`;
  const words = { minimum: "at least", exclusiveMinimum: "above", maximum: "at most", exclusiveMaximum: "below" };
  return Object.keys(words).filter((key) => key in schema).map((key) => `${words[key]} ${number(schema[key])}`).join(", ");
}

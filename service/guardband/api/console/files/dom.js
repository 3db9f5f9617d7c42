// Elements are built from nodes and text alone, so no string is ever read as HTML.

import { decibels } from "./words.js";

export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, ...children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return element;
}

export const button = (text, onclick, attributes = {}) => h("button", { type: "button", onclick, ...attributes }, text);

export const problem = (...content) => h("div", { class: "problem", role: "alert" }, content);

export const link = (text, href, kind = "") => h("a", { class: `button ${kind}`, href }, text);

// A button that cannot be pressed again while it works, and that tells of a failure in `notice`.
export const action = (text, act, notice, attributes) =>
  button(text, async ({ currentTarget }) => {
    fill(notice);
    currentTarget.disabled = true;
    await act().catch((error) => fill(notice, problem(error.message, error.advice)));
    currentTarget.disabled = false;
  }, attributes);

export const badge = (status, text = status) => h("span", { class: `badge ${status}` }, text);

// That a calculation succeeded says nothing of its verdict, so it never wears the colour of a pass.
export const outcomeBadge = ({ status, outcome }) => (status === "succeeded" ? badge(outcome ?? "calculated") : badge(status));

// An undetermined result's margin covers only what was assessed, and would read as room to spare.
export const marginOf = ({ outcome, margin_db: margin }) => margin != null && h("span", { class: "margin" }, outcome === "undetermined" ? "unknown" : decibels(margin));

// Reads the page at this address again.
export const reopen = () => dispatchEvent(new Event("hashchange"));

let labels = 0;
export function labelled(text, control, size) {
  control.id ||= `control-${++labels}`;
  return h("div", { class: size }, h("label", { for: control.id }, text), control);
}

export const facts = (values) =>
  h("dl", {}, Object.entries(values).map(([name, value]) => value && value.length !== 0 && [h("dt", {}, name), h("dd", {}, value)]));

const tableRow = (cells) => h("tr", {}, cells.map((cell) => h("td", {}, cell)));

export const table = (headings, rows, kind = "") =>
  h("table", { class: kind }, h("thead", {}, h("tr", {}, headings.map((name) => h("th", {}, name)))), h("tbody", {}, rows.map(tableRow)));

// `page` is given the cursor as a query parameter, and `cells` each item.
export function pagedTable(headings, page, cells, none, kind) {
  const [whole, foot] = [table(headings, [], kind), h("div")];
  async function load(cursor) {
    fill(foot, h("p", { class: "hint" }, "Loading…"));
    try {
      const { items, next_cursor: next } = await page(cursor && { cursor });
      whole.tBodies[0].append(...items.map(cells).map(tableRow));
      fill(foot, next && button("Show more", () => load(next)), !whole.tBodies[0].hasChildNodes() && h("p", {}, none));
    } catch (error) {
      fill(foot, problem(error.message));
    }
  }
  load();
  return [whole, foot];
}

// It is read when it is first unfolded.
export function foldedTable(title, ...paging) {
  const body = h("div");
  return h("details", { ontoggle: () => body.hasChildNodes() || fill(body, pagedTable(...paging)) }, h("summary", {}, title), body);
}

export const moment = (text) => `${text.slice(0, 10)} ${text.slice(11, 19)} UTC`;

// The spec's descriptions mark names with backticks.
export const prose = (text = "") => text.split("`").map((part, index) => (index % 2 ? h("code", {}, part) : part));

export function save(blob, name) {
  const anchor = h("a", { href: URL.createObjectURL(blob), download: name });
  anchor.click();
  setTimeout(() => URL.revokeObjectURL(anchor.href), 60_000);
}

// Search past scenarios. The filters live in the address.

import { badge, button, fill, h, moment, problem } from "./dom.js";
import { read, studies } from "./service.js";

const PAGE_SIZE = 25;
const STATUSES = ["queued", "running", "succeeded", "failed", "cancelled"];

function parameters(filters) {
  const { until, since, ...same } = Object.fromEntries(filters);
  const query = new URLSearchParams({ ...same, limit: PAGE_SIZE });
  if (since) query.set("created_after", since);
  if (until) query.set("created_before", `${until}T23:59:59.999999`);
  return query;
}

export async function searchView(filters, signal) {
  const catalogue = await studies();
  const [rows, foot] = [h("tbody"), h("div")];
  let latest = 0;

  const row = (scenario) =>
    h("tr", {},
      h("td", {}, h("a", { href: `#/scenarios/${scenario.id}` }, catalogue.get(scenario.kind)?.title ?? scenario.kind), scenario.replay_of && " (replay)"),
      h("td", {}, scenario.reference),
      h("td", {}, badge(scenario.status)),
      h("td", {}, moment(scenario.created_at)));

  async function load(cursor) {
    const [query, turn] = [parameters(filters), ++latest];
    if (cursor) query.set("cursor", cursor);
    else fill(rows);
    fill(foot, h("p", { class: "hint" }, "Loading…"));
    try {
      const page = await read(`/v1/scenarios?${query}`, { signal });
      if (turn !== latest) return;
      rows.append(...page.items.map(row));
      const none = filters.size ? "No scenario matches." : "No scenarios yet. Run a study to make one.";
      fill(foot, page.next_cursor && button("Show more", () => load(page.next_cursor)), !rows.hasChildNodes() && h("p", {}, none));
    } catch (error) {
      if (turn === latest) fill(foot, problem(error.message));
    }
  }

  function search(event) {
    event.preventDefault();
    filters = new URLSearchParams([...new FormData(event.target)].filter(([, value]) => value));
    history.replaceState(null, "", `#/scenarios?${filters}`);
    load();
  }

  const labelled = (text, name, tag, attributes, ...children) =>
    h("div", {}, h("label", { for: name }, text), h(tag, { id: name, name, ...attributes }, children));
  const input = (text, name, type) => labelled(text, name, "input", { type, value: filters.get(name) });
  const choice = (text, name, options) =>
    labelled(text, name, "select", {}, [["", "any"], ...options].map(([value, shown]) =>
      h("option", { value, selected: value === filters.get(name) }, shown)));

  load();
  return [
    h("h1", {}, "Scenarios"),
    h("form", { class: "filters", onsubmit: search },
      input("Reference (exact)", "reference", "search"),
      choice("Study", "kind", [...catalogue.values()].map((study) => [study.kind, study.title])),
      choice("Status", "status", STATUSES.map((status) => [status, status])),
      input("From (UTC)", "since", "date"),
      input("To (UTC)", "until", "date"),
      h("button", { class: "primary" }, "Search")),
    h("table", {}, h("thead", {}, h("tr", {}, ["Study", "Reference", "Status", "Submitted"].map((name) => h("th", {}, name)))), rows),
    foot,
  ];
}

// Search past scenarios. The filters live in the address.

import { fill, h, labelled, marginOf, moment, outcomeBadge, pagedTable } from "../dom.js";
import { read, studies } from "../service.js";
import { grouped } from "./catalogue.js";

const PAGE_SIZE = 25;
const STATUSES = ["queued", "running", "succeeded", "failed", "cancelled"];
const OUTCOMES = ["pass", "fail", "undetermined"];

function parameters(filters, cursor) {
  const { until, since, ...same } = Object.fromEntries(filters);
  const query = new URLSearchParams({ ...same, ...cursor, limit: PAGE_SIZE });
  if (since) query.set("created_after", since);
  if (until) query.set("created_before", `${until}T23:59:59.999999`);
  return query;
}

export async function searchView(filters, signal) {
  const catalogue = await studies();
  const found = h("div");

  const row = (scenario) => [
    [h("a", { href: `#/scenarios/${scenario.id}` }, catalogue.get(scenario.kind)?.title ?? scenario.kind), scenario.replay_of && " (replay)", h("div", {}, h("bdi", {}, scenario.reference))],
    outcomeBadge(scenario),
    marginOf(scenario),
    scenario.verdict,
    h("small", {}, moment(scenario.created_at)),
  ];

  function load(asked) {
    const page = (cursor) => read(`v1/scenarios?${parameters(asked, cursor)}`, { signal });
    const none = asked.size ? "No scenario matches." : "No scenarios yet. Run a study to make one.";
    fill(found, pagedTable(["Study and reference", "Outcome", "Margin", "Verdict", "Submitted"], page, row, none, "scenarios"));
  }

  function search(event) {
    event.preventDefault();
    const asked = new URLSearchParams([...new FormData(event.target)].filter(([, value]) => value));
    history.replaceState(null, "", `#/scenarios?${asked}`);
    load(asked);
  }

  const input = (text, name, type) => labelled(text, h("input", { name, type, value: filters.get(name) }));
  const option = (name, value, text = value) => h("option", { value, selected: value === filters.get(name) }, text);
  const choice = (text, name, options) => labelled(text, h("select", { name }, option(name, "", "any"), options));
  const kinds = grouped(catalogue).map(([label, members]) => h("optgroup", { label }, members.map(({ kind, title }) => option("kind", kind, title))));

  load(filters);
  return [
    h("h1", {}, "Scenarios"),
    h("form", { class: "filters", onsubmit: search },
      input("Reference starts with", "reference_prefix", "search"),
      choice("Study", "kind", kinds),
      choice("Outcome", "outcome", OUTCOMES.map((each) => option("outcome", each))),
      choice("Status", "status", STATUSES.map((each) => option("status", each))),
      input("From (UTC)", "since", "date"),
      input("To (UTC)", "until", "date"),
      h("button", { class: "primary" }, "Search")),
    found,
  ];
}

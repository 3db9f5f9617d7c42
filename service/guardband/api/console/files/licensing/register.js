// The register on the map: filter it by band, find a licence, read one.

import { badge, button, fill, foldedTable, h, labelled, link, problem } from "../dom.js";
import { sharedMap } from "../map/map.js";
import { featuresOf, outlineOf } from "../map/shapes.js";
import { read } from "../service.js";
import { count, megahertz } from "../words.js";
import { amendAddress, findLicence, kindWords, licenceFacts, listWords } from "./licence.js";

const MOST_LISTED = 30;
const BANDS = [
  ["HF", 1.6, 30], ["VHF low band", 30, 87.5], ["FM broadcasting", 87.5, 108], ["Aeronautical VHF", 108, 137], ["VHF high band", 137, 240],
  ["UHF land mobile", 380, 470], ["UHF television and cellular", 470, 1000], ["1 to 3 GHz", 1000, 3000], ["3 to 10 GHz", 3000, 10_000],
  ["10 to 20 GHz", 10_000, 20_000], ["20 to 44 GHz", 20_000, 44_000], ["Above 44 GHz", 44_000, 3e6],
];

function incompleteList(band, signal) {
  const page = (cursor) => read(`v1/stations?${new URLSearchParams({ ...band, type: "any", complete: false, limit: MOST_LISTED, ...cursor })}`, { signal });
  const row = ({ station: { id }, missing }) => [h("a", { href: amendAddress(id) }, h("bdi", {}, id)), h("span", { class: "hint" }, listWords(missing))];
  return foldedTable("List them", ["Licence", "Lacks"], page, row, "None.");
}

export async function registerView(query, signal) {
  const [totals, found] = [h("div"), h("div", { "aria-live": "polite" })];
  const map = await sharedMap();
  let latest = 0;

  const edge = (name) => h("input", { name, type: "number", step: "any", min: 0, max: 3e6, value: query.get(name), onchange: filter });
  const [low, high] = [edge("low_mhz"), edge("high_mhz")];
  const preset = h("select", { onchange: () => (([, low.value = "", high.value = ""] = BANDS[preset.selectedIndex - 1] ?? []), filter()) },
    h("option", {}, "All bands"), BANDS.map(([name]) => h("option", {}, name)), h("option", { hidden: true }, "Other"));

  async function filter() {
    const band = Object.fromEntries([low, high].filter(({ value }) => value).map(({ name, value }) => [name, value]));
    const isFiltered = Object.keys(band).length > 0;
    preset.selectedIndex = isFiltered ? BANDS.findIndex(([, from, to]) => from === Number(low.value) && to === Number(high.value)) + 1 || BANDS.length + 1 : 0;
    if (low.value && high.value && Number(high.value) < Number(low.value)) return fill(totals, problem("The band ends below its start."));
    history.replaceState(null, "", `#/${isFiltered ? `?${new URLSearchParams(band)}` : ""}`);
    try {
      const { licences, incomplete, unplaced, reserved } = await map.refresh(band);
      if (band !== map.band) return;
      fill(totals,
        h("p", {}, h("strong", {}, count(licences, "licence")), isFiltered && " in this band", reserved > 0 && [", and ", h("a", { href: "#/reservations" }, `${reserved.toLocaleString("en")} reserved`)], "."),
        incomplete > 0 && h("div", { class: "caution" },
          `Incomplete: ${incomplete.toLocaleString("en")}. These can leave a channel undetermined.`,
          unplaced > 0 && ` Not on the map, for want of a position: ${unplaced.toLocaleString("en")}.`,
          incompleteList(band, signal)),
        !licences && !isFiltered && h("p", { class: "hint" }, "Drop a list of licences on this page to begin."));
    } catch (error) {
      fill(totals, problem(error.message));
    }
  }

  async function show(id, assignmentId, isSought) {
    const turn = ++latest;
    try {
      const { station, missing = [], retired } = assignmentId
        ? (await read(`v1/assignments/${assignmentId}`, { signal })).grants.find((grant) => grant.station.id === id)
        : (await findLicence(id, signal)) ?? {};
      if (turn !== latest) return;
      const state = assignmentId ? "reserved" : missing.length ? "incomplete" : "registered";
      const features = station ? featuresOf(outlineOf(station, retired ? "expired" : state), { label: `focus ${id}` }) : [];
      map.focus(features);
      if (isSought) map.fit(features);
      fill(found, !station ? h("p", {}, "No licence has that id.") : h("article", { class: "sheet" },
        h("div", { class: "heading" }, h("h2", {}, h("bdi", {}, id)), badge(retired ? "retired" : state)),
        h("p", { class: "hint" }, kindWords(station)),
        missing.length > 0 && h("p", { class: "caution" }, `It lacks: ${listWords(missing)}.`),
        licenceFacts(station),
        h("div", { class: "actions" }, assignmentId ? link("Open the reservation", `#/reservations/${assignmentId}`) : link(retired ? "Open" : "Edit or retire", amendAddress(id)))));
      found.scrollIntoView({ block: "nearest" });
    } catch (error) {
      if (turn === latest && !signal.aborted) fill(found, problem(error.message));
    }
  }

  function onpick(outlines) {
    if (outlines.length === 1) return show(outlines[0].id, outlines[0].assignment_id);
    latest++;
    map.focus([]);
    fill(found, outlines.length > 0 && h("article", { class: "sheet" },
      h("h2", {}, `${count(outlines.length, "licence")} here`),
      h("ul", { class: "plain" }, outlines.slice(0, MOST_LISTED).map((each) =>
        h("li", {}, button(each.id, () => show(each.id, each.assignment_id), { class: "link" }), h("small", {}, ` ${kindWords(each)}, ${megahertz(...each.frequencies_mhz)}`)))),
      outlines.length > MOST_LISTED && h("p", { class: "hint" }, "Zoom in or narrow the band to see the rest.")));
  }

  const sought = h("input", { type: "search", required: true, maxlength: 200 });
  const content = map.beside([
    h("h1", {}, "Register"),
    totals,
    h("div", { class: "actions" }, link("Assign a channel", "#/assign", "primary"), link("Import a file", "#/import")),
    h("div", { class: "grid" }, labelled("Band", preset, "whole"), labelled("From (MHz)", low), labelled("To (MHz)", high)),
    h("form", { class: "inline", onsubmit: (event) => (event.preventDefault(), show(sought.value, null, true)) }, labelled("Licence id", sought), h("button", {}, "Find")),
    found,
  ], signal, { onpick });
  return { content, shown: () => filter().then(() => query.has("id") && show(query.get("id"), null, true)) };
}

// An assignment's answer on the map: choose a channel, see what limits it, and reserve it.

import { action, badge, button, fill, h, link, moment, problem, prose } from "../dom.js";
import { sharedMap } from "../map/map.js";
import { beside, feature, featuresOf, halfway, outlineOf } from "../map/shapes.js";
import { isOpen, newKey, read, send } from "../service.js";
import { capitalised, choiceWords, count, decibels } from "../words.js";
import { editAgain } from "./candidate.js";
import { VERDICT_WORDS, causeOf, channelList, channelWords, marginWords, verdictOf } from "./channels.js";
import { amendAddress, kindWords, listWords } from "./licence.js";
import { policyCitedBy } from "./policies.js";

export const isDrawable = ({ kind, input }) => kind === "frequency-assignment" && Boolean(input.candidate);

const recommendedOf = (result) =>
  result.channels.find((each) => each.frequency_mhz === result.recommended_mhz && (each.polarisation ?? null) === (result.recommended_polarisation ?? each.polarisation ?? null));

// The part that the budget names, or else the middle: the nearer end of a link need not be the one that limits.
function anchor({ sites }, part) {
  const all = Object.values(sites);
  return sites[part] ?? (all.length > 1 ? halfway(...all) : all[0]);
}

// The candidate, the licence that decides the channel, and the path between them.
export function drawChannel(map, own, neighbours, result, channel) {
  const [id, verdict] = [causeOf(channel), verdictOf(channel)];
  const budget = channel === recommendedOf(result) && result.limiting_path?.station_id === id ? result.limiting_path : {};
  const others = neighbours.filter((each) => each.id === id);
  const [from, to] = [anchor(own, budget.candidate_part), others.length === 1 && anchor(others[0], budget.station_part)];
  // Each name stands on its outer side, clear of the margin between them.
  const named = (outline, name, there) => {
    const [site] = Object.values(outline.sites);
    return featuresOf(outline, { label: `focus ${name}`, anchor: site && there && beside(site, there)[0] > site[0] ? "right" : "left" });
  };
  const features = [...named(own, own.id ?? "Candidate", to), ...others.flatMap((other) => named(other, id, from))];
  if (from && to) {
    const tone = verdict === "avoided" ? "fail" : verdict;
    const words = verdict === "undetermined" ? "Undetermined" : marginWords(channel, result.search.clearance_db);
    features.push(feature("LineString", [from, beside(from, to)], { verdict: tone }), feature("Point", halfway(from, to), { label: `${tone} ${words}`, anchor: "center" }));
  }
  map.focus(features);
  map.fit(features, 11);
}

export function bandOf({ channels }) {
  const all = channels.flatMap((each) => [each.frequency_mhz, each.receive_mhz]).sort((a, b) => a - b);
  return { low_mhz: Math.floor(all[0] * 0.995) || 0, high_mhz: Math.min(Math.ceil(all.at(-1) * 1.005), 3e6) };
}

function reasons(result, channel, neighbours) {
  const [verdict, id] = [verdictOf(channel), causeOf(channel)];
  const name = id && h("bdi", { class: "id" }, id);
  const isPlaced = neighbours.some((each) => each.id === id && Object.keys(each.sites).length);
  const { missing = [], refusals = [] } = result.unassessed.find((each) => each.station_id === id) ?? {};
  const isRegistered = result.search.source === "register" && !result.search.reserved_ids.includes(id);
  const way = { incoming: "as the interferer", outgoing: "as the victim" }[channel.direction];
  const isLimit = id && id === channel.limited_by && verdict !== "undetermined" && (verdict !== "fail" || channel.margin_db < 0);
  return [
    verdict === "undetermined" && ["This is not a pass: ", name ?? "a neighbour", " could not be assessed, and may conflict. ", missing.length > 0 && `It lacks: ${listWords(missing)}. `, refusals.map((each) => `${each} `)],
    verdict === "undetermined" && missing.length > 0 && isRegistered && [h("a", { href: amendAddress(id) }, "Complete that licence"), ". "],
    isLimit && [`The margin is ${marginWords(channel, result.search.clearance_db)}, set by `, name, way && ` ${way}`, ". "],
    verdict === "pass" && !id && (channel.margin_db == null ? "No neighbour couples with this channel. " : `Every neighbour has a margin of ${decibels(channel.margin_db)} or more. `),
    channel.conflict_count > 1 && `${count(channel.conflict_count, "path")} conflict. `,
    channel.high_low_breach && [h("bdi", { class: "id" }, channel.high_low_breach), " transmits in the other half of the band on the same site. "],
    channel.border_margin_db != null && `The margin at the border is ${decibels(channel.border_margin_db)}. `,
    channel.intermodulation_count > 0 && `On its site, ${count(channel.intermodulation_count, "intermodulation product")} would fall in a receiver. `,
    id && !isPlaced && "That neighbour has no position, so it is not drawn.",
  ];
}

function cautions({ warnings, result: { search } }) {
  return [
    search.source !== "register" && h("p", { class: "caution" }, "The register was not searched: this study brought its own neighbours."),
    search.replaced_ids.length > 0 && h("p", { class: "caution" }, "This is a change to ", h("bdi", { class: "id" }, search.replaced_ids[0]), ". Confirming it replaces that licence."),
    warnings.length > 0 && h("details", { class: "caution", open: warnings.length <= 2 },
      h("summary", {}, count(warnings.length, "warning")),
      h("ul", {}, warnings.map(({ message }) => h("li", {}, prose(message))))),
  ];
}

export async function adviceView(id, signal) {
  const path = `v1/scenarios/${encodeURIComponent(id)}`;
  let [map, scenario] = await Promise.all([sharedMap(), read(path, { signal })]);
  if (!isDrawable(scenario)) throw new Error("Only a frequency assignment for one candidate is shown on the map.");
  const { candidate } = scenario.input;
  const own = outlineOf(candidate, "candidate");
  const [body, notice] = [h("div"), h("div")];

  async function follow() {
    const bar = h("progress", { "aria-label": "Progress" });
    fill(body, bar, action("Cancel", () => send(`${path}/cancel`), notice), notice);
    while (isOpen(scenario)) {
      if (scenario.progress.fraction) bar.value = scenario.progress.fraction;
      scenario = await read(path, { headers: { Prefer: "wait=1" }, signal });
    }
  }

  async function showChannels() {
    const { result } = scenario;
    const { licences: neighbours } = await read(`console/map/scenarios/${scenario.id}`, { signal });
    const [detail, recommended] = [h("div", { class: "chosen", "aria-live": "polite" }), recommendedOf(result)];
    const newId = h("input", { maxlength: 200, placeholder: "made up, if left empty" });

    function choose(channel) {
      const [verdict, attempt] = [verdictOf(channel), newKey()];
      async function reserve() {
        const polarisation = candidate.type === "link" && !candidate.polarisation ? channel.polarisation : undefined;
        const asked = { scenario_id: scenario.id, frequency_mhz: channel.frequency_mhz, polarisation, station_id: newId.value.trim() || undefined };
        const held = await send("v1/assignments", asked, { headers: { "Idempotency-Key": attempt } });
        if (!signal.aborted) location.hash = `/reservations/${held.id}`;
      }
      fill(notice);
      fill(detail, h("article", { class: `sheet verdict ${verdict}` },
        h("div", { class: "heading" }, h("h2", {}, channelWords(channel)), badge(verdict, VERDICT_WORDS[verdict])),
        h("p", {}, channel === recommended && verdict === "pass" && "Recommended. ", reasons(result, channel, neighbours)),
        verdict === "pass" && h("div", { class: "inline" }, !candidate.id && h("label", {}, "Licence id", newId), action("Reserve", reserve, notice, { class: "primary" })),
        notice));
      drawChannel(map, own, neighbours, result, channel);
    }

    const nearest = (verdict) => result.channels.filter((each) => verdictOf(each) === verdict).sort((a, b) => b.margin_db - a.margin_db)[0];
    const chosen = recommended ?? nearest("undetermined") ?? nearest("fail") ?? result.channels[0];
    fill(body,
      !nearest("pass") && problem("No channel passes."),
      detail,
      cautions(scenario),
      channelList(result.channels, { chosen, recommended, clearanceDb: result.search.clearance_db, onchoice: (channel) => (choose(channel), map.element.scrollIntoView({ block: "nearest" })) }),
      h("p", { class: "hint" }, `${count(result.search.neighbours, "neighbour")} near enough to count`,
        result.search.source === "register" && `, in revision ${result.search.register_revision} of the register`,
        `. ${capitalised(choiceWords(scenario.input.propagation.type))} propagation. `,
        policyCitedBy(scenario) && `Policy ${policyCitedBy(scenario).replace("@", ", version ")}. `, `${moment(scenario.created_at)}.`));
    choose(chosen);
    await map.refresh(bandOf(result)).catch(() => {}); // the map says why
  }

  async function shown() {
    if (isOpen(scenario) || !scenario.result) {
      map.focus(featuresOf(own));
      map.fit(featuresOf(own), 10);
      map.refresh().catch(() => {});
      await follow();
    }
    if (scenario.result) await showChannels();
    else fill(body, problem(scenario.error?.message ?? "The study was cancelled."));
  }

  const content = map.beside([
    h("h1", {}, "Channels for ", h("bdi", {}, candidate.id ?? `a new ${kindWords(candidate).toLowerCase()}`)),
    h("div", { class: "actions" },
      button("Edit request", () => editAgain(scenario)),
      link("Report", `#/scenarios/${scenario.id}`),
      button("Print", () => print())),
    body,
  ], signal);
  return { content, shown: () => shown().catch((error) => signal.aborted || fill(body, problem(error.message))) };
}

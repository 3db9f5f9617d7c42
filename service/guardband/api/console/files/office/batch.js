// One batch: its progress while it is open, then what came of each item.

import { action, badge, button, fill, h, link, marginOf, moment, outcomeBadge, pagedTable, problem, reopen, save } from "../dom.js";
import { RESERVABLE } from "../studies/scenario.js";
import { call, isOpen, newKey, read, send, studies } from "../service.js";
import { count } from "../words.js";

const PAGE_SIZE = 100;
const COUNTED = {
  pass: { words: "Pass", only: { outcome: "pass" } },
  undetermined: { words: "Undetermined", only: { outcome: "undetermined" } },
  fail: { words: "Fail", only: { outcome: "fail" } },
  error: { words: "Not calculated", tone: "failed", only: { status: "failed" } },
  cancelled: { words: "Cancelled", only: { status: "cancelled" } },
  no_outcome: { words: "With no outcome" },
  open: { words: "To come" },
};

// A batch has "succeeded" however its items ended.
export const batchBadge = ({ status }) => badge(status === "succeeded" ? "finished" : status);

export const tally = ({ counts }) =>
  Object.entries(COUNTED).filter(([name]) => counts[name]).map(([name, { words, tone = name, only }]) => ({ tone, only, text: `${words}: ${counts[name].toLocaleString("en")}` }));

export async function batchView(id, signal) {
  const path = `v1/batches/${encodeURIComponent(id)}`;
  let [catalogue, batch] = await Promise.all([studies(), read(`${path}?limit=1`, { signal })]);
  const [standing, actions, notice, chips, body] = [h("span"), h("div", { class: "actions" }), h("div"), h("div", { class: "tally" }), h("div")];

  function reservation({ scenario_id: scenarioId }) {
    const [place, refusal, attempt] = [h("div"), h("div"), newKey()];
    async function reserve() {
      const held = await send("v1/assignments", { scenario_id: scenarioId }, { headers: { "Idempotency-Key": attempt } });
      fill(place, h("a", { class: "badge reserved", href: `#/reservations/${held.id}` }, "reserved"));
    }
    return fill(place, action("Reserve", reserve, refusal), refusal);
  }

  function row(item) {
    const title = catalogue.get(item.kind)?.title ?? item.kind ?? "No study";
    return [
      [`${item.index} · `, item.scenario_id ? h("a", { href: `#/scenarios/${item.scenario_id}` }, title) : title, h("div", {}, h("bdi", {}, item.reference))],
      item.status === "failed" ? badge("failed", "not calculated") : outcomeBadge(item),
      marginOf(item),
      [
        item.error ? item.error.message : item.verdict,
        item.conflicts_with?.length > 0 && h("div", { class: "hint" }, `In its way${item.outcome === "pass" ? " on other channels" : ""}: item ${item.conflicts_with.join(", item ")}.`),
        item.warning_codes.length > 0 && h("div", { class: "hint" }, `Warnings: ${item.warning_codes.join(", ").replaceAll("_", " ")}.`),
      ],
      item.outcome === "pass" && RESERVABLE.includes(item.kind) && reservation(item),
    ];
  }

  function list(chosen) {
    fill(standing, batchBadge(batch));
    fill(chips, tally(batch).map(({ tone, only, text }) => (only && !isOpen(batch)
      ? button(text, () => list(only === chosen ? null : only), { class: `badge ${tone}`, "aria-pressed": String(only === chosen) })
      : badge(tone, text))));
    if (isOpen(batch)) return fill(body, h("progress", { value: batch.progress.fraction, "aria-label": "Progress" }));
    const page = (cursor) => read(`${path}?${new URLSearchParams({ limit: PAGE_SIZE, ...chosen, ...cursor })}`, { signal });
    fill(body, pagedTable(["Item and reference", "Outcome", "Margin", "Verdict", ""], page, row, "None.", "scenarios"));
  }

  async function follow() {
    fill(actions, isOpen(batch) && action("Cancel", () => send(`${path}/cancel`), notice));
    for (list(); isOpen(batch); list()) batch = await read(`${path}?limit=1`, { headers: { Prefer: "wait=1" }, signal });
    fill(actions, link("All batches", "#/batches"), action("CSV", async () => save(await (await call(`${path}/result.csv`)).blob(), `batch-${batch.id}.csv`), notice));
    fill(notice, batch.error && problem(batch.error.message));
  }

  follow().catch((error) => signal.aborted || fill(notice, problem(error.message, " The batch goes on. ", button("Look again", reopen, { class: "link" }))));
  return [
    h("div", { class: "heading" }, h("h1", {}, "Batch ", h("bdi", { class: "id" }, batch.reference)), standing),
    h("p", { class: "question" }, `${count(batch.item_count, "item")}, sent on ${moment(batch.created_at)}. `,
      batch.first_come_first_served && "Each was checked against those before it too, so reserve them in order."),
    !batch.first_come_first_served && batch.item_count > 1 && h("p", { class: "caution" }, "The items were not checked against one another, so two that pass may conflict. Reserving checks again."),
    actions,
    notice,
    chips,
    body,
  ];
}

// Send a batch, from the applications that wait or from a file, and list those that were sent.

import { action, button, fill, h, labelled, moment, pagedTable, problem, table } from "../dom.js";
import { keepDraft } from "../forms/drafts.js";
import { parsed, written } from "../forms/editor.js";
import { kindWords } from "../licensing/licence.js";
import { newKey, read, send, studies } from "../service.js";
import { count } from "../words.js";
import { applications, keepApplications } from "./applications.js";
import { batchBadge, tally } from "./batch.js";

const MOST_FILE_BYTES = 2 ** 28; // the service's own limit is lower by default, and it says so

// The file's text is sent as it is, so that the service judges what was written. A list stands for the items.
async function readBatch(file) {
  if (file.size > MOST_FILE_BYTES) throw new Error("it is too large");
  const given = await file.text();
  const text = /^\s*\[/.test(given) && JSON.parse(given) ? `{"items": ${given}}` : given;
  const request = parsed(text);
  if (!Array.isArray(request.items) || !request.items.some((item) => item?.kind)) throw new Error("it has no items with a kind and an input");
  return { name: file.name, text, request };
}

// A batch's items show their references, not their candidates' ids.
const named = (item) => (item.input.reference == null ? { ...item, reference: item.input.candidate?.id } : item);

function sender(catalogue, signal) {
  const [body, notice] = [h("div"), h("div")];
  const [reference, inOrder] = [h("input", { maxlength: 200 }), h("input", { type: "checkbox", checked: true })];
  const picker = h("input", { type: "file", onchange: () => picker.files[0] && take(picker.files[0]).then(() => (picker.value = "")) });
  let [file, attempt] = [null, null];

  async function take(chosen) {
    fill(notice);
    file = await readBatch(chosen).catch((error) => void fill(notice, problem(h("bdi", {}, chosen.name), ` is not a batch in JSON: ${error.message}.`)));
    draw();
  }

  async function submit() {
    const { text, request } = file ?? { text: JSON.stringify({ items: applications().map(named) }), request: {} };
    const own = Object.entries({ reference: reference.value.trim() || null, first_come_first_served: inOrder.checked }).filter(([name]) => !(name in request));
    const whole = text.replace("{", () => `{${own.map(([name, value]) => `"${name}": ${JSON.stringify(value)}, `).join("")}`);
    const batch = await send("v1/batches", whole, { headers: { "Idempotency-Key": (attempt ??= newKey()) } });
    if (!file) keepApplications(applications(), "sent"), keepApplications([]);
    if (!signal.aborted) location.hash = `/batches/${batch.id}`;
  }

  function row({ kind, input }, index, items) {
    const edit = () => (keepDraft(kind, written(input)), (location.hash = `/studies/${kind}`));
    const change = (next) => () => (keepApplications(next()), draw());
    return [
      [`${index} · `, h("bdi", { class: "id" }, String(input.candidate?.id ?? "No id")), " ", h("bdi", {}, String(input.reference ?? ""))],
      [input.candidate && `${kindWords(input.candidate)}: `, catalogue.get(kind).title],
      input.existing ? h("span", { class: "badge incomplete" }, "not against the register") : input.policy && `Policy ${input.policy}`,
      [
        index > 0 && button("Earlier", change(() => items.toSpliced(index - 1, 2, items[index], items[index - 1])), { class: "quiet" }),
        input.candidate?.id && button("Edit", edit, { class: "quiet" }),
        button("Remove", change(() => items.toSpliced(index, 1)), { class: "quiet" }),
      ],
    ];
  }

  function draw() {
    const [own, items] = [file?.request ?? {}, file?.request.items ?? applications()];
    const bypassing = items.filter((item) => item?.input?.existing).length;
    // What a file says of itself stands.
    if (reference.disabled) reference.value = "";
    if (inOrder.disabled) inOrder.checked = true;
    if ((reference.disabled = "reference" in own)) reference.value = own.reference ?? "";
    if ((inOrder.disabled = "first_come_first_served" in own)) inOrder.checked = own.first_come_first_served === true;
    attempt = null;
    fill(body, items.length > 0 ? h("div", { class: "sheet", oninput: () => (attempt = null) },
      h("h2", {}, count(items.length, file ? "item" : "application"), file ? [" in ", h("bdi", {}, file.name)] : " to send"),
      !file && table(["Application", "Study", "Terms", ""], items.map(row), "waiting"),
      bypassing > 0 && h("p", { class: "caution" }, `The register will not be searched for ${count(bypassing, "item")} with neighbours of its own.`),
      h("div", { class: "filters wide" }, labelled("Batch reference", reference)),
      h("div", { class: "actions" },
        h("label", {}, inOrder, " First come, first served: check each against those before it too"),
        file && button("Put the file away", () => ((file = null), draw())),
        action("Send the batch", submit, notice, { class: "primary" })),
    ) : applications("sent").length > 0 && button("Start from the last applications sent", () => (keepApplications(applications("sent")), draw()), { class: "quiet" }));
  }

  const ondrop = (event) => event.dataTransfer.files[0] && (event.preventDefault(), event.stopPropagation(), take(event.dataTransfer.files[0]));
  addEventListener("drop", ondrop, { capture: true, signal }); // on this page a file is no import
  draw();
  return [
    h("label", { class: "drop slim" }, picker,
      h("strong", {}, "Drop a batch here, or choose one"),
      h("span", { class: "hint" }, "A JSON file of up to 10,000 items, each with its kind and its input.")),
    notice,
    body,
  ];
}

export async function batchesView(signal) {
  const page = (cursor) => read(`v1/batches?${new URLSearchParams({ limit: 25, ...cursor })}`, { signal });
  const row = (batch) => [
    h("a", { href: `#/batches/${batch.id}` }, h("bdi", {}, batch.reference || count(batch.item_count, "item"))),
    batchBadge(batch),
    h("div", { class: "actions" }, tally(batch).map(({ tone, text }) => h("span", { class: `badge ${tone}` }, text))),
    h("small", {}, moment(batch.created_at)),
  ];
  return [
    h("h1", {}, "Batches"),
    h("p", { class: "question" }, "Gather applications with ", h("strong", {}, "Add to batch"), " when you ", h("a", { href: "#/assign" }, "assign a channel"), " or ", h("a", { href: "#/studies/station-check" }, "check a station"), ", or bring a file."),
    sender(await studies(), signal),
    h("h2", {}, "Sent"),
    pagedTable(["Batch", "Status", "Outcomes", "Sent"], page, row, "None yet."),
  ];
}

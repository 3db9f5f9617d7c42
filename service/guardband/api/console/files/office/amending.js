// Edit a registered licence, retire it, or bring it back.

import { action, badge, h, link, moment, reopen } from "../dom.js";
import { keepDraft } from "../forms/drafts.js";
import { parsed, written } from "../forms/editor.js";
import { reveal } from "../forms/form.js";
import { choicesOf, fits, namedSchema } from "../forms/schema.js";
import { figuresOf, findLicence, kindWords, listWords } from "../licensing/licence.js";
import { Refusal, send } from "../service.js";
import { history, unlessStale, versionEditor } from "./versions.js";

const IN_BULK = /^stations\.0\.?/;

export async function amendView(id, signal) {
  const [anyLicence, latest] = await Promise.all([namedSchema("AnyLicence"), findLicence(id, signal)]);
  if (!latest) throw new Error("No licence has that id.");
  const { station: { id: _, ...figures }, version, retired, missing } = latest;
  // The id is not on the form: another id would be another licence.
  const { properties: { id: __, ...properties }, ...schema } = choicesOf(anyLicence).find((each) => fits(each, figures));
  const editor = versionEditor(`licence ${id}`, latest, { ...schema, properties }, figures);
  const path = `v1/stations/${encodeURIComponent(id)}`;
  const change = (act) => unlessStale(act, version, () => findLicence(id));

  function edited() {
    const licence = { id, ...parsed(editor.text) };
    if (licence.id !== id) throw new Error("A licence keeps its id.");
    return licence;
  }

  async function save() {
    edited();
    // The text goes as it was typed, so that the service refuses what it cannot read.
    const licence = editor.text.replace(/^\s*\{(\s*\})?/, (_, end) => `{"id": ${JSON.stringify(id)}${end ?? ","}`);
    const saved = await change(() => send("v1/stations/bulk", `{"stations": [${licence}], "if_versions": ${JSON.stringify({ [id]: version })}}`)).catch((error) => {
      for (const fault of error.faults ?? []) fault.field = fault.field.replace(IN_BULK, "");
      throw error;
    });
    if (saved.unchanged) throw new Error("Nothing differs from this version, so none was added.");
    if (!signal.aborted) reopen();
  }

  async function retire() {
    if (!confirm(`Retire ${id}? No later study will protect it, and its channel may be given to another.`)) return;
    await change(() => send(`${path}/retire?if_version=${version}`));
    if (!signal.aborted) reopen();
  }

  async function check() {
    await change(async () => {
      if ((await findLicence(id)).version !== version) throw new Refusal(409, "This licence has changed since you opened it.");
    });
    keepDraft("station-check", written({ candidate: edited() }));
    location.hash = "/studies/station-check";
  }

  for (const field of missing) reveal(editor.pane, field)?.classList.add("lacking");
  const summed = ({ station, retired }) => [retired ? badge("retired") : figuresOf(station).Frequency, !retired && figuresOf(station).Power];
  return [
    h("div", { class: "heading" }, h("h1", {}, h("bdi", { class: "id" }, id)), badge(retired ? "retired" : missing.length ? "incomplete" : "registered")),
    h("p", { class: "question", role: "status" }, `${kindWords(figures)}, version ${version}, made on ${moment(latest.recorded_at)}.`),
    h("div", { class: "actions" }, link("Show on the map", `#/?${new URLSearchParams({ id })}`), !retired && action("Retire", retire, editor.summary)),
    history(path, ["Frequency", "Power"], summed, signal),
    missing.length > 0 && h("p", { class: "caution" }, `It lacks: ${listWords(missing)}.`),
    editor.form(retired ? "Bring back unchecked" : "Save unchecked", save, [editor.unsaved, action("Check first", check, editor.summary)],
      h("p", { class: "hint" },
        "Saving corrects the record, and checks no interference. For a change that could harm a neighbour or the licence itself, choose ",
        h("strong", {}, "Check first"), ", then reserve and confirm it."),
      editor.pane),
  ];
}

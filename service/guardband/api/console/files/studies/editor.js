// Edit a study's request, and submit it.

import { action, fill, h, prose } from "../dom.js";
import { documentEditor, parsed, written } from "../forms/editor.js";
import { hasPreview, requestSchema } from "../forms/schema.js";
import { addToBatch } from "../office/applications.js";
import { newKey, send, studies } from "../service.js";
import { ownNeighbours } from "./neighbours.js";
import { geometryPreview } from "./preview.js";

const withoutNeighbours = ({ existing, ...request }) => request;

export async function editorView(kind) {
  const study = (await studies()).get(kind);
  if (!study) throw new Error(`There is no study ${kind}.`);
  const [schema, source] = [await requestSchema(kind), h("div")];
  const preview = hasPreview(kind) ? geometryPreview(kind) : null;
  const shown = schema.properties.policy ? ["policy", "propagation", "channels"] : []; // optional only because one stands for the others
  const editor = documentEditor({ schema: { ...schema, shown }, draft: kind, original: written(withoutNeighbours(study.example)), resetWords: "Reset to example", onedit: edited });
  let attempt = null;

  function edited() {
    attempt = null;
    showSource();
    preview?.update(editor.text);
  }

  function showSource() {
    if (!schema.properties.existing) return;
    try {
      const useRegister = () => editor.replace(written(withoutNeighbours(parsed(editor.text))));
      fill(source, ownNeighbours(parsed(editor.text), useRegister) || h("p", { class: "hint" },
        "The neighbours are those of your ", h("a", { href: "#/" }, "register"), ", with its live reservations. ",
        kind === "frequency-assignment" && ["One candidate is easier to ", h("a", { href: "#/assign" }, "place on the map"), "."]));
    } catch {
      fill(source); // the JSON is half written
    }
  }

  async function submit() {
    const scenario = await send(`v1/studies/${kind}`, editor.text, { headers: { "Idempotency-Key": (attempt ??= newKey()) } });
    if (editor.pane.isConnected) location.hash = `/scenarios/${scenario.id}`;
  }

  const later = async () => fill(editor.summary, addToBatch(kind, parsed(editor.text)));

  edited();
  return [
    h("h1", {}, study.title),
    h("p", { class: "question" }, study.question),
    h("details", { class: "about" },
      h("summary", {}, "Methods and limits"),
      h("ul", {},
        study.methods.map((method) => h("li", {}, h("strong", {}, method.name), ` ${method.edition}`)),
        study.limits.map((limit) => h("li", {}, prose(limit))))),
    editor.form("Run study", submit, schema.properties.candidate && action("Add to batch", later, editor.summary, { class: "quiet" }),
      source,
      h("div", { class: preview && "previewed" }, preview?.element, editor.pane)),
  ];
}

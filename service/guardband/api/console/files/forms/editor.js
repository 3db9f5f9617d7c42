// A document that is edited as a form or as JSON. Its draft is kept, and a refusal is shown beside its fields.

import { button, fill, h, problem } from "../dom.js";
import { draftOf, keepDraft } from "./drafts.js";
import { clearFaults, showFaults } from "./faults.js";
import { requestForm } from "./form.js";
import { isObject } from "./schema.js";

export const written = (document) => JSON.stringify(document, null, 2);

export function parsed(text) {
  const document = JSON.parse(text);
  if (!isObject(document)) throw new SyntaxError("it must be an object");
  return document;
}

export function documentEditor({ schema, draft, original, resetWords, onedit }) {
  const [pane, summary] = [h("div"), h("div")];
  const tabs = { form: button("Form", () => show("form")), json: button("JSON", () => show("json")) };
  const editor = { text: draftOf(draft) ?? original, pane, summary, replace, form };

  function edited(next) {
    keepDraft(draft, (editor.text = next));
    onedit?.();
  }

  function show(view) {
    fill(summary);
    if (view === "form") {
      try {
        const document = parsed(editor.text);
        fill(pane, requestForm(schema, document, (element) => (edited(written(document)), clearFaults(element, pane, summary))));
      } catch (error) {
        if (!(error instanceof SyntaxError)) throw error;
        show("json");
        fill(summary, problem(`The form needs valid JSON: ${error.message}`));
        return;
      }
    } else {
      const oninput = ({ target }) => edited(target.value);
      fill(pane, h("textarea", { class: "json", "aria-label": "Request as JSON", spellcheck: "false", oninput }, editor.text));
    }
    for (const [name, tab] of Object.entries(tabs)) tab.ariaPressed = name === view;
  }

  function replace(next) {
    edited(next);
    show(tabs.json.ariaPressed === "true" ? "json" : "form");
  }

  // `others` are buttons that stand before the main one.
  function form(submitWords, submit, others, ...content) {
    const submitter = h("button", { class: "primary" }, submitWords);
    const reset = () => (editor.text === original || confirm("Discard your edits?")) && replace(original);
    async function onsubmit(event) {
      event.preventDefault();
      submitter.disabled = true;
      await submit().catch((error) => showFaults(pane, summary, error));
      submitter.disabled = false;
    }
    return h("form", { onsubmit, novalidate: true },
      h("div", { class: "toolbar" },
        h("div", { class: "actions" }, h("div", { class: "tabs" }, tabs.form, tabs.json), button(resetWords, reset, { class: "quiet" }), others, submitter),
        summary),
      content);
  }

  show("form");
  return editor;
}

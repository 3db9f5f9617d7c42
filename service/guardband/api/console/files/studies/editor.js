// Edit a request, as a form or as JSON, and submit it.

import { button, fill, h, problem, prose } from "../dom.js";
import { draftOf, keepDraft } from "../forms/drafts.js";
import { clearFaults, showFaults } from "../forms/faults.js";
import { requestForm } from "../forms/form.js";
import { hasPreview, isObject, requestSchema } from "../forms/schema.js";
import { newKey, send, studies } from "../service.js";
import { ownNeighbours } from "./neighbours.js";
import { geometryPreview } from "./preview.js";

const written = (request) => JSON.stringify(request, null, 2);
const withoutNeighbours = ({ existing, ...request }) => request;

function parsed(text) {
  const request = JSON.parse(text);
  if (!isObject(request)) throw new SyntaxError("it must be an object");
  return request;
}

export async function editorView(kind) {
  const study = (await studies()).get(kind);
  if (!study) throw new Error(`There is no study ${kind}.`);
  const schema = await requestSchema(kind);
  const [pane, summary, source] = [h("div"), h("div"), h("div")];
  const preview = hasPreview(kind) ? geometryPreview(kind) : null;
  const example = written(withoutNeighbours(study.example));
  const tabs = { form: button("Form", () => show("form")), json: button("JSON", () => show("json")) };
  const submitter = h("button", { class: "primary" }, "Run study");
  let text = draftOf(kind) ?? example;
  let attempt = null;

  function edited(next) {
    keepDraft(kind, (text = next));
    attempt = null;
    showSource();
    preview?.update(text);
  }

  function showSource() {
    if (!schema.properties.existing) return;
    try {
      const useRegister = () => replace(written(withoutNeighbours(parsed(text))));
      fill(source, ownNeighbours(parsed(text), useRegister) || h("p", { class: "hint" },
        "The neighbours are those of your ", h("a", { href: "#/" }, "register"), ", with its live reservations. ",
        kind === "frequency-assignment" && ["One candidate is easier to ", h("a", { href: "#/assign" }, "place on the map"), "."]));
    } catch {
      fill(source); // the JSON is half written
    }
  }

  function show(view) {
    fill(summary);
    if (view === "form") {
      try {
        const request = parsed(text);
        fill(pane, requestForm(schema, request, (element) => (edited(written(request)), clearFaults(element, pane, summary))));
      } catch (error) {
        if (!(error instanceof SyntaxError)) throw error;
        show("json");
        fill(summary, problem(`The form needs valid JSON: ${error.message}`));
        return;
      }
    } else {
      const oninput = ({ target }) => edited(target.value);
      fill(pane, h("textarea", { class: "json", "aria-label": "Request as JSON", spellcheck: "false", oninput }, text));
    }
    for (const [name, tab] of Object.entries(tabs)) tab.ariaPressed = name === view;
  }

  async function submit(event) {
    event.preventDefault();
    submitter.disabled = true;
    try {
      const scenario = await send(`v1/studies/${kind}`, text, { headers: { "Idempotency-Key": (attempt ??= newKey()) } });
      if (pane.isConnected) location.hash = `/scenarios/${scenario.id}`;
    } catch (error) {
      showFaults(pane, summary, error);
    } finally {
      submitter.disabled = false;
    }
  }

  function replace(next) {
    edited(next);
    show(tabs.json.ariaPressed === "true" ? "json" : "form");
  }

  const restart = () => (text === example || confirm("Replace your edits with the example?")) && replace(example);

  show("form");
  showSource();
  preview?.update(text);
  return [
    h("h1", {}, study.title),
    h("p", { class: "question" }, study.question),
    h("details", { class: "about" },
      h("summary", {}, "Methods and limits"),
      h("ul", {},
        study.methods.map((method) => h("li", {}, h("strong", {}, method.name), ` ${method.edition}`)),
        study.limits.map((limit) => h("li", {}, prose(limit))))),
    h("form", { onsubmit: submit, novalidate: true },
      h("div", { class: "toolbar" },
        h("div", { class: "actions" },
          h("div", { class: "tabs" }, tabs.form, tabs.json),
          button("Reset to example", restart, { class: "quiet" }),
          submitter),
        summary),
      source,
      h("div", { class: preview && "previewed" }, preview?.element, pane)),
  ];
}

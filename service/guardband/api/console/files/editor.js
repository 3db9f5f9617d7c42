// Edit a request, as a form or as JSON, and submit it.

import { button, fill, h, problem, prose } from "./dom.js";
import { requestForm, reveal } from "./form.js";
import { isObject, requestSchema } from "./schema.js";
import { read, studies } from "./service.js";

const drafts = new Map();
const written = (request) => JSON.stringify(request, null, 2);

export function keepDraft(kind, text) {
  drafts.set(kind, text);
  try {
    sessionStorage.setItem(`draft-${kind}`, text);
  } catch {
    sessionStorage.removeItem(`draft-${kind}`); // too large to outlive a reload, and an older one must not return
  }
}

function parsed(text) {
  const request = JSON.parse(text);
  if (!isObject(request)) throw new SyntaxError("it must be an object");
  return request;
}

export async function editorView(kind) {
  const study = (await studies()).get(kind);
  if (!study) throw new Error(`There is no study ${kind}.`);
  const schema = await requestSchema(kind);
  const [pane, summary] = [h("div"), h("div")];
  const tabs = { form: button("Form", () => show("form")), json: button("JSON", () => show("json")) };
  const submitter = h("button", { class: "primary" }, "Run study");
  let text = drafts.get(kind) ?? sessionStorage.getItem(`draft-${kind}`) ?? written(study.example);
  let attempt = null;

  function edited(next) {
    keepDraft(kind, (text = next));
    attempt = null;
  }

  function clearFaults(scope) {
    for (const fault of scope.querySelectorAll(".fault")) fault.remove();
    for (const input of scope.querySelectorAll("[aria-invalid]")) input.ariaInvalid = null;
    if (!pane.querySelector(".fault")) fill(summary);
  }

  function show(view) {
    fill(summary);
    if (view === "form") {
      try {
        const request = parsed(text);
        fill(pane, requestForm(schema, request, (element) => (edited(written(request)), clearFaults(element))));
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

  function showFaults(refusal) {
    const places = refusal.faults.map((fault) => {
      const sentence = `${fault.message}${fault.allowed ? ` (allowed: ${fault.allowed})` : ""}`;
      const place = reveal(pane, fault.field);
      if (!place) return { line: [fault.field && [h("code", {}, fault.field), ": "], prose(sentence)] };
      const isExact = place.dataset.path === fault.field;
      const note = h("p", { class: "fault" }, !isExact && `${fault.field}: `, prose(sentence));
      (place.querySelector(":scope > .part-head") ?? place).append(note);
      const input = place.querySelector(":scope > .control > :is(input, textarea, select:not(.variant))");
      if (input) input.ariaInvalid = true;
      const go = () => {
        (input ?? place.querySelector("select, button"))?.focus({ preventScroll: true });
        note.scrollIntoView({ block: "center" });
      };
      return { go, line: [button(fault.field, go, { class: "link" }), ": ", prose(sentence)] };
    });
    fill(summary, problem(places.length ? h("ul", {}, places.map(({ line }) => h("li", {}, line))) : refusal.message));
    places.find(({ go }) => go)?.go();
  }

  async function submit(event) {
    event.preventDefault();
    clearFaults(pane);
    // The same key until the next edit: pressing again after a lost answer must not make a second scenario.
    attempt ??= `console-${crypto.getRandomValues(new Uint32Array(4)).join("-")}`;
    submitter.disabled = true;
    try {
      const headers = { "Content-Type": "application/json", "Idempotency-Key": attempt };
      const scenario = await read(`/v1/studies/${kind}`, { method: "POST", headers, body: text });
      if (pane.isConnected) location.hash = `/scenarios/${scenario.id}`;
    } catch (error) {
      showFaults({ faults: [], ...error, message: error.message });
    } finally {
      submitter.disabled = false;
    }
  }

  function restart() {
    if (text !== written(study.example) && !confirm("Replace your edits with the example?")) return;
    edited(written(study.example));
    show(tabs.json.ariaPressed === "true" ? "json" : "form");
  }

  show("form");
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
      pane),
  ];
}

// Place a candidate on the map, give its figures, and ask which channels it may have.

import { action, button, fill, h, problem } from "../dom.js";
import { clearFaults, showFaults } from "../forms/faults.js";
import { draftOf, keepDraft } from "../forms/drafts.js";
import { requestForm } from "../forms/form.js";
import { isObject, requestSchema } from "../forms/schema.js";
import { sharedMap } from "../map/map.js";
import { featuresOf, outlineOf } from "../map/shapes.js";
import { addToBatch } from "../office/applications.js";
import { everyItem, newKey, read, send } from "../service.js";
import { ownNeighbours } from "../studies/neighbours.js";
import { shortForm, startingRequest } from "./figures.js";
import { policyCitedBy, putUnder } from "./policies.js";

const DRAFT = "candidate";
const TYPES = { station: "Station", link: "Link", mobile_system: "Mobile system" };

export function editAgain(scenario) {
  const request = { ...scenario.input, reference: scenario.reference ?? undefined, policy: policyCitedBy(scenario)?.split("@")[0] };
  keepDraft(DRAFT, JSON.stringify(request));
  location.hash = "/assign";
}

export async function candidateView(signal) {
  const [map, { items: plans }, policies] = await Promise.all([sharedMap(), read("v1/channel-plans", { signal }), everyItem("v1/policies", signal)]);
  const [pane, summary, types, guide, caution] = [h("div"), h("div"), h("div", { class: "tabs" }), h("p", { class: "guide" }), h("div")];
  const submitter = h("button", { class: "primary" }, "Find channels");
  const switcher = action("", switchForms, summary, { class: "quiet" });
  const setAside = {};
  let request = JSON.parse(draftOf(DRAFT)) ?? startingRequest("station");
  let [wholeSchema, attempt] = [null, null];

  const policy = policies.find(({ name }) => name === request.policy);
  if (policy) putUnder(policy, request); // it may have changed since the draft was made

  const typeOf = () => request.candidate.type ?? "station";
  const holders = () => (typeOf() === "link" ? { a: (request.candidate.a ??= {}), b: (request.candidate.b ??= {}) } : { base: request.candidate });
  const outline = () => outlineOf(request.candidate, "candidate");
  const unplaced = () => Object.keys(holders()).find((part) => !outline().sites[part]);

  function edited(field) {
    if (!isObject(request.candidate)) request.candidate = {};
    keepDraft(DRAFT, JSON.stringify(request));
    attempt = null;
    clearFaults(field ?? pane, pane, summary);
    map.focus(featuresOf(outline()));
    map.setHandles(Object.entries(outline().sites).map(([part, point]) => ({ point, text: part === "base" ? "" : part.toUpperCase(), onmove: (to) => place(part, to) })));
    const wanted = { base: "Click the map to place it, or type its position.", a: "Click the map to place end A.", b: "Now click the map to place end B." };
    fill(guide, wanted[unplaced()] ?? (typeOf() === "link" ? "Drag an end to move it." : "Click the map or drag the marker to move it."));
    fill(types, Object.entries(TYPES).map(([type, text]) => button(text, () => become(type), { "aria-pressed": String(type === typeOf()) })));
    fill(caution, ownNeighbours(request, () => (delete request.existing, draw())));
  }

  function draw() {
    fill(switcher, wholeSchema ? "Main figures" : "All fields");
    fill(pane, wholeSchema ? requestForm(wholeSchema, request, edited) : shortForm(request, { plans, policies }, edited, draw));
    edited();
  }

  async function switchForms() {
    const { properties: { candidates, ...properties }, ...schema } = await requestSchema("frequency-assignment"); // the map places one
    wholeSchema = wholeSchema ? null : { ...schema, properties };
    draw();
  }

  function place(part, [longitude, latitude]) {
    holders()[part].position = { latitude_deg: Number(latitude.toFixed(5)), longitude_deg: Number(longitude.toFixed(5)) };
    draw();
  }

  // Each kind keeps its own figures, and all share the first site and the names.
  function become(type) {
    const [{ position }] = Object.values(holders());
    const { reference, candidate: { id } } = (setAside[typeOf()] = request);
    request = Object.assign(setAside[type] ?? startingRequest(type), { reference });
    request.candidate.id = id;
    Object.values(holders())[0].position = structuredClone(position);
    draw();
    types.querySelector("[aria-pressed=true]").focus();
  }

  function restart() {
    if (!confirm("Clear this candidate and its figures?")) return;
    request = startingRequest(typeOf());
    draw();
  }

  async function submit(event) {
    event.preventDefault();
    submitter.disabled = true;
    try {
      const scenario = await send("v1/studies/frequency-assignment", request, { headers: { "Idempotency-Key": (attempt ??= newKey()) } });
      // The draft keeps no id, or the next candidate would be taken for a change to this licence.
      keepDraft(DRAFT, JSON.stringify({ ...request, reference: undefined, candidate: { ...request.candidate, id: undefined } }));
      if (!signal.aborted) location.hash = `/assign/${scenario.id}`;
    } catch (error) {
      showFaults(pane, summary, error);
    } finally {
      submitter.disabled = false;
    }
  }

  // The figures stay for the next application, but not the names.
  function sendLater() {
    if (unplaced()) return fill(summary, problem("Place it first."));
    const notice = addToBatch("frequency-assignment", request);
    delete request.reference;
    delete request.candidate.id;
    draw();
    fill(summary, notice);
  }

  function follow() {
    if (!Object.values(outline().sites).every((site) => map.shows(site))) map.fit(featuresOf(outline()), 10);
  }

  const onplace = (point) => (unplaced() || typeOf() !== "link") && place(unplaced() ?? "base", point);
  const content = map.beside(h("form", { onsubmit: submit, onchange: follow, novalidate: true },
    h("div", { class: "heading" }, h("h1", {}, "Assign a channel"), button("Start again", restart, { class: "quiet" })), types, guide, caution, pane,
    h("div", { class: "toolbar foot" }, summary, h("div", { class: "actions" }, switcher, button("Add to batch", sendLater, { class: "quiet" }), submitter))), signal, { onplace });
  draw();
  return { content, shown: () => map.refresh({}).catch(() => {}).then(() => signal.aborted || follow()) };
}

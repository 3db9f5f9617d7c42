// The service's refusal of a request: each fault beside its field, and all of them in a summary.

import { button, fill, h, problem, prose } from "../dom.js";
import { pathWords } from "../words.js";
import { reveal } from "./form.js";

export function clearFaults(scope, pane, summary) {
  for (const fault of scope.querySelectorAll(".fault")) fault.remove();
  for (const input of scope.querySelectorAll("[aria-invalid]")) input.ariaInvalid = null;
  if (!pane.querySelector(".fault")) fill(summary);
}

export function showFaults(pane, summary, refusal) {
  clearFaults(pane, pane, summary);
  const places = (refusal.faults ?? []).map((fault) => {
    const sentence = `${fault.message}${fault.allowed ? ` (allowed: ${fault.allowed})` : ""}`;
    const exact = pane.querySelector(`[data-paths~="${CSS.escape(fault.field)}"]`);
    const place = exact ?? reveal(pane, fault.field);
    if (!place) return { line: [fault.field && `${pathWords(fault.field)}: `, prose(sentence)] };
    const note = h("p", { class: "fault" }, !exact && place.dataset.path !== fault.field && `${fault.field}: `, prose(sentence));
    if (!exact?.querySelector(".fault")) (place.querySelector(":scope > .part-head") ?? place).append(note);
    const input = exact?.querySelector("input, select") ?? place.querySelector(":scope > .control > :is(input, textarea, select:not(.variant))");
    if (input) input.ariaInvalid = true;
    const go = () => {
      (input ?? place.querySelector("select, button"))?.focus({ preventScroll: true });
      (input ?? note).scrollIntoView({ block: "center" });
    };
    return { go, line: [button(pathWords(fault.field), go, { class: "link" }), ": ", prose(sentence)] };
  });
  fill(summary, problem(places.length ? h("ul", {}, places.map(({ line }) => h("li", {}, line))) : [refusal.message, refusal.advice]));
  places.find(({ go }) => go)?.go();
}

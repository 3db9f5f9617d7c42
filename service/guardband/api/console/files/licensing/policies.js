// An application under one of the organisation's policies sends only what the policy leaves to it.

import { h } from "../dom.js";
import { choiceWords, megahertz } from "../words.js";

const APPLICANTS_OWN = ["candidate", "reference", "channels", "strategy"];

// As `name@version`.
export const policyCitedBy = (scenario) => scenario.provenance?.data.find(({ kind }) => kind === "policy")?.name;

export const receiversOf = (candidate) =>
  (candidate.type === "link" ? [candidate] : [candidate.receiver, candidate.base?.receiver, candidate.mobiles?.receiver]).filter(Boolean);

export function putUnder({ name, rules }, request) {
  const { candidate } = request;
  for (const field of Object.keys(request)) if (!APPLICANTS_OWN.includes(field)) delete request[field];
  for (const receiver of rules.criterion ? [...receiversOf(candidate), candidate.a ?? {}, candidate.b ?? {}] : []) {
    delete receiver.criterion;
    delete receiver.short_term;
  }
  if (JSON.stringify(request.channels) === JSON.stringify(rules.channels)) delete request.channels;
  delete candidate.acceptable_probability;
  request.policy = name;
}

export function policyWords({ rules }) {
  const { description, bands_mhz: bands, propagation, criterion, aggregation } = rules;
  const terms = [
    bands.map(([low, high]) => `${low} to ${megahertz(high)}`).join(" and "),
    `${choiceWords(propagation.type)} propagation`,
    criterion && `${choiceWords(criterion.type)}${criterion.threshold_db == null ? "" : ` of ${criterion.threshold_db} dB`}`,
    `${choiceWords(aggregation)} interference`,
  ];
  return h("p", { class: "hint whole" }, description && h("bdi", {}, `${description.replace(/\.$/, "")}. `), terms.filter(Boolean).join("; "), ".");
}

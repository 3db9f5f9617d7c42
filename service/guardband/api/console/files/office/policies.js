// The organisation's policies: write one, give it a new version, require it or withdraw it.

import { action, badge, h, labelled, link, moment, pagedTable, reopen } from "../dom.js";
import { written } from "../forms/editor.js";
import { namedSchema } from "../forms/schema.js";
import { policyWords } from "../licensing/policies.js";
import { read, send } from "../service.js";
import { history, unlessStale, versionEditor } from "./versions.js";

const NAME = /^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$/;
const LEADING = ["description", "bands_mhz", "required", "licence_types", "channels", "propagation", "criterion", "aggregation"];
const UNWRITTEN = { version: 0, rules: {} };

const pathOf = (name) => `v1/policies/${encodeURIComponent(name)}`;
const addressOf = (name) => `#/policies/edit?${new URLSearchParams({ name })}`;
const standing = ({ withdrawn, rules }) => badge(withdrawn ? "withdrawn" : rules.required ? "required" : "optional");

export async function policiesView(signal) {
  const page = (cursor) => read(`v1/policies?${new URLSearchParams({ ...cursor })}`, { signal });
  const row = (policy) => [h("a", { href: addressOf(policy.name) }, policy.name), standing(policy), policyWords(policy), h("small", {}, `Version ${policy.version}`)];
  return [
    h("div", { class: "heading" }, h("h1", {}, "Policies"), link("Write a policy", "#/policies/edit", "primary")),
    h("p", { class: "question" }, "A policy holds a band's channels, propagation model and criterion, so that every application is judged alike."),
    pagedTable(["Name", "For reservations", "Terms", "Version"], page, row, "None is in force.", "named"),
  ];
}

export async function policyView(name, signal) {
  const [schema, latest] = await Promise.all([namedSchema("PolicyRules"), name ? read(pathOf(name), { signal }) : UNWRITTEN]);
  const { version, withdrawn, rules } = latest;
  const properties = { ...Object.fromEntries(LEADING.map((field) => [field, null])), ...schema.properties };
  const editor = versionEditor(`policy ${name ?? ""}`, latest, { ...schema, properties, shown: LEADING }, rules);
  const newName = h("input", { maxlength: 100, placeholder: "such as business-radio", value: name });

  async function change(ending, body, method) {
    const named = newName.value.trim();
    if (!NAME.test(named)) throw (newName.focus(), new Error("Give it a name of letters, digits, dots, hyphens and underscores, starting with a letter or a digit."));
    const open = () => (name ? reopen() : (location.hash = addressOf(named)));
    const made = await unlessStale(() => send(`${pathOf(named)}${ending}?if_version=${version}`, body, { method }), version, () => read(pathOf(named)), open);
    if (made.version === version) throw new Error("Nothing differs from this version, so none was added.");
    editor.replace(written(rules));
    if (!signal.aborted) open();
  }

  const withdraw = async () => confirm(`Withdraw ${name}? Its reservations can then not be confirmed${rules.required ? ", and its bands will no longer require it" : ""}.`) && change("/withdraw", undefined, "POST");

  return [
    h("div", { class: "heading" }, h("h1", {}, name ? `Policy ${name}` : "A new policy"), name && standing(latest)),
    name ? [
      h("p", { class: "question", role: "status" }, `Version ${version}, made on ${moment(latest.recorded_at)}.`),
      h("div", { class: "actions" }, link("All policies", "#/policies"), !withdrawn && action("Withdraw", withdraw, editor.summary)),
      history(pathOf(name), ["For reservations", "Terms"], (each) => [standing(each), policyWords(each)], signal),
    ] : h("div", { class: "filters wide" }, labelled("Policy name", newName)),
    editor.form(withdrawn ? "Bring back" : name ? "Save a new version" : "Save", () => change("", editor.text, "PUT"), editor.unsaved,
      h("p", { class: "hint" }, "It is in force as soon as it is saved.", name && " Studies made under an earlier version must then be run again, and reservations must keep to the new one."),
      editor.pane),
  ];
}

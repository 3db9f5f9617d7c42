// A form drawn from a request's schema. It edits the request in place, so the JSON view always agrees with it.
// Optional fields with no value are folded away, unless the schema is given a list `shown` that names them.

import { button, fill, h, prose } from "../dom.js";
import { choiceWords, labelAndUnit } from "../words.js";
import { control, howToWrite, select } from "./inputs.js";
import { blank, choicesOf, defaultOf, fits, isObject, nameOf, rangeOf, resolved, tagOf } from "./schema.js";

const MAX_ITEMS_SHOWN = 50;
const MAX_ITEMS_OPEN = 2;
const WRITTEN_BY_SERVICE = "register_search";
const LEADING = ["reference", "id", "name", "frequency_mhz"];

const joined = (path, step) => (path ? `${path}.${step}` : String(step));
const isListOfParts = (schema) => schema.type === "array" && schema.items && choicesOf(schema.items)[0].properties;
const isPart = (schema) => Boolean(schema?.properties || (schema && isListOfParts(schema)));

export function requestForm(schema, request, onedit) {
  const form = h("div", { class: "members" });
  const opened = new Map();

  // `holder` gives the object or list that has the value, and makes it when a first value is set.
  function member(holder, step, own, path, options) {
    const element = h("div", { "data-path": path });
    const value = () => holder(false)?.[step];
    const choices = choicesOf(own);
    let choice = choices.find((each) => fits(each, value())) ?? (choices.some((each) => !isPart(each)) ? choices[0] : null);
    if (choices.length === 1 && (value() != null || options.isRequired)) choice = choices[0];

    function set(given) {
      if (given === undefined) delete holder(true)[step];
      else holder(true)[step] = given;
      onedit(element);
    }

    function choose(next) {
      const before = value();
      const fresh = next && blank(next);
      // What the two variants share is kept.
      for (const name of isObject(before) && isObject(fresh) ? Object.keys(before) : []) {
        if (name !== "type" && name in next.properties) fresh[name] = before[name];
      }
      choice = next;
      opened.set(path, true);
      set(fresh ?? undefined);
      draw();
      element.querySelector("select, input, textarea, button")?.focus();
    }

    function chooser() {
      const fallback = defaultOf(own);
      const unset = options.isRequired ? "choose…" : fallback?.type ? `default: ${choiceWords(fallback.type)}` : "not given";
      const offered = choices.map((each) => ({ value: each, text: nameOf(each) }));
      if (choices.every(isPart)) offered.unshift({ value: null, text: unset });
      return select(offered, choice, choose, { class: "variant", "aria-label": `${options.label}: type` });
    }

    function drawValue() {
      const id = `field-${path}`;
      const range = rangeOf(choice);
      const { isRequired, label, unit } = options;
      const attributes = { id, "aria-describedby": `${id}-hint`, fallback: defaultOf(own), isRequired };
      element.className = "field";
      fill(element,
        h("label", { for: id, title: path }, label),
        h("div", { class: "control" },
          choices.length > 1 && chooser(),
          control(choice, value(), set, attributes),
          h("span", { class: "unit" }, unit)),
        h("p", { class: "hint", id: `${id}-hint` },
          prose(own.description), " ", howToWrite(choice), range && h("span", { class: "range" }, ` (${range})`)));
    }

    function drawPart() {
      const inner = (make) => {
        const shape = choice.type === "array" ? Array.isArray : isObject;
        if (make && !shape(value())) holder(true)[step] = blank(choice);
        return shape(value()) ? value() : undefined;
      };
      const isOpen = opened.get(path) ?? options.isOpen ?? true;
      const body = h("div", { class: "members" });
      const toggle = button([options.label, options.unit && ` (${options.unit})`], () => show(body.hidden), { class: "fold" });
      const show = (open) => {
        opened.set(path, open);
        [body.hidden, toggle.ariaExpanded] = [!open, open];
        if (open && !body.hasChildNodes()) fill(body, choice.properties ? members(choice, inner, path) : items(choice, inner, path, options.label, draw));
      };
      if (choice) show(isOpen);
      const removal = options.remove ?? (choices.length === 1 && !options.isRequired && (() => choose(null)));
      const described = [own.description ?? (choices.length === 1 && choices[0].description), choices.length > 1 && choice?.description];
      element.className = choice ? "part" : "part absent";
      element.unfold = () => choice && show(true);
      fill(element,
        h("div", { class: "part-head" },
          choice ? toggle : h("span", {}, options.label),
          choices.length > 1 && chooser(),
          !choice && choices.length === 1 && button("Add", () => choose(choices[0]), { "aria-label": `Add ${options.label}` }),
          choice && removal && button("Remove", removal, { class: "quiet", "aria-label": `Remove ${options.label}` }),
          h("p", { class: "hint" }, prose(described.filter(Boolean).join(" ").replace(/ Default: `.*?`\./, "")))),
        choice && body);
    }

    const draw = () => (choice && !isPart(choice) ? drawValue() : drawPart());
    draw();
    return element;
  }

  function members(part, holder, path) {
    const names = Object.keys(part.properties).filter((name) => (name !== "type" || !tagOf(part)) && (name !== WRITTEN_BY_SERVICE || holder(false)?.[name]));
    const isRequired = (name) => part.required?.includes(name) ?? false;
    const isShown = (name) => isRequired(name) || part.shown?.includes(name) || holder(false)?.[name] != null || joined(path, name) === "reference";
    const drawn = (name) => {
      const [label, unit] = labelAndUnit(name);
      return member(holder, name, part.properties[name], joined(path, name), { label, unit, isRequired: isRequired(name) });
    };
    const isLarge = (name) => choicesOf(part.properties[name]).every(isPart);
    const inOrder = (chosen) => chosen.sort((a, b) => isLarge(a) - isLarge(b) || LEADING.includes(b) - LEADING.includes(a));
    const unknown = Object.keys(holder(false) ?? {}).filter((name) => !Object.hasOwn(part.properties, name));
    const rest = inOrder(names.filter((name) => !isShown(name)));
    const more = h("details", { class: "more", open: rest.length === names.length },
      h("summary", {}, `More: ${rest.map((name) => labelAndUnit(name)[0]).join(", ")}`),
      rest.map(drawn));
    return [
      unknown.map((name) => member(holder, name, {}, joined(path, name), { label: name, unit: "" })),
      inOrder(names.filter(isShown)).map(drawn),
      rest.length > 0 && (rest.length <= 2 ? [...more.children].slice(1) : more),
    ];
  }

  function items(schema, holder, path, label, redraw) {
    const list = holder(false) ?? [];
    const [first, ...others] = choicesOf(schema.items);
    const change = (edit) => () => {
      edit(holder(true));
      opened.set(joined(path, holder(true).length - 1), true);
      onedit(form);
      redraw();
    };
    const nameIn = (item) => item?.name ?? item?.id;
    return [
      list.slice(0, MAX_ITEMS_SHOWN).map((item, index) =>
        member(holder, index, schema.items, joined(path, index), {
          label: `${label} ${index + 1}${nameIn(item) ? `: ${nameIn(item)}` : ""}`,
          isRequired: true,
          isOpen: list.length <= MAX_ITEMS_OPEN,
          remove: change((all) => all.splice(index, 1)),
        })),
      list.length > MAX_ITEMS_SHOWN && h("p", { class: "hint" }, `The other ${list.length - MAX_ITEMS_SHOWN} are in the JSON view.`),
      h("div", { class: "actions" },
        button("Add one", change((all) => all.push(others.length ? {} : blank(first)))),
        list.length > 0 && button("Copy the last", change((all) => all.push(structuredClone(all.at(-1)))))),
    ];
  }

  return fill(form, members(resolved(schema), () => request, ""));
}

// The element nearest to a dotted path, unfolded. Null for the request as a whole.
export function reveal(form, field) {
  let found = null;
  let path = "";
  for (const step of field.split(".")) {
    found?.unfold?.();
    path = joined(path, step);
    found = form.querySelector(`[data-path="${CSS.escape(path)}"]`) ?? found;
  }
  for (let fold = found?.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  return found;
}

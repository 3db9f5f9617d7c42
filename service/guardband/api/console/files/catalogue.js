// Choose a study.

import { h } from "./dom.js";
import { studies } from "./service.js";

export async function catalogueView() {
  const cards = [...(await studies()).values()].map((study) =>
    h("a", { class: "card", href: `#/studies/${study.kind}` },
      h("strong", {}, study.title),
      h("span", {}, study.question),
      h("small", {}, h("code", {}, study.kind), study.methods.map((method) => ` · ${method.name}`))));
  const none = h("p", { hidden: true }, "No study matches.");

  function filter({ target }) {
    const words = target.value.toLowerCase().split(/\s+/);
    for (const card of cards) card.hidden = !words.every((word) => card.textContent.toLowerCase().includes(word));
    none.hidden = cards.some((card) => !card.hidden);
  }

  return [
    h("div", { class: "heading" },
      h("h1", {}, "Studies"),
      h("input", { type: "search", placeholder: "Filter by word or method", "aria-label": "Filter", oninput: filter })),
    h("div", { class: "cards" }, cards),
    none,
  ];
}

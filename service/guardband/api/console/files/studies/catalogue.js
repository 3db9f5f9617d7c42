// Choose a study, by the question asked.

import { h } from "../dom.js";
import { studies } from "../service.js";

// A kind goes under the first pattern that it matches.
const GROUPS = [
  ["May this licence be granted?", /^(station-check|frequency-assignment|border-check)$/],
  ["Will it work, and where?", /^(link-availability|coverage|mss-link|route-fdp)$/],
  ["Will these systems interfere?", /^(compatibility|haps-interference|gso-station|airborne-aggregate)$/],
  ["How far apart must they be?", /-separation$|^frequency-distance$/],
  ["How likely is interference?", /^monte-carlo|^(land-mobile-probability|gso-routes)$/],
  ["Must it be coordinated?", /coordination|-trigger$/],
  ["How much interference can be allowed?", /^mss-/],
  ["What does one model give?", /^(fdr|terrain-profile|path-loss|antenna-gain|gaseous-attenuation)$/],
  ["Other studies", /./],
];

export function grouped(catalogue) {
  const groupOf = ({ kind }) => GROUPS.find(([, pattern]) => pattern.test(kind));
  return GROUPS.map((group) => [group[0], [...catalogue.values()].filter((study) => groupOf(study) === group)]).filter(([, members]) => members.length);
}

export async function catalogueView() {
  const card = (study) =>
    h("a", { class: "card", href: `#/studies/${study.kind}` },
      h("strong", {}, study.title),
      h("span", {}, study.question),
      h("small", {}, [...new Set(study.methods.map((method) => method.name))].join(" · "), h("span", { hidden: true }, ` ${study.kind}`)));
  const sections = grouped(await studies()).map(([question, members]) => h("section", {}, h("h2", {}, question), h("div", { class: "cards" }, members.map(card))));
  const none = h("p", { hidden: true }, "No study matches.");

  function filter({ target }) {
    const words = target.value.toLowerCase().split(/\s+/);
    for (const section of sections) {
      const cards = [...section.querySelectorAll(".card")];
      for (const card of cards) card.hidden = !words.every((word) => `${section.firstChild.textContent} ${card.textContent}`.toLowerCase().includes(word));
      section.hidden = cards.every((card) => card.hidden);
    }
    none.hidden = sections.some((section) => !section.hidden);
  }

  return [
    h("div", { class: "heading" },
      h("h1", {}, "Studies"),
      h("input", { type: "search", placeholder: "Filter by word or method", "aria-label": "Filter", oninput: filter })),
    sections,
    none,
  ];
}

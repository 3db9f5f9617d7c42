// A request with `existing` is not held against the register, which must never go unseen.

import { button, h } from "../dom.js";
import { count } from "../words.js";

export const ownNeighbours = (request, useRegister) =>
  Array.isArray(request.existing) && h("p", { class: "caution" },
    `The register will not be searched: this request lists ${count(request.existing.length, "neighbour")} of its own. `,
    button("Use the register", useRegister, { class: "link" }));

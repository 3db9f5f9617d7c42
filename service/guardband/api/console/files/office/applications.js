// The applications that wait to be sent as a batch, kept until the tab closes.

import { h } from "../dom.js";
import { draftOf, keepDraft } from "../forms/drafts.js";
import { count } from "../words.js";

// `list` is "waiting", or "sent" for those of the last batch.
export const applications = (list = "waiting") => JSON.parse(draftOf(`batch ${list}`)) ?? [];
export const keepApplications = (items, list = "waiting") => keepDraft(`batch ${list}`, JSON.stringify(items));

// One with the id of a waiting application takes its place in the order. Gives a notice.
export function addToBatch(kind, input) {
  const items = applications();
  const isSame = (item) => (input.candidate?.id ? item.input.candidate?.id === input.candidate.id : JSON.stringify(item.input) === JSON.stringify(input));
  const place = items.findIndex(isSame);
  keepApplications(items.toSpliced(place < 0 ? items.length : place, 1, { kind, input }));
  return h("p", { class: "notice", role: "status" }, place < 0 ? "Added. " : "It has replaced the one that waited. ",
    h("a", { href: "#/batches" }, `${count(applications().length, "application")} to send`), ".");
}

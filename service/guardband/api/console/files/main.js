// The address after the # chooses the view, so that Back, reloading and bookmarks work.

import { button, fill, h, problem } from "./dom.js";
import { adviceView } from "./licensing/advice.js";
import { candidateView } from "./licensing/candidate.js";
import { importView, takeFile } from "./licensing/importing.js";
import { registerView } from "./licensing/register.js";
import { reservationView, reservationsView } from "./licensing/reservations.js";
import { forgetMap } from "./map/map.js";
import { amendView } from "./office/amending.js";
import { batchView } from "./office/batch.js";
import { batchesView } from "./office/batches.js";
import { policiesView, policyView } from "./office/policies.js";
import { askForKey } from "./service.js";
import { catalogueView } from "./studies/catalogue.js";
import { editorView } from "./studies/editor.js";
import { scenarioView } from "./studies/scenario.js";
import { searchView } from "./studies/search.js";

const main = document.querySelector("main");
let leaving = new AbortController();

// A view is its content, or that with a function `shown` to call once it is on the page.
function viewOf(section, name, query, signal) {
  if (section === "import") return importView(signal);
  if (section === "assign") return name ? adviceView(name, signal) : candidateView(signal);
  if (section === "reservations") return name ? reservationView(name, signal) : reservationsView(query, signal);
  if (section === "licence") return amendView(query.get("id"), signal);
  if (section === "batches") return name ? batchView(name, signal) : batchesView(signal);
  if (section === "policies") return name ? policyView(query.get("name"), signal) : policiesView(signal);
  if (section === "studies") return name ? editorView(name) : catalogueView();
  if (section === "scenarios") return name ? scenarioView(name, signal) : searchView(query, signal);
  return registerView(query, signal);
}

async function show() {
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  const [path, query] = location.hash.slice(1).split("?");
  const [, section = "", name] = path.split("/");
  for (const link of document.querySelectorAll("nav a[href^='#']")) link.ariaCurrent = link.hash === `#/${section}` ? "page" : null;
  fill(main, h("p", { class: "hint" }, "Loading…"));
  const view = await viewOf(section, name, new URLSearchParams(query), signal).catch((error) => [
    problem(error.message),
    button("Try again", show),
  ]);
  if (signal.aborted) return;
  fill(main, view.content ?? view);
  document.title = [main.querySelector("h1")?.textContent, "Guardband"].filter(Boolean).join(" · ");
  scrollTo(0, 0);
  view.shown?.();
}

const hasFile = (event) => event.dataTransfer.types.includes("Files");
addEventListener("dragover", (event) => hasFile(event) && event.preventDefault());
addEventListener("drop", (event) => {
  if (!hasFile(event)) return;
  event.preventDefault();
  takeFile(event.dataTransfer.files[0]);
  if (location.hash === "#/import") show();
  else location.hash = "/import";
});
document.querySelector("#open-key").addEventListener("click", async () => (await askForKey()) && forgetMap().then(show));
addEventListener("beforeprint", () => main.querySelectorAll("details.caution").forEach((warnings) => (warnings.open = true)));
addEventListener("hashchange", show);
show();

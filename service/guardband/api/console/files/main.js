// The address after the # chooses the view, so that Back, reloading and bookmarks work.

import { catalogueView } from "./catalogue.js";
import { button, fill, h, problem } from "./dom.js";
import { editorView } from "./editor.js";
import { scenarioView } from "./scenario.js";
import { searchView } from "./search.js";
import { askForKey } from "./service.js";

const main = document.querySelector("main");
let leaving = new AbortController();

function viewOf(path, query, signal) {
  const [, section, name] = path.split("/");
  if (section === "studies" && name) return editorView(name);
  if (section === "scenarios") return name ? scenarioView(name, signal) : searchView(query, signal);
  return catalogueView();
}

async function show() {
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  const [path, query] = location.hash.slice(1).split("?");
  for (const link of document.querySelectorAll("nav a[href^='#']")) {
    link.ariaCurrent = path.startsWith("/scenarios") === link.hash.startsWith("#/scenarios") ? "page" : null;
  }
  fill(main, h("p", { class: "hint" }, "Loading…"));
  const content = await viewOf(path, new URLSearchParams(query), signal).catch((error) => [
    problem(error.message),
    button("Try again", show),
  ]);
  if (signal.aborted) return;
  fill(main, content);
  document.title = [main.querySelector("h1")?.textContent, "Guardband"].filter(Boolean).join(" · ");
  scrollTo(0, 0);
}

document.querySelector("#open-key").addEventListener("click", async () => (await askForKey()) && show());
addEventListener("hashchange", show);
show();

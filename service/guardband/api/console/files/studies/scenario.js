// One scenario: its progress while it is open, then its report.

import { action, fill, h, link, moment, outcomeBadge, problem, save } from "../dom.js";
import { keepDraft } from "../forms/drafts.js";
import { call, isOpen, newKey, read, send, studies } from "../service.js";
import { labelAndUnit } from "../words.js";
import { isDrawable } from "../licensing/advice.js";

const RETRY_MILLISECONDS = 2000;
export const RESERVABLE = ["frequency-assignment", "station-check"];

// EventSource cannot send a key, so the stream is read here.
async function* eventsOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let pending = "";
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    pending += piece.value;
    if (!piece.value.includes("\n")) continue;
    const lines = pending.split("\n");
    pending = lines.pop();
    for (const line of lines) if (line.startsWith("data:")) yield JSON.parse(line.slice(5));
  }
}

function framed(page) {
  const frame = h("iframe", { title: "Report", sandbox: "allow-same-origin", srcdoc: page });
  frame.addEventListener("load", () => {
    const { documentElement: root, body } = frame.contentDocument;
    body.querySelector("header").hidden = true; // this page has its own
    new ResizeObserver(() => (frame.style.height = `${Math.ceil(root.getBoundingClientRect().height) + 2}px`)).observe(root);
  });
  return frame;
}

export async function scenarioView(id, signal) {
  const catalogue = await studies();
  const path = `v1/scenarios/${encodeURIComponent(id)}`;
  let scenario = await read(path, { signal });
  const [{ kind }, attempt] = [scenario, newKey()];
  const [standing, actions, notice, body] = [h("span"), h("div", { class: "actions" }), h("div"), h("div")];
  const [bar, figures] = [h("progress", { max: 1, "aria-label": "Progress" }), h("p", { class: "hint" })];

  const complain = (error) => signal.aborted || fill(notice, problem(error.message));
  const download = (text, part, ending) =>
    action(text, async () => save(await (await call(path + part)).blob(), `${scenario.id}.${ending}`), notice);

  function showProgress() {
    const { fraction, estimate } = scenario.progress;
    bar.value = fraction;
    fill(standing, outcomeBadge(scenario));
    const running = Object.entries(estimate ?? {}).map(([name, value]) => {
      const shown = Number.isInteger(value) ? value.toLocaleString("en") : value.toPrecision(4);
      return ` · ${labelAndUnit(name)[0]} ${shown} ${labelAndUnit(name)[1]}`;
    });
    fill(figures, scenario.status === "queued" ? "Waiting for a worker." : [`${(100 * fraction).toFixed(1)} %`, running]);
  }

  async function follow() {
    fill(actions, action("Cancel", () => send(`${path}/cancel`), notice));
    fill(body, bar, figures);
    showProgress();
    while (isOpen(scenario) && !signal.aborted) {
      try {
        const events = eventsOf(await call(`${path}/events`, { signal }));
        fill(notice);
        for await (const update of events) {
          scenario = { ...scenario, ...update };
          if (isOpen(scenario)) showProgress();
        }
      } catch (error) {
        if (error.isPassing === false) throw error;
        complain(new Error("The service is not answering. Trying again."));
      }
      if (isOpen(scenario)) await new Promise((resume) => setTimeout(resume, RETRY_MILLISECONDS));
    }
  }

  async function editCopy() {
    const reference = scenario.reference ?? undefined;
    keepDraft(kind, JSON.stringify({ reference, ...scenario.input }, null, 2));
    location.hash = `/studies/${kind}`;
  }

  async function replay() {
    location.hash = `/scenarios/${(await send(`${path}/replay`)).id}`;
  }

  async function reserve() {
    location.hash = `/reservations/${(await send("v1/assignments", { scenario_id: scenario.id }, { headers: { "Idempotency-Key": attempt } })).id}`;
  }

  async function showOutcome() {
    fill(standing, outcomeBadge(scenario));
    fill(body);
    fill(actions);
    const report = await (await call(`${path}/report`, { signal })).blob();
    const address = URL.createObjectURL(report); // never revoked: a tab that shows it may be reloaded
    const hasResult = scenario.status === "succeeded";
    fill(actions,
      h("a", { class: "button primary", href: address, target: "_blank" }, "Open report"),
      hasResult && isDrawable(scenario) ? link("Show on the map", `#/assign/${scenario.id}`) : RESERVABLE.includes(kind) && scenario.outcome === "pass" && action("Reserve", reserve, notice),
      h("a", { class: "button", href: address, download: `${scenario.id}.html` }, "Save report"),
      hasResult && download("CSV", "/result.csv", "csv"),
      scenario.result?.geojson && download("GeoJSON", "/result.geojson", "geojson"),
      scenario.result?.grid?.sha256 && download("GeoTIFF", "/result.tif", "tif"),
      download("JSON", "", "json"),
      hasResult && download("Bundle", "/bundle", "zip"),
      action("Edit a copy", editCopy, notice),
      hasResult && action("Replay", replay, notice));
    fill(body, framed(await report.text()));
  }

  (isOpen(scenario) ? follow().then(showOutcome) : showOutcome()).catch(complain);
  return [
    h("div", { class: "heading" }, h("h1", {}, catalogue.get(kind)?.title ?? kind), standing),
    h("p", { class: "question" },
      scenario.reference && [h("strong", {}, h("bdi", {}, scenario.reference)), " · "],
      moment(scenario.created_at), " · ", h("code", {}, scenario.id)),
    actions,
    notice,
    body,
  ];
}

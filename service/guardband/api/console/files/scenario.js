// One scenario: its progress while it is open, then its report.

import { badge, button, fill, h, moment, problem, save } from "./dom.js";
import { keepDraft } from "./editor.js";
import { labelAndUnit } from "./schema.js";
import { call, read, studies } from "./service.js";

const RETRY_MILLISECONDS = 2000;
const isOpen = (scenario) => ["queued", "running"].includes(scenario.status);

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
  let scenario = await read(`/v1/scenarios/${encodeURIComponent(id)}`, { signal });
  const { links, kind } = scenario;
  const [standing, actions, notice, body] = [h("span"), h("div", { class: "actions" }), h("div"), h("div")];
  const [bar, figures] = [h("progress", { max: 1, "aria-label": "Progress" }), h("p", { class: "hint" })];

  const complain = (error) => signal.aborted || fill(notice, problem(error.message));
  const action = (text, act, attributes) =>
    button(text, async ({ target }) => {
      fill(notice);
      target.disabled = true;
      await act().catch(complain);
      target.disabled = false;
    }, attributes);
  const download = (text, path, ending) =>
    action(text, async () => save(await (await call(path)).blob(), `${scenario.id}.${ending}`));

  function showProgress() {
    const { fraction, estimate } = scenario.progress;
    bar.value = fraction;
    fill(standing, badge(scenario.status));
    const running = Object.entries(estimate ?? {}).map(([name, value]) => {
      const shown = Number.isInteger(value) ? value.toLocaleString("en") : value.toPrecision(4);
      return ` · ${labelAndUnit(name)[0]} ${shown} ${labelAndUnit(name)[1]}`;
    });
    fill(figures, scenario.status === "queued" ? "Waiting for a worker." : [`${(100 * fraction).toFixed(1)} %`, running]);
  }

  async function follow() {
    fill(actions, action("Cancel", () => call(links.cancel, { method: "POST" })));
    fill(body, bar, figures);
    showProgress();
    while (isOpen(scenario) && !signal.aborted) {
      try {
        const events = eventsOf(await call(links.events, { signal }));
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
    location.hash = `/scenarios/${(await read(links.replay, { method: "POST" })).id}`;
  }

  async function showOutcome() {
    fill(standing, badge(scenario.status));
    fill(body);
    fill(actions);
    const report = await (await call(links.report, { signal })).blob();
    const address = URL.createObjectURL(report); // never revoked: a tab that shows it may be reloaded
    const hasResult = scenario.status === "succeeded";
    fill(actions,
      h("a", { class: "button primary", href: address, target: "_blank" }, "Open report"),
      h("a", { class: "button", href: address, download: `${scenario.id}.html` }, "Save report"),
      hasResult && download("CSV", links.result_csv, "csv"),
      scenario.result?.geojson && download("GeoJSON", `${links.self}/result.geojson`, "geojson"),
      scenario.result?.grid?.sha256 && download("GeoTIFF", `${links.self}/result.tif`, "tif"),
      download("JSON", links.self, "json"),
      hasResult && download("Bundle", links.bundle, "zip"),
      action("Edit a copy", editCopy),
      hasResult && action("Replay", replay));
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

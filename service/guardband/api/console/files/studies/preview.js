// A simulation's geometry, drawn again a moment after each edit.

import { fill, h } from "../dom.js";
import { call } from "../service.js";

const PAUSE_MILLISECONDS = 500;

export function geometryPreview(kind) {
  const [picture, caption] = [h("img", { alt: "The stations, seen from above", hidden: true }), h("figcaption", { class: "hint" })];
  let [timer, asking] = [null, new AbortController()];

  async function draw(body, signal) {
    try {
      const answer = await call(`v1/studies/${kind}/preview`, { method: "POST", headers: { "Content-Type": "application/json" }, body, signal });
      // As an image it can run nothing and load nothing.
      Object.assign(picture, { src: `data:image/svg+xml,${encodeURIComponent(await answer.text())}`, hidden: false, className: "" });
      fill(caption);
    } catch (error) {
      if (!signal.aborted) fill(caption, `This cannot be drawn yet. ${error.message}`);
    }
  }

  function update(text) {
    clearTimeout(timer);
    asking.abort();
    asking = new AbortController();
    picture.className = "stale";
    timer = setTimeout(draw, timer === null ? 0 : PAUSE_MILLISECONDS, text, asking.signal);
  }

  return { element: h("figure", { class: "geometry" }, picture, caption), update };
}

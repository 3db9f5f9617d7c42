// Reservations: list them; confirm, release or print one.

import { action, badge, button, facts, fill, h, labelled, link, moment, pagedTable, prose } from "../dom.js";
import { select } from "../forms/inputs.js";
import { sharedMap } from "../map/map.js";
import { featuresOf, outlineOf } from "../map/shapes.js";
import { read, send } from "../service.js";
import { decibels } from "../words.js";
import { bandOf, drawChannel, isDrawable } from "./advice.js";
import { frequencyWords, kindWords, licenceFacts } from "./licence.js";

const STATUSES = ["reserved", "confirmed", "released", "expired"];

export async function reservationsView(query, signal) {
  const row = ({ id, grants: [{ station }, ...others], reference, status, created_at: made, expires_at: expires }) => [
    [h("a", { href: `#/reservations/${id}` }, station.id), others.length > 0 && ` and ${others.length} more`],
    frequencyWords(station),
    reference,
    [badge(status), status === "reserved" && h("small", {}, ` until ${moment(expires)}`)],
    h("small", {}, moment(made)),
  ];
  const page = (cursor) => read(`v1/assignments?${new URLSearchParams({ ...Object.fromEntries(query), ...cursor })}`, { signal });
  const choices = [{ value: null, text: "any" }, ...STATUSES.map((value) => ({ value, text: value }))];
  return [
    h("h1", {}, "Reservations"),
    h("div", { class: "filters" }, labelled("Status", select(choices, query.get("status"), (status) => (location.hash = `/reservations${status ? `?status=${status}` : ""}`)))),
    pagedTable(["Licence", "Frequency", "Reference", "Status", "Made"], page, row, "None. Assign a channel to make one."),
  ];
}

export async function reservationView(id, signal) {
  const path = `v1/assignments/${encodeURIComponent(id)}`;
  let [map, held] = await Promise.all([sharedMap(), read(path, { signal })]);
  const [body, notice, limit] = [h("div"), h("div"), h("span")];
  let study = null;

  async function settle(verb) {
    if (verb === "release" && !confirm("Give this channel up?")) return;
    held = await send(`${path}/${verb}`);
    describe();
    await draw();
  }

  function describe() {
    const { status, grants, settled_at: settled, expires_at: expires } = held;
    const [{ policy }] = grants;
    const standing = {
      reserved: `Held until ${moment(expires)}. It is not a licence until it is confirmed.`,
      confirmed: `In the register since ${settled && moment(settled)}, as revision ${held.confirmed_revision}.`,
      released: `Given up on ${settled && moment(settled)}. It holds no channel.`,
      expired: `Lapsed on ${moment(expires)}. It holds no channel.`,
    };
    fill(body,
      h("div", { class: "heading" }, h("h1", {}, status === "confirmed" ? "Assignment" : "Reservation"), badge(status)),
      h("p", { role: "status" }, standing[status]),
      h("div", { class: "actions" },
        status === "reserved" && [action("Confirm", () => settle("confirm"), notice, { class: "primary" }), action("Release", () => settle("release"), notice)],
        button("Print", () => print(), { class: status === "confirmed" && "primary" }),
        status === "confirmed" && link("Assign another", "#/assign")),
      notice,
      grants.map(({ station, margin_db: margin, warnings, check_scenario_id: check }) => h("article", { class: "sheet" },
        h("h2", {}, h("bdi", {}, station.id)),
        h("p", { class: "hint" }, kindWords(station)),
        licenceFacts(station),
        facts({ Margin: [margin == null ? "No neighbour couples" : decibels(margin), " ", h("a", { href: `#/scenarios/${check}` }, "when it was reserved")] }),
        warnings.length > 0 && h("ul", { class: "caution" }, warnings.map(({ message }) => h("li", {}, prose(message)))))),
      facts({
        Reference: held.reference,
        Policy: policy && `${policy.name}, version ${policy.version}`,
        Assignment: h("code", {}, held.id),
        Study: [h("a", { href: `#/scenarios/${held.scenario_id}` }, h("code", {}, held.scenario_id)), limit],
      }));
  }

  // The limiting neighbour is the study's. Without that, as for a plan of several, the licences are drawn alone.
  async function readStudy() {
    const scenario = await read(`v1/scenarios/${held.scenario_id}`, { signal });
    if (!isDrawable(scenario)) return null;
    return { result: scenario.result, neighbours: (await read(`console/map/scenarios/${scenario.id}`, { signal })).licences };
  }

  async function draw() {
    const state = { reserved: "reserved", confirmed: "candidate" }[held.status] ?? "expired";
    const outlines = held.grants.map(({ station }) => outlineOf(station, state));
    study ??= await readStudy().catch(() => null);
    if (signal.aborted) return;
    const [sent, heard] = outlines[0].frequencies_mhz;
    const channel = study?.result.channels.find((each) =>
      (sent ? each.frequency_mhz === sent : each.receive_mhz === heard) && [null, undefined, held.grants[0].station.polarisation].includes(each.polarisation));
    if (channel) {
      drawChannel(map, outlines[0], study.neighbours, study.result, channel);
      fill(limit, channel.limited_by && h("div", {}, "The map shows its limiting neighbour, ", h("bdi", { class: "id" }, channel.limited_by), "."));
    } else {
      const features = outlines.flatMap((outline) => featuresOf(outline, { label: `focus ${outline.id}` }));
      map.focus(features);
      map.fit(features, 10);
    }
    await map.refresh(study ? bandOf(study.result) : {}).catch(() => {}); // the map says why
  }

  describe();
  return { content: map.beside(body, signal), shown: draw };
}

// The main figures of an assignment's request, as a short form. It edits the same request as the form of all fields.

import { RELIEF_ZOOMS } from "../constants.js";
import { h, labelled } from "../dom.js";
import { control, select } from "../forms/inputs.js";
import { capitalised, choiceWords } from "../words.js";
import { policyWords, putUnder, receiversOf } from "./policies.js";

const NUMBER = { type: "number" };
const TEXT = { type: "string" };
const LIST = { type: "array", items: NUMBER, prefixItems: [] }; // on one line
const SIDES = ["transmitter", "receiver"];
const OVER_GROUND = { profile: { type: RELIEF_ZOOMS ? "terrain" : "smooth" } };
const MODELS = [{ type: "smooth_earth" }, { type: "free_space" }, { type: "p452", time_percent: 20, ...OVER_GROUND }, { type: "p1812", time_percent: 10, ...OVER_GROUND }];
const RASTER = { first_mhz: 453, last_mhz: 453.5, step_khz: 12.5 };

// Without these, nothing would leak into the next channel, and it would pass.
const leakage = (width, ratios) => ({ emission: { type: "aclr", bandwidth_khz: width, aclr_db: [...ratios] } });
const rejection = (width, ratios) => ({ selectivity: { type: "acs", bandwidth_khz: width, acs_db: [...ratios] } });

function radios(height, gain, power, criterion) {
  const radio = () => ({ bandwidth_khz: 12.5, height_m: height, antenna: { type: "fixed", gain_dbi: gain } });
  return {
    transmitter: { ...radio(), power_dbw: power, ...leakage(12.5, [60, 70]) },
    receiver: { ...radio(), noise_figure_db: 7, criterion: { ...criterion }, ...rejection(12.5, [60, 70, 90]) },
  };
}

// Round figures to start from. The short form shows every one of them.
export function startingRequest(type) {
  const [iOverN, cOverI] = [(threshold) => ({ type: "i_over_n", threshold_db: threshold }), { type: "c_over_i", threshold_db: 12 }];
  const own = {
    station: { candidate: radios(30, 3, 10, iOverN(-6)), channels: { ...RASTER } },
    link: {
      candidate: {
        a: { height_m: 30 }, b: { height_m: 30 }, bandwidth_khz: 27_500, power_dbw: -15, antenna: { type: "f699", gain_dbi: 38 },
        noise_figure_db: 6, criterion: iOverN(-10), ...leakage(27_500, [30, 50]), ...rejection(27_500, [30, 50, 70]),
      },
      channels: { plan: "f595-27.5" },
    },
    mobile_system: {
      candidate: { service_radius_km: 10, base: radios(30, 3, 10, cOverI), mobiles: radios(1.5, 0, 7, cOverI) },
      channels: { ...RASTER, duplex_offset_mhz: 6.5 },
    },
  }[type];
  return { candidate: { type, ...own.candidate }, channels: own.channels, propagation: { ...MODELS[0] } };
}

const at = (request, steps) => steps.reduce((holder, step) => holder?.[step], request);

export function shortForm(request, { plans, policies }, onedit, redraw) {
  const { candidate } = request;
  const policy = policies.find(({ name }) => name === request.policy);

  // One control for all the paths whose part exists. A position is made when it is first typed.
  function figure(text, paths, { schema = NUMBER, size, ...attributes } = {}) {
    const exists = (steps) => at(request, steps.slice(0, steps.at(-2) === "position" ? -2 : -1));
    const places = paths.map((path) => path.split(".")).filter(exists);
    const values = new Set(places.map((steps) => at(request, steps)));
    if (!places.length) return null;
    const set = (value) => {
      for (const steps of places) {
        const holder = steps.slice(0, -1).reduce((outer, step) => (outer[step] ??= {}), request);
        if (value === undefined) delete holder[steps.at(-1)];
        else holder[steps.at(-1)] = value;
      }
      onedit(field);
    };
    const input = control(schema, values.size === 1 ? [...values][0] : undefined, set, { ...attributes, ...(values.size > 1 && { placeholder: "they differ" }) });
    const field = labelled(text, input, size);
    field.dataset.paths = [...paths, ...paths.map((path) => path.replace(/(?<=position)\..*/, ""))].join(" ");
    return field;
  }

  const place = (owner) => [
    figure("Latitude (°)", [`${owner}.position.latitude_deg`]),
    figure("Longitude (°)", [`${owner}.position.longitude_deg`]),
  ];

  function equipment(owner) {
    const [sender, listener] = candidate.type === "link" ? [owner, owner] : SIDES.map((side) => `${owner}.${side}`);
    const both = (name) => [...new Set([sender, listener])].map((radio) => `${radio}.${name}`);
    const [criterion, antennas] = [at(request, `${listener}.criterion`.split(".")), both("antenna").map((path) => at(request, path.split(".")))];
    const pattern = antennas.find(Boolean)?.type;
    const stepped = (shape, type) => at(request, shape.split("."))?.type === type && shape;
    const [emission, selectivity] = [stepped(`${sender}.emission`, "aclr"), stepped(`${listener}.selectivity`, "acs")];
    const title = "In the first adjacent channel, the second and so on";
    return [
      figure("Bandwidth (kHz)", [...both("bandwidth_khz"), ...[emission, selectivity].filter(Boolean).map((shape) => `${shape}.bandwidth_khz`)]),
      figure("Power (dBW)", [`${sender}.power_dbw`]),
      candidate.type !== "link" && figure("Height (m)", both("height_m")),
      ["fixed", "f699"].includes(pattern) && figure(`${pattern === "fixed" ? "Omni gain" : "Dish gain"} (dBi)`, both("antenna.gain_dbi"), { title: `Pattern: ${choiceWords(pattern)}` }),
      figure("Noise figure (dB)", [`${listener}.noise_figure_db`]),
      criterion && criterion.type !== "power_flux_density" && figure(`${choiceWords(criterion.type)} limit (dB)`, [`${listener}.criterion.threshold_db`]),
      emission && figure("ACLR (dB)", [`${emission}.aclr_db`], { schema: LIST, title }),
      selectivity && figure("ACS (dB)", [`${selectivity}.acs_db`], { schema: LIST, title }),
    ];
  }

  // A part of the request that is replaced whole. One that is not on offer stays as it is.
  function replaceable(text, name, options, isChosen) {
    const chosen = options.find(({ value }) => request[name] && isChosen(value))?.value ?? null;
    const offered = chosen ? options : [{ value: null, text: request[name] ? "as in All fields" : "choose…" }, ...options];
    const field = labelled(text, select(offered, chosen, (value) => value && ((request[name] = structuredClone(value)), redraw())), "whole");
    field.dataset.paths = name;
    return field;
  }

  function channels() {
    const isRaster = Boolean(request.channels) && !["plan", "frequencies_mhz", "formula", "pairs"].some((name) => request.channels[name]);
    const options = [{ value: RASTER, text: "Evenly spaced" }, ...plans.map(({ name, title }) => ({ value: { plan: name }, text: title }))];
    return [
      replaceable("Channel plan", "channels", options, ({ plan }) => (plan ? plan === request.channels.plan : isRaster)),
      isRaster && [
        figure("First (MHz)", ["channels.first_mhz"]), figure("Last (MHz)", ["channels.last_mhz"]),
        figure("Step (kHz)", ["channels.step_khz"]), figure("Rx − Tx (MHz)", ["channels.duplex_offset_mhz"], { fallback: 0, title: "The duplex offset" }),
      ],
    ];
  }

  function propagation() {
    const ground = (model) => model.profile?.type;
    const options = MODELS.map((value) => ({ value, text: [capitalised(choiceWords(value.type)), { terrain: "over the terrain", smooth: "over smooth ground" }[ground(value)]].filter(Boolean).join(", ") }));
    return [
      replaceable("Propagation", "propagation", options, (model) => model.type === request.propagation.type && ground(model) === ground(request.propagation)),
      request.propagation?.profile && figure("Time (%)", ["propagation.time_percent"]),
    ];
  }

  function adopt(next) {
    const fresh = startingRequest(candidate.type ?? "station");
    for (const receiver of receiversOf(candidate)) receiver.criterion ??= { ...receiversOf(fresh.candidate)[0].criterion };
    Object.assign(request, { policy: undefined, channels: request.channels ?? fresh.channels, propagation: request.propagation ?? fresh.propagation });
    delete request.strategy;
    if (next) putUnder(next, request);
    if (next?.rules.channels) delete request.channels;
    redraw();
  }

  function policyChoice() {
    const fitting = policies.filter((each) => each === policy || each.rules.licence_types.includes(candidate.type ?? "station"));
    const options = [{ value: null, text: "None: set the terms here" }, ...fitting.map((value) => ({ value, text: `${value.name}${value.rules.required ? " (required in its bands)" : ""}` }))];
    if (request.policy && !policy) options.push({ text: `${request.policy} (not in force)` });
    const field = labelled("Policy", select(options, request.policy ? policy : null, adopt), "whole");
    field.dataset.paths = "policy";
    return options.length > 1 && [field, policy && policyWords(policy)];
  }

  const group = (legend, ...fields) => h("fieldset", {}, h("legend", {}, legend), h("div", { class: "grid" }, fields));
  const groups = {
    station: () => [group("Site", place("candidate")), group("Radio", equipment("candidate"))],
    link: () => [
      ["a", "b"].map((end) => group(`End ${end.toUpperCase()}`, place(`candidate.${end}`), figure("Height (m)", [`candidate.${end}.height_m`]))),
      group("Both ends", equipment("candidate"), figure("Polarisation", ["candidate.polarisation"], { schema: { enum: ["horizontal", "vertical"] }, fallback: "the study chooses" })),
    ],
    mobile_system: () => [
      group("Site", place("candidate"), !candidate.service_polygon && figure("Radius (km)", ["candidate.service_radius_km"], { title: "Of the service area" })),
      group("Base", equipment("candidate.base")),
      group("Mobiles", equipment("candidate.mobiles")),
    ],
  };
  return [
    groups[candidate.type ?? "station"]?.(),
    group("Channels to try", policyChoice(), (request.channels || !policy?.rules.channels) && channels(), !request.policy && propagation()),
    group("Names", figure("Licence id", ["candidate.id"], { schema: TEXT, title: "The id of a registered licence makes this a change to it." }), figure("Case reference", ["reference"], { schema: TEXT })),
  ];
}

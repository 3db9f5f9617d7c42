// Import a file: a dry run shows how it was understood, corrections go into a mapping, and only what was shown is imported.

import { button, fill, h, labelled, link, problem, prose, table } from "../dom.js";
import { showFaults } from "../forms/faults.js";
import { requestForm } from "../forms/form.js";
import { select } from "../forms/inputs.js";
import { namedSchema } from "../forms/schema.js";
import { forgetMap } from "../map/map.js";
import { everyItem, newKey, read, send } from "../service.js";
import { count, pathWords } from "../words.js";
import { columnTable, columnsNamedIn, readingOptions } from "./columns.js";
import { figuresOf, kindWords } from "./licence.js";

const WORKING_PREFIX = "console-";
const CHECKED_AT_ONCE_BYTES = 4 * 2 ** 20;
const MOST_PROBLEMS_SHOWN = 20;
const MOST_COLUMNS_NAMED = 8;
const PREVIEW_COLUMNS = ["Position", "Frequency", "Bandwidth", "Power", "Height", "Antenna"];
let work = null; // it outlives a visit to another page

export function takeFile(file) {
  work = { file, mapping: {}, saved: null, sheet: "", name: `${WORKING_PREFIX}${newKey().slice(-12)}`, columns: [], preview: [], problems: [] };
}

const sidesWords = ({ type, transmitter, receiver }) => !type && !transmitter !== !receiver && (receiver ? ", receives only" : ", sends only");

// These two list fields by their paths.
const warningWords = ({ code, message }) =>
  (["incomplete_stations", "figures_assumed"].includes(code) ? message.replace(/[a-z][\w.]*(?= \([\d,]+\))/g, pathWords) : message);

function findings(report, showColumns) {
  const { problems, warnings, preview } = report;
  const unread = report.columns.filter(({ field }) => field === "attribute").map(({ column }) => column);
  return [
    unread.length > 0 && h("p", { class: "notice" },
      `${count(unread.length, "column")} will only be kept as text: `, h("bdi", {}, unread.slice(0, MOST_COLUMNS_NAMED).join(", ")), unread.length > MOST_COLUMNS_NAMED ? "… " : ". ",
      button("Correct the columns", showColumns, { class: "link" })),
    problems.length > 0 && [
      h("h2", {}, "Problems"),
      table(["Row", "Column", "Cell", "Cause"], problems.slice(0, MOST_PROBLEMS_SHOWN).map(({ row, column, value, cause }) => [row, column, value, prose(cause)]), "problems"),
      problems.length > MOST_PROBLEMS_SHOWN && h("p", { class: "hint" }, `These are the first ${MOST_PROBLEMS_SHOWN}.`),
    ],
    warnings.length > 0 && h("ul", { class: "caution" }, warnings.map((each) => h("li", {}, prose(warningWords(each))))),
    preview.length > 0 && h("details", { open: true, class: "preview" },
      h("summary", {}, "The first licences, as understood"),
      table(["Id", "Name", "Kind", ...PREVIEW_COLUMNS], preview.slice(0, 5).map((licence) =>
        [licence.id, licence.name, [kindWords(licence), sidesWords(licence)], ...PREVIEW_COLUMNS.map((name) => figuresOf(licence)[name])]))),
  ];
}

function totals(report) {
  const { rows_read: rows, rows_rejected: rejected, stations_incomplete: incomplete, links, mobile_systems: systems } = report;
  const kinds = [links && count(links, "link"), systems && count(systems, "mobile system")].filter(Boolean).join(" and ");
  return [
    h("strong", {}, count(rows, "row")), kinds && `, giving ${kinds}`, ". ",
    rejected > 0 && h("span", { class: "badge failed" }, `${rejected.toLocaleString("en")} with problems`), " ",
    incomplete > 0 && h("span", { class: "badge incomplete" }, `${incomplete.toLocaleString("en")} incomplete`),
  ];
}

export async function importView(signal) {
  const [schema, mappings] = await Promise.all([namedSchema("ImportMapping"), everyItem("v1/import-mappings", signal)]);
  const body = h("div");
  const picker = h("input", { type: "file", onchange: () => picker.files[0] && (takeFile(picker.files[0]), (picker.value = ""), edit()) });
  let reading = new AbortController();
  signal.addEventListener("abort", () => reading.abort());

  function edit() {
    const own = work;
    const [state, faults, columns, options, found, allSettings] = Array.from({ length: 6 }, () => h("div"));
    const [skip, keptAs] = [h("input", { type: "checkbox", onchange: offer }), h("input", { placeholder: "not kept", maxlength: 100 })];
    const [skipping, importer] = [h("label", { hidden: true }, skip, " Leave out the rows with problems"), button("Import", commit, { class: "primary" })];
    const checker = button("Check again", check, { hidden: true });
    let [report, attempt] = [null, null];

    function offer() {
      const hasGoodRows = report?.rows_read > report?.rows_rejected;
      skipping.hidden = !hasGoodRows || !report.problems.length;
      importer.disabled = !hasGoodRows || (!skipping.hidden && !skip.checked);
      attempt = newKey();
    }

    async function upload(parameters, name, headers, signal) {
      const isUnchanged = JSON.stringify(own.mapping) === JSON.stringify(own.saved?.mapping ?? {});
      const mapping = name ?? (isUnchanged && !own.saved ? null : own.name);
      if (mapping) await send(`v1/import-mappings/${encodeURIComponent(mapping)}`, own.mapping, { method: "PUT", signal });
      const query = new URLSearchParams({ ...parameters, ...(mapping && { mapping }), ...(own.sheet && { sheet: own.sheet }) });
      let answer = await read(`v1/station-imports?${query}`, { method: "POST", body: own.file, headers, signal });
      const cancel = button("Cancel", () => send(`v1/station-imports/${answer.id}/cancel`).catch((error) => fill(faults, problem(error.message))));
      while (answer.progress) {
        fill(state, h("progress", { value: answer.progress.fraction, "aria-label": "Progress" }), " ", cancel);
        answer = await read(`v1/station-imports/${answer.id}`, { headers: { Prefer: "wait=1" }, signal });
      }
      if (answer.status !== "succeeded") throw new Error(answer.error?.message ?? "It was cancelled, and nothing was changed.");
      return answer;
    }

    function outdate(words) {
      reading.abort();
      report = null;
      offer();
      fill(state, words);
      fill(faults);
      found.className = "stale";
      return (reading = new AbortController()).signal;
    }

    async function check() {
      const signal = outdate("Reading the file…");
      checker.hidden = true;
      try {
        report = await upload({ dry_run: true }, null, {}, signal);
        Object.assign(own, { columns: report.columns, preview: report.preview, problems: report.problems });
        fill(state, totals(report));
        fill(found, findings(report, () => columns.scrollIntoView())).className = "";
        const focused = columns.contains(document.activeElement) && document.activeElement.ariaLabel;
        fill(columns, columnTable(schema, own, corrected));
        [...columns.querySelectorAll("select")].find((each) => each.ariaLabel === focused)?.focus({ preventScroll: true });
        offer();
      } catch (error) {
        if (signal.aborted) return;
        fill(state, "Not read.");
        showFaults(allSettings, faults, error);
        if (!own.columns.length) fill(columns, columnTable(schema, { ...own, columns: columnsNamedIn(error) }, corrected));
        checker.hidden = false;
      }
    }

    function corrected() {
      drawAllSettings();
      if (own.file.size <= CHECKED_AT_ONCE_BYTES) check();
      else awaitCheck();
    }

    function awaitCheck() {
      outdate("The corrections have not been checked yet.");
      checker.hidden = false;
    }

    async function commit() {
      [importer.disabled, editable.inert] = [true, true];
      fill(state, "Importing…");
      try {
        const name = keptAs.value.trim() || null;
        const isTaken = mappings.some((each) => each.name === name);
        if (isTaken && !confirm(`Replace the saved mapping ${name}? Other imports may use it.`)) throw new Error("Nothing was imported.");
        const done = await upload({ skip_bad_rows: !skipping.hidden }, name, { "Idempotency-Key": attempt });
        if (work === own) work = null;
        await forgetMap();
        fill(body, h("div", { class: "sheet" },
          h("h2", {}, "Imported ", h("bdi", {}, own.file.name)),
          h("p", { role: "status" }, `${done.created.toLocaleString("en")} new, ${done.updated.toLocaleString("en")} changed and ${done.unchanged.toLocaleString("en")} unchanged.`),
          done.rows_rejected > 0 && h("p", { class: "caution" }, `Left out: ${count(done.rows_rejected, "row")}. No study will protect those licences.`),
          h("div", { class: "actions" }, link("See them on the map", "#/", "primary"), link("Assign a channel", "#/assign"))));
      } catch (error) {
        fill(state, totals(report));
        fill(faults, problem(error.message));
        if (!error.isPassing) attempt = newKey();
        [importer.disabled, editable.inert] = [false, false];
      }
    }

    const drawOptions = () => fill(options, readingOptions(schema, own.mapping, corrected));
    const drawAllSettings = () => fill(allSettings, requestForm(schema, own.mapping, () => (drawOptions(), awaitCheck())));
    const choices = [{ value: null, text: "none" }, ...mappings.filter(({ name }) => !name.startsWith(WORKING_PREFIX)).map((value) => ({ value, text: value.name }))];
    const startFrom = (saved) => (Object.assign(own, { saved, mapping: structuredClone(saved?.mapping ?? {}) }), drawOptions(), corrected());
    const editable = h("div", { class: "reading" },
      found,
      h("h2", {}, "What the file does not say"),
      options,
      h("div", { class: "filters" },
        labelled("Sheet", h("input", { value: own.sheet, placeholder: "the likeliest", onchange: ({ target }) => ((own.sheet = target.value), corrected()) })),
        labelled("Start from a saved mapping", select(choices, choices.find(({ text }) => text === own.saved?.name)?.value ?? null, startFrom)),
        labelled("Keep this mapping as", keptAs)),
      h("details", {}, h("summary", {}, "All settings of the mapping"), allSettings),
      h("h2", {}, "Columns"),
      columns);
    fill(body,
      h("div", { class: "toolbar" },
        h("div", { class: "actions" }, h("bdi", {}, own.file.name), h("div", { role: "status" }, state), skipping, checker, importer),
        faults),
      editable);
    drawOptions();
    drawAllSettings();
    check();
  }

  if (work) edit();
  return [
    h("h1", {}, "Import licences"),
    h("label", { class: "drop" }, picker,
      h("strong", {}, "Drop a file here, or choose one"),
      h("span", { class: "hint" }, "CSV, Excel, OpenDocument, JSON, GeoJSON or a zip of them. You will see how it was read before anything is imported. A row replaces the licence that has its id.")),
    body,
  ];
}

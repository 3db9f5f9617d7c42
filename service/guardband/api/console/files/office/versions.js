// What the editors of licences and of policies share. Each change names the version that was read, so none overwrites a later one.

import { button, foldedTable, h, moment, reopen } from "../dom.js";
import { documentEditor, written } from "../forms/editor.js";
import { read } from "../service.js";

// A draft belongs to one version, so it never returns over a later one.
export function versionEditor(name, { recorded_at: recorded }, schema, document) {
  const [original, unsaved] = [written(document), h("span", { class: "badge unsaved" }, "not saved")];
  const onedit = () => (unsaved.hidden = editor.text === original);
  const editor = documentEditor({ schema, draft: `${name} ${recorded}`, original, resetWords: "Discard edits", onedit });
  onedit();
  return Object.assign(editor, { unsaved });
}

// The edits stay on the page until the user gives them up. A 409 can have other causes, which are told as they are.
export async function unlessStale(change, version, readLatest, open = reopen) {
  try {
    return await change();
  } catch (error) {
    const latest = error.status === 409 && (await readLatest().catch(() => null));
    if (!latest || latest.version === version) throw error;
    error.advice = [` Version ${latest.version} was made on ${moment(latest.recorded_at)}. `, button("Open it in place of your edits", open, { class: "link" })];
    throw error;
  }
}

export function history(path, headings, cells, signal) {
  const page = (cursor) => read(`${path}/versions?${new URLSearchParams({ ...cursor })}`, { signal });
  const row = (each) => [`Version ${each.version}`, ...cells(each), h("small", {}, moment(each.recorded_at)), h("small", {}, each.recorded_by)];
  return foldedTable("All versions", ["Version", ...headings, "Made", "By"], page, row, "None.");
}

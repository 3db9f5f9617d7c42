// Calls to the API, and the key that goes with them. The key travels only in a header, never in an address.

const KEY = "guardband-key";
const dialog = document.querySelector("#key-dialog");
let asking = null;
let catalogue = null;

export class Refusal extends Error {
  constructor(status, detail, faults = []) {
    super(detail);
    Object.assign(this, { status, faults });
  }

  get isPassing() {
    return [0, 429, 502, 503, 504].includes(this.status);
  }
}

// Resolves to "use", "forget" or "".
export function askForKey(reason = "") {
  asking ??= new Promise((resolve) => {
    const input = dialog.querySelector("input");
    Object.assign(dialog.querySelector("#key-reason"), { textContent: reason, hidden: !reason });
    dialog.querySelector("[value=forget]").hidden = !sessionStorage.getItem(KEY);
    dialog.returnValue = "";
    dialog.onclose = () => {
      if (dialog.returnValue === "use") sessionStorage.setItem(KEY, input.value.trim());
      if (dialog.returnValue === "forget") sessionStorage.removeItem(KEY);
      input.value = "";
      asking = null;
      resolve(dialog.returnValue);
    };
    dialog.showModal();
  });
  return asking;
}

// Every path is relative to the page, so that the console works under a proxy's prefix.
export const address = (path) => new URL(path, document.baseURI).href;

export const keyHeader = (key = sessionStorage.getItem(KEY)) => (key ? { Authorization: `Bearer ${key}` } : {});

// An idempotency key. Pressing again after a lost answer sends the same one, and so makes nothing twice.
export const newKey = () => `console-${crypto.getRandomValues(new Uint32Array(4)).join("")}`;

export async function call(path, options = {}) {
  const key = sessionStorage.getItem(KEY);
  const headers = { ...options.headers, ...keyHeader(key) };
  const response = await fetch(path, { ...options, headers, cache: "no-store" }).catch((error) => {
    throw options.signal?.aborted ? error : new Refusal(0, "The service cannot be reached.");
  });
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  if (response.status === 401 && (await askForKey(key ? problem.detail : "This service needs a key."))) {
    return call(path, options);
  }
  throw new Refusal(response.status, problem.detail ?? `The service answered ${response.status}.`, problem.errors);
}

export const read = async (path, options) => (await call(path, options)).json();

// The document may be JSON text already.
export function send(path, document, options = {}) {
  const body = typeof document === "string" ? document : JSON.stringify(document);
  return read(path, { method: "POST", body, ...options, headers: { "Content-Type": "application/json", ...options.headers } });
}

export async function everyItem(path, signal, cursor) {
  const { items, next_cursor: next } = await read(`${path}?${new URLSearchParams({ limit: 100, ...(cursor && { cursor }) })}`, { signal });
  return next ? [...items, ...(await everyItem(path, signal, next))] : items;
}

export const isOpen = ({ status }) => ["queued", "running"].includes(status);

export async function studies() {
  catalogue ??= new Map((await read("v1/studies")).items.map((study) => [study.kind, study]));
  return catalogue;
}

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

export async function call(path, options = {}) {
  const key = sessionStorage.getItem(KEY);
  const headers = { ...options.headers, ...(key && { Authorization: `Bearer ${key}` }) };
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

export async function studies() {
  catalogue ??= new Map((await read("/v1/studies")).items.map((study) => [study.kind, study]));
  return catalogue;
}

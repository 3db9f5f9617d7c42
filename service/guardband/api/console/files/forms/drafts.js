// Requests being edited, kept until the tab closes.

const drafts = new Map();

export const draftOf = (name) => drafts.get(name) ?? sessionStorage.getItem(`draft-${name}`);

export function keepDraft(name, text) {
  drafts.set(name, text);
  try {
    sessionStorage.setItem(`draft-${name}`, text);
  } catch {
    sessionStorage.removeItem(`draft-${name}`); // too large to outlive a reload, and an older one must not return
  }
}

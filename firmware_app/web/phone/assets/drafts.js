// What is typed or photographed stays on the phone until the Pi has it.
"use strict";

const drafts = (() => {
  const KEPT_MS = 12 * 3600 * 1000;
  const STAMP = ["_ticket", "_revision", "_place"];
  const nameOf = (form) => `draft ${form.dataset.draft}`;
  const controls = (form) => form.querySelectorAll("main :is(input:not([type=file]), select)");
  const isTicked = (control) => ["checkbox", "radio"].includes(control.type);
  const keyOf = (control) => (isTicked(control) ? `${control.name} ${control.value}` : control.name);
  const hidden = (form, name) => form.querySelector(`input[name=${name}]`);

  // A browser may refuse storage. The page works without it.
  function read(name) {
    try {
      const draft = JSON.parse(localStorage.getItem(name));
      return draft && Date.now() - draft.at < KEPT_MS ? draft : null;
    } catch {
      return null;
    }
  }

  function withFiles(use) {
    return new Promise((resolve, reject) => {
      const opening = indexedDB.open("drafts");
      opening.onupgradeneeded = () => opening.result.createObjectStore("files");
      opening.onerror = reject;
      opening.onsuccess = () => {
        const request = use(opening.result.transaction("files", "readwrite").objectStore("files"));
        request.onsuccess = () => resolve(request.result);
        request.onerror = reject;
        opening.result.close();
      };
    }).catch(() => undefined);
  }

  return {
    // A form that has been sent keeps its ticket, so that the Pi can recognise a repeat.
    save(form) {
      const values = [...controls(form)].map((c) => [keyOf(c), isTicked(c) ? c.checked : c.value]);
      const stamp = "wasSent" in form.dataset ? STAMP.map((name) => hidden(form, name).value) : null;
      try {
        localStorage.setItem(nameOf(form), JSON.stringify({ at: Date.now(), values, stamp }));
      } catch {}
    },

    restore(form) {
      const draft = read(nameOf(form));
      if (!draft) return false;
      const values = new Map(draft.values);
      for (const control of controls(form)) {
        if (values.has(keyOf(control))) control[isTicked(control) ? "checked" : "value"] = values.get(keyOf(control));
      }
      if (draft.stamp) {
        STAMP.forEach((name, index) => (hidden(form, name).value = draft.stamp[index]));
        form.dataset.wasSent = "";
      }
      return true;
    },

    has: (form) => read(nameOf(form)) !== null,
    saveFiles: (form, files) => withFiles((store) => store.put(files, nameOf(form))),
    files: async (form) => (await withFiles((store) => store.get(nameOf(form)))) ?? [],

    async drop(form) {
      try {
        localStorage.removeItem(nameOf(form));
      } catch {}
      if (form.querySelector("#files")) await withFiles((store) => store.delete(nameOf(form)));
    },
  };
})();

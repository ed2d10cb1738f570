// The link to the Pi: going to a view, sending a form, and keeping what is shown current.
//
// The browser never leaves the document, so a lost link shows our notice and not the browser's,
// and the permission to play sound lasts all day.
"use strict";

const link = (() => {
  const REFRESH_MS = 2000;
  const LOST_MS = 6000;
  const UPLOAD_LOST_MS = 30000; // an upload may delay the refreshes
  const SETTLE_MS = 350; // the second half of a double tap must not press the next page's button
  const TYPING_MS = 150;

  const root = document.documentElement;
  const page = () => document.getElementById("page");
  let answeredAt = Date.now(); // when the latest answered request was sent
  let asked = 0; // counts refreshes and new pages, so that a late answer can be detected
  let shown = 0;
  let pending = null;
  let chosenFiles = [];
  let typing;

  function checkLink() {
    const silentMs = Math.abs(Date.now() - answeredAt);
    // A hidden page may be frozen, and then be seen again before any script has run.
    root.classList.toggle("lost", document.hidden || silentMs > LOST_MS);
    if (pending && Math.min(silentMs, Date.now() - pending.at) > pending.timeoutMs) pending.control.abort();
  }

  function showMessage(words) {
    const message = document.getElementById("message");
    message.textContent = words;
    message.hidden = !words;
    if (words) scrollTo(0, 0);
  }

  function typedIn(form) {
    return new URLSearchParams([...new FormData(form)].filter(([, value]) => typeof value === "string"));
  }

  // Returns the page in an answer. If there is none, shows the reason and returns null.
  async function pageIn(answer) {
    const parsed = new DOMParser().parseFromString(await answer.text(), "text/html");
    if (answer.status === 401) location.reload();
    if (!parsed.getElementById("page")) showMessage(parsed.querySelector("[role=alert]")?.textContent ?? page().dataset.noAnswer);
    return parsed.getElementById("page");
  }

  function update(part) {
    const old = document.getElementById(part.id);
    if (!old || old.isEqualNode(part)) return;
    for (const { name, value } of part.attributes) old.setAttribute(name, value);
    // A child that is unchanged stays, so that a picture does not flicker.
    const [olds, news] = [[...old.childNodes], [...part.childNodes]];
    if (olds.length !== news.length) old.replaceChildren(...news);
    else olds.forEach((child, at) => child.isEqualNode(news[at]) || child.replaceWith(news[at]));
    // What a form reads back stands under its last field, where the buttons could hide it.
    if (old.id === "blocks" && old.previousElementSibling?.contains(document.activeElement)) old.scrollIntoView({ block: "nearest" });
  }

  async function refresh() {
    const [form, number, askedAt] = [page(), ++asked, Date.now()];
    const body = typedIn(form);
    body.set("_editing", document.activeElement?.name ?? "");
    const control = new AbortController();
    const timeout = setTimeout(() => control.abort(), LOST_MS);
    try {
      const answer = await fetch(form.dataset.refresh, { method: "POST", body, signal: control.signal });
      if (form !== page() || answer.status === 429) return;
      if (answer.status === 204) return await moveOn(form, answer.headers);
      const fresh = await pageIn(answer);
      if (!fresh || form !== page() || number < shown) return;
      if (fresh.className !== form.className && !pending) show(fresh, true); // another kind of view
      else fresh.querySelectorAll("[data-live]").forEach(update);
      [shown, answeredAt] = [number, askedAt];
      alarm.hear(fresh.dataset.signal);
    } catch {
      // checkLink reports a link that stays silent.
    } finally {
      clearTimeout(timeout);
      checkLink();
    }
  }

  // The step was completed on another screen, or by our own entry whose answer was lost.
  async function moveOn(form, headers) {
    if (pending) return;
    const ifTyped = drafts.has(form) && headers.get("Hyoko-Go-If-Typed");
    await go(ifTyped || headers.get("Hyoko-Go"), { entered: form });
  }

  async function go(url, { body, entered, isStep = false, timeoutMs = LOST_MS } = {}) {
    if (pending) return;
    const [left, control] = [page(), new AbortController()];
    pending = { control, timeoutMs, at: Date.now() };
    root.classList.add("working");
    try {
      const answer = await fetch(url, { method: body ? "POST" : "GET", body, signal: control.signal });
      const fresh = await pageIn(answer);
      if (!fresh) return;
      if (entered) await drafts.drop(entered);
      const isNew = isStep && fresh.dataset.url !== left.dataset.url;
      history[isNew ? "pushState" : "replaceState"](null, "", fresh.dataset.url);
      show(fresh, answer.ok);
      [shown, answeredAt] = [++asked, Math.max(answeredAt, pending.at)];
    } catch {
      showMessage(left.dataset.noAnswer);
    } finally {
      pending = null;
      root.classList.remove("working");
      checkLink();
    }
  }

  function show(fresh, isAccepted) {
    const from = fresh.ownerDocument;
    [root.lang, root.dataset.theme, document.title] = [from.documentElement.lang, from.documentElement.dataset.theme, from.title];
    page().replaceWith(fresh);
    scrollTo(0, 0);
    root.classList.add("settling");
    setTimeout(() => root.classList.remove("settling"), SETTLE_MS);
    if (!isAccepted) drafts.save(fresh);
    begin(fresh);
  }

  async function begin(form) {
    chosenFiles = [];
    alarm.hear(form.dataset.signal);
    if (drafts.restore(form)) refresh();
    form.querySelector("[autofocus]")?.focus();
    if (form.querySelector("#files") && drafts.has(form)) choose(form, await drafts.files(form));
  }

  function choose(form, files) {
    chosenFiles = files;
    form.querySelector("#chosen").textContent = files.map((file) => file.name).join(", ");
  }

  function send(form, key) {
    if (pending || root.classList.contains("settling")) return;
    const isBack = key === "back";
    let body = typedIn(form);
    body.set("_pressed", key);
    if (chosenFiles.length && !isBack) {
      const parts = [...body, ...chosenFiles.map((file) => ["file", file])];
      body = new FormData();
      for (const part of parts) body.append(...part);
    }
    const takesEntries = form.querySelector("main :is(input, select)") !== null;
    if (takesEntries && !isBack) {
      form.dataset.wasSent = "";
      drafts.save(form);
    }
    const timeoutMs = chosenFiles.length ? UPLOAD_LOST_MS : LOST_MS;
    go(form.getAttribute("action"), { body, entered: isBack ? null : form, isStep: !takesEntries && !isBack, timeoutMs });
  }

  document.addEventListener("click", (event) => {
    const pressed = event.target.closest("a:not([data-plain]), button[name]");
    if (!pressed) return;
    event.preventDefault();
    if (pressed.href) go(pressed.href, { isStep: true });
    else send(page(), pressed.value);
  });

  document.addEventListener("input", ({ target }) => {
    if (target.type === "file") return;
    drafts.save(page());
    clearTimeout(typing);
    typing = setTimeout(refresh, TYPING_MS);
  });

  document.addEventListener("change", async ({ target }) => {
    if (target.type !== "file" || !target.files.length) return;
    const [form, files] = [page(), [...target.files]];
    const { largest, tooLarge } = form.querySelector("#files").dataset;
    if (files.reduce((bytes, file) => bytes + file.size, 0) > Number(largest)) return showMessage(tooLarge);
    choose(form, files);
    drafts.save(form);
    await drafts.saveFiles(form, files);
    send(form, "_save");
  });

  addEventListener("popstate", () => go(location.href));
  for (const [target, name] of [[document, "visibilitychange"], [window, "pageshow"], [window, "online"]]) {
    target.addEventListener(name, () => {
      checkLink();
      if (!document.hidden) refresh();
    });
  }
  setInterval(checkLink, 250);
  setInterval(refresh, REFRESH_MS);
  root.classList.add("scripted");
  history.replaceState(null, "", page().dataset.url);
  begin(page());
  return { refresh };
})();

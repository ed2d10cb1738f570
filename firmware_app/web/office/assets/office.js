// Keeps a job's page up to date with the server, and sends the buttons' requests.
"use strict";

const POLL_MS = 1000;
const TIMEOUT_MS = 5000;
const byId = (id) => document.getElementById(id);
const root = byId("live")?.dataset.root;

const parsed = (html) => new DOMParser().parseFromString(html, "text/html");

function showError(html) {
  byId("refusal").textContent = html && parsed(html).querySelector("p").textContent;
  byId("refusal").hidden = !html;
}

async function post(action, body) {
  const answer = await fetch(`${root}/${action}`, { method: "POST", body });
  showError(answer.ok ? "" : await answer.text());
  await refresh();
}

async function refresh() {
  const state = await (await get(`${root}/state`)).json();
  if (String(state.version) !== byId("live").dataset.version) {
    const page = parsed(await (await get(location.href)).text());
    byId("live").replaceWith(page.getElementById("live"));
    document.title = page.title;
    if (!byId("publishing").open) byId("office").value ||= page.getElementById("office").value;
    loadCharts();
  }
  if (state.activity && byId("doing")) {
    byId("doing").textContent = state.activity.label;
    if (state.activity.share) byId("share").value = state.activity.share;
    else byId("share").removeAttribute("value");
  }
}

async function get(address) {
  const answer = await fetch(address, { signal: AbortSignal.timeout(TIMEOUT_MS * 6) });
  if (!answer.ok) throw new Error(answer.statusText);
  return answer;
}

// The page is covered when the server does not answer, so that no old verdict looks current.
async function poll() {
  const timer = setTimeout(() => (byId("lost").hidden = false), TIMEOUT_MS);
  byId("lost").hidden = await refresh().then(() => true, () => false);
  clearTimeout(timer);
  setTimeout(poll, POLL_MS);
}

async function loadCharts() {
  const place = document.querySelector("[data-load]");
  const answer = place && (await fetch(place.dataset.load).catch(() => null));
  if (!answer) return;
  const page = parsed(await answer.text());
  if (answer.ok) place.replaceChildren(...page.body.children);
  else place.querySelector("p").textContent = page.querySelector("p").textContent;
}

let folderInput = null;

async function showFolder(path) {
  const page = parsed(await (await get(`/folders?${new URLSearchParams({ path })}`)).text());
  byId("chooser").replaceChildren(...page.body.children);
  if (!byId("chooser").open) byId("chooser").showModal();
}

function send(files) {
  if (!files.length) return;
  const body = new FormData();
  for (const file of files) body.append("file", file, file.name);
  const request = new XMLHttpRequest(); // fetch does not report upload progress
  const bar = byId("sending").querySelector("progress");
  request.upload.onprogress = (event) => (bar.value = event.loaded / event.total);
  request.onloadend = () => {
    byId("sending").hidden = true;
    showError(request.status >= 400 ? request.responseText : "");
    refresh().catch(() => {});
  };
  request.open("POST", `${root}/drop`);
  byId("sending").hidden = false;
  request.send(body);
}

async function filesIn(entry) {
  if (entry.isFile) return [await new Promise((got, failed) => entry.file(got, failed))];
  const reader = entry.createReader();
  const files = [];
  for (;;) {
    const entries = await new Promise((got, failed) => reader.readEntries(got, failed));
    if (!entries.length) return files;
    for (const each of entries) files.push(...(await filesIn(each)));
  }
}

const CLICKS = {
  post: (action) => post(action),
  dialog: (id) => byId(id).showModal(),
  close: (_, button) => button.closest("dialog").close(),
  view: (name) => location.assign(`${root}/${name}`),
  files: () => byId("files").click(),
  go: showFolder,
  choose: (id) => showFolder((folderInput = byId(id)).value),
  chosen(path) {
    folderInput.value = path;
    byId("chooser").close();
  },
  async language() {
    await fetch("/language", { method: "POST" });
    location.assign(root ? location.href : "/");
  },
};

document.addEventListener("click", async (event) => {
  const button = event.target.closest("button");
  const name = button && Object.keys(CLICKS).find((each) => each in button.dataset);
  if (!name) return;
  try {
    await CLICKS[name](button.dataset[name], button);
  } catch {
    byId("lost").hidden = false;
  }
});

if (root) {
  // On the document, because a view's forms are replaced when the job changes.
  document.addEventListener("submit", async (event) => {
    const form = event.target;
    if (!form.dataset.post) return;
    event.preventDefault();
    form.closest("dialog")?.close();
    await post(form.dataset.post, new URLSearchParams(new FormData(form))).catch(() => {});
    if (form.elements.identity) form.elements.identity.value = ""; // an answer counts once
    scrollTo(0, 0); // the outcome or the refusal is at the top
  });
  byId("files").addEventListener("change", (event) => {
    send([...event.target.files]);
    event.target.value = "";
  });
  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    byId("dropping").hidden = false;
  });
  document.addEventListener("dragleave", (event) => {
    if (!event.relatedTarget) byId("dropping").hidden = true;
  });
  document.addEventListener("drop", async (event) => {
    event.preventDefault();
    byId("dropping").hidden = true;
    const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    const fileLists = items.map((item) => {
      const entry = item.webkitGetAsEntry();
      return entry?.isDirectory ? filesIn(entry) : [item.getAsFile()];
    });
    send((await Promise.all(fileLists)).flat());
  });
  loadCharts();
  poll();
}

// Keeps a job's page in step with the server, and sends what the buttons ask for.
"use strict";

const POLL_MS = 1000;
const PATIENCE_MS = 5000;
const byId = (id) => document.getElementById(id);
const root = byId("live")?.dataset.root;

const parsed = (html) => new DOMParser().parseFromString(html, "text/html");

function refuse(html) {
  byId("refusal").textContent = html && parsed(html).querySelector("p").textContent;
  byId("refusal").hidden = !html;
}

async function post(action, body) {
  const answer = await fetch(`${root}/${action}`, { method: "POST", body });
  refuse(answer.ok ? "" : await answer.text());
  await follow();
}

async function follow() {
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
  const answer = await fetch(address, { signal: AbortSignal.timeout(PATIENCE_MS * 6) });
  if (!answer.ok) throw new Error(answer.statusText);
  return answer;
}

// A page that has lost the server covers itself, so that no old verdict looks current.
async function keepFollowing() {
  const silence = setTimeout(() => (byId("lost").hidden = false), PATIENCE_MS);
  byId("lost").hidden = await follow().then(() => true, () => false);
  clearTimeout(silence);
  setTimeout(keepFollowing, POLL_MS);
}

async function loadCharts() {
  const place = document.querySelector("[data-load]");
  const answer = place && (await fetch(place.dataset.load).catch(() => null));
  if (!answer) return;
  const page = parsed(await answer.text());
  if (answer.ok) place.replaceChildren(...page.body.children);
  else place.querySelector("p").textContent = page.querySelector("p").textContent;
}

let chosenFor = null;

async function showFolder(path) {
  const page = parsed(await (await get(`/folders?${new URLSearchParams({ path })}`)).text());
  byId("chooser").replaceChildren(...page.body.children);
  if (!byId("chooser").open) byId("chooser").showModal();
}

function send(files) {
  if (!files.length) return;
  const body = new FormData();
  for (const file of files) body.append("file", file, file.name);
  const request = new XMLHttpRequest(); // fetch tells nothing of an upload's progress
  const bar = byId("sending").querySelector("progress");
  request.upload.onprogress = (event) => (bar.value = event.loaded / event.total);
  request.onloadend = () => {
    byId("sending").hidden = true;
    refuse(request.status >= 400 ? request.responseText : "");
    follow().catch(() => {});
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
    const some = await new Promise((got, failed) => reader.readEntries(got, failed));
    if (!some.length) return files;
    for (const each of some) files.push(...(await filesIn(each)));
  }
}

const CLICKS = {
  post: (action) => post(action),
  dialog: (id) => byId(id).showModal(),
  close: (_, button) => button.closest("dialog").close(),
  files: () => byId("files").click(),
  go: showFolder,
  choose: (id) => showFolder((chosenFor = byId(id)).value),
  chosen(path) {
    chosenFor.value = path;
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
  for (const form of document.querySelectorAll("form[data-post]")) {
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      form.closest("dialog").close();
      post(form.dataset.post, new URLSearchParams(new FormData(form))).catch(() => {});
    });
  }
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
    const found = items.map((item) => {
      const entry = item.webkitGetAsEntry();
      return entry?.isDirectory ? filesIn(entry) : [item.getAsFile()];
    });
    send((await Promise.all(found)).flat());
  });
  loadCharts();
  keepFollowing();
}

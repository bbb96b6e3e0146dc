// The guided start's timeline: dragging, the arrow keys, and dates that follow the fields.
// The server does all the arithmetic, so the page works the same without this.
"use strict";

const timeline = document.getElementById("timeline");
const guided = timeline.closest("form");
let redrawn = Promise.resolve();
let waiting = 0;
let dragged = null;

async function redraw(action) {
  const body = new FormData(guided);
  body.set("action", action);
  const options = { method: "POST", body, headers: { "X-Timeline": "1" }, redirect: "error" };
  const reply = await fetch(guided.getAttribute("action"), options);
  if (!reply.ok) throw new Error(reply.statusText);
  const html = await reply.text();
  const focused = timeline.contains(document.activeElement) && document.activeElement.value;
  timeline.innerHTML = html;
  if (focused) timeline.querySelector(`[value="${focused}"]`)?.focus();
  const row = timeline.querySelector(`[data-lab="${action.split(":")[1]}"]`);
  if (row) {
    const [who, when] = [".who", ".when"].map((part) => row.querySelector(part).textContent);
    document.getElementById("moved").textContent = `${who} now measures from ${when}.`;
  }
}

// One after another, since each starts from the order that the last one left.
function ask(action) {
  waiting += 1;
  redrawn = redrawn
    .then(() => redraw(action))
    .catch(() => { document.getElementById("update").hidden = false; })
    .finally(() => { waiting -= 1; });
}

document.getElementById("update").hidden = true;
guided.querySelector(".pace").addEventListener("input", () => ask("update"));

guided.addEventListener("submit", (event) => {
  const button = event.submitter;
  if (timeline.contains(button) && document.getElementById("update").hidden) {
    event.preventDefault();
    ask(button.value);
  } else if (waiting) {
    event.preventDefault();
    redrawn.then(() => guided.requestSubmit(button));
  }
});

timeline.addEventListener("keydown", (event) => {
  const way = { ArrowUp: "earlier", ArrowDown: "later" }[event.key];
  const row = event.target.closest("[data-lab]");
  if (!way || !row) return;
  event.preventDefault();
  ask(`${way}:${row.dataset.lab}`);
});

function mark(row) {
  timeline.querySelector(".target")?.classList.remove("target");
  row?.classList.add("target");
}

timeline.addEventListener("dragstart", (event) => {
  dragged = event.target.dataset?.lab ?? null;
  event.dataTransfer.effectAllowed = "move";
  event.dataTransfer.setData("text/plain", "");
});
timeline.addEventListener("dragover", (event) => {
  const row = dragged && event.target.closest("[data-place]");
  if (row) event.preventDefault();
  mark(row);
});
timeline.addEventListener("drop", (event) => {
  const row = dragged && event.target.closest("[data-place]");
  if (!row) return;
  event.preventDefault();
  ask(`move:${dragged}:${row.dataset.place}`);
});
timeline.addEventListener("dragend", () => {
  dragged = null;
  mark(null);
});

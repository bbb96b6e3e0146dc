// The what-if page: the address holds what differs from the evaluation, and the server redraws the results.
"use strict";

const form = document.getElementById("what-if");
let version = 0;

function changes() {
  const query = new URLSearchParams();
  for (const select of form.querySelectorAll("select")) {
    if (select.value) query.append(select.name, select.value);
  }
  for (const tick of form.querySelectorAll("[type=checkbox]")) {
    if (tick.checked !== "usual" in tick.dataset) query.append(tick.name, tick.value);
  }
  // The ticks belong to this evaluation, even if a newer one is stored meanwhile.
  query.set("evaluation", form.dataset.evaluation);
  return query;
}

// One request at a time for each part, so that quick ticking neither floods the server nor shows a stale answer.
function refresher(name, then) {
  const part = document.querySelector(`[data-part=${name}]`);
  let running = false;
  return async () => {
    part.setAttribute("aria-busy", "true");
    if (running) return;
    running = true;
    try {
      let asked, html;
      do {
        asked = version;
        const reply = await fetch(`?${changes()}&part=${name}`, { redirect: "error" });
        if (!reply.ok) throw new Error(reply.statusText);
        html = await reply.text();
      } while (asked !== version);
      part.querySelectorAll("[data-drawn]").forEach((plot) => Plotly.purge(plot));
      part.innerHTML = html;
      part.removeAttribute("aria-busy");
      document.getElementById("trial-failure").hidden = true;
      drawPlots(part);
      then(part);
    } catch {
      document.getElementById("trial-failure").hidden = false;
    } finally {
      running = false;
    }
  };
}

const refreshAll = refresher("all", () => {});
const refreshPoint = refresher("point", (part) => {
  document.getElementById("trial-status").textContent = part.querySelector("[data-summary]").textContent;
  refreshAll();
});

form.addEventListener("change", () => {
  version += 1;
  history.replaceState(null, "", `?${changes()}`);
  document.querySelector("[data-part=all]").setAttribute("aria-busy", "true");
  refreshPoint();
});
form.addEventListener("submit", (event) => event.preventDefault());
refreshAll();

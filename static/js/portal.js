// What every page shares: live job states, and forms that cannot be sent twice.
"use strict";

async function follow(element) {
  let delay = 300;
  while (element.isConnected) {
    await new Promise((resolve) => setTimeout(resolve, delay));
    delay = Math.min(delay * 1.3, 3000);
    let status;
    try {
      const reply = await fetch(element.dataset.poll, { redirect: "manual" });
      if (reply.status < 500 && !reply.ok) return;
      status = await reply.json();
    } catch {
      element.querySelector("[data-field=message]").textContent = "The site is not answering. Trying again.";
      continue;
    }
    element.dataset.state = status.state;
    element.querySelector("progress").value = status.progress;
    for (const field of element.querySelectorAll("[data-field]")) {
      const text = status[field.dataset.field];
      if (field.textContent !== text) field.textContent = text;
    }
    if (status.state === "done" && element.dataset.then) location.assign(element.dataset.then);
    if (status.state === "done" || status.state === "failed") return;
  }
}

document.querySelectorAll(".job[data-poll]").forEach(follow);

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post" || event.defaultPrevented) return;
  if (form.getAttribute("aria-busy")) return event.preventDefault();
  form.setAttribute("aria-busy", "true");
  // A download or the back button leaves the page standing.
  setTimeout(() => form.removeAttribute("aria-busy"), 3000);
});

// The text editor: a preview that follows the typing, and a warning before unsaved text is left.
"use strict";

const editor = document.getElementById("editor");
const preview = document.getElementById("preview");
const text = editor.elements.text;
let timer;
let newest = 0;
let isSending = false;

async function refresh() {
  const request = ++newest;
  const body = new FormData(editor);
  body.delete("image");
  let html = null;
  try {
    const reply = await fetch(editor.dataset.preview, { method: "POST", body, redirect: "manual" });
    if (reply.ok) html = await reply.text();
  } catch {
    // Reported below, like a refusal.
  }
  if (request !== newest) return;
  if (html === null) preview.textContent = "No preview: the site is not answering, or you are signed out. Copy your text before you save.";
  else preview.innerHTML = html;
}

text.addEventListener("input", () => {
  clearTimeout(timer);
  timer = setTimeout(refresh, 400);
});

editor.addEventListener("submit", () => {
  isSending = true;
});

window.addEventListener("beforeunload", (event) => {
  const isUnsaved = "unsaved" in editor.dataset || text.value !== text.defaultValue;
  if (isUnsaved && !isSending) event.preventDefault();
});

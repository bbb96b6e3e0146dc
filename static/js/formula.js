// The measurement equation's form: the server typesets it and tries it on a row while the pilot types.
"use strict";

const trial = document.getElementById("formula-trial");
const formulaForm = trial.closest("form");
const trialPart = (root, name) => root.querySelector(`[data-part=${name}]`);
// What was typed into the row outlasts an equation that is incomplete for a moment.
const typedRow = new Map();
let trialTimer;
let newestTrial = 0;

async function tryFormula() {
  const request = ++newestTrial;
  const body = new FormData(formulaForm);
  for (const [name, value] of typedRow) body.set(name, value);
  const fresh = document.createElement("div");
  try {
    const reply = await fetch(trial.dataset.url, { method: "POST", body, redirect: "error" });
    if (!reply.ok) throw new Error(reply.statusText);
    fresh.innerHTML = await reply.text();
  } catch {
    trialPart(trial, "outcome").textContent = "No trial: the site is not answering, or you are signed out.";
    return;
  }
  if (request !== newestTrial) return;
  for (const name of ["equation", "outcome"]) trialPart(formulaForm, name).innerHTML = trialPart(fresh, name).innerHTML;
  // The row's boxes are replaced only if the columns have changed, so that one keeps the focus.
  const [row, freshRow] = [trialPart(trial, "row"), trialPart(fresh, "row")];
  if (row.dataset.fields !== freshRow.dataset.fields) row.replaceWith(freshRow);
}

formulaForm.addEventListener("input", ({ target }) => {
  if (trial.contains(target)) typedRow.set(target.name, target.value);
  clearTimeout(trialTimer);
  trialTimer = setTimeout(tryFormula, 300);
});

// Enter in the trial row must not save the protocol.
trial.addEventListener("keydown", (event) => {
  if (event.key === "Enter") event.preventDefault();
});

formulaForm.elements.expression.closest(".field").append(trialPart(trial, "equation"));
trial.hidden = false;
tryFormula();

// The report's outline: the preview follows the section that is opened.
"use strict";

const pane = document.querySelector(".outline .preview");

function follow(section) {
  const heading = document.getElementById(section.dataset.shows);
  if (section.open) pane.scrollTop = heading ? heading.offsetTop - 12 : 0;
}

for (const section of document.querySelectorAll("#outline details")) {
  section.addEventListener("toggle", () => follow(section));
  follow(section);
  if (section.open) section.scrollIntoView({ block: "nearest" });
}

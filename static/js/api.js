"use strict";

const reference = document.getElementById("api-reference");
const nothing = () => null;

SwaggerUIBundle({
  domNode: reference,
  url: reference.dataset.schema,
  validatorUrl: null, // by default it sends the description's address to a validator on another host
  defaultModelsExpandDepth: -1,
  syntaxHighlight: false, // which stalls on a large results document
  plugins: [() => ({ components: { InfoContainer: nothing } })],
});

// Swagger UI leaves its lists of examples without a name, and its scrolling code out of the keyboard's reach.
new MutationObserver(() => {
  for (const list of reference.querySelectorAll("select:not([aria-label])")) {
    list.setAttribute("aria-label", list.closest("[data-param-name]")?.dataset.paramName ?? "Example");
  }
  for (const code of reference.querySelectorAll("pre:not([tabindex])")) code.tabIndex = 0;
}).observe(reference, { childList: true, subtree: true });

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

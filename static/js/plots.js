// Draws every element that carries a Plotly figure in data-plot.
"use strict";

async function drawPlots(root) {
  for (const element of root.querySelectorAll("[data-plot]")) {
    if (!element.isConnected) return;
    const { data, layout } = JSON.parse(element.dataset.plot);
    await Plotly.react(element, data, layout, {
      responsive: true,
      displaylogo: false,
      // On by default, and it would send confidential results to another host.
      showSendToCloud: false,
      modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
      toImageButtonOptions: { format: "svg", filename: element.dataset.name },
    });
    element.dataset.drawn = "";
    // Lets the page answer between the plots of a long page.
    await new Promise((resolve) => setTimeout(resolve));
  }
}

drawPlots(document);

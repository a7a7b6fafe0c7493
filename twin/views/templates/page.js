
// `drawn` resolves once every figure is on the page, and the body then has `data-ready`.
const drawn = (async () => {
  for (const holder of document.querySelectorAll("figure.plot")) {
    const source = holder.querySelector("script");
    const figure = JSON.parse(source.textContent);
    source.remove();
    // Let the browser paint and scroll between figures.
    await new Promise((resume) => setTimeout(resume));
    await Plotly.newPlot(holder, figure.data, figure.layout, CONFIG);
  }
  document.body.dataset.ready = "true";
})();

// A figure drawn inside closed <details> had no width to fit.
document.addEventListener("toggle", (event) => {
  if (event.target.open) {
    event.target.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.Plots.resize(plot));
  }
}, true);

// Paper is narrower than the screen, and Plotly is not told of printing: scale what it drew.
addEventListener("beforeprint", () => {
  for (const plot of document.querySelectorAll(".js-plotly-plot")) {
    plot.style.setProperty("--drawn-width", plot.querySelector(".main-svg").getAttribute("width"));
  }
});

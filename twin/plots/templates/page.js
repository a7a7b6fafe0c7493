
// A figure is drawn when it comes near the screen, and otherwise only when the browser has nothing
// else to do. It then gets the event `drawn`. Once all are drawn, the body has `data-ready`.
const figures = [...document.querySelectorAll("figure.plot")];
const drawings = new Map();

function draw(holder) {
  if (!drawings.has(holder)) {
    const source = holder.querySelector("script");
    const { data, layout } = JSON.parse(source.textContent);
    source.remove();
    // Plotly draws everything again once it knows how wide the labels are. Let it learn that first.
    if (data.some(({ type, x }) => type === "bar" && x.length > 200)) Plotly.newPlot(holder, [], structuredClone(layout), CONFIG);
    drawings.set(holder, Plotly.react(holder, data, layout, CONFIG).then(() => holder.dispatchEvent(new Event("drawn"))));
  }
  return drawings.get(holder);
}

const nearScreen = new IntersectionObserver(
  (entries) => entries.forEach(({ target, isIntersecting }) => isIntersecting && setTimeout(draw, 0, target)),
  { rootMargin: "100px" },
);
figures.forEach((holder) => nearScreen.observe(holder));

(async () => {
  const whenIdle = window.requestIdleCallback ?? ((resume) => setTimeout(resume, 200)); // Safari
  for (const holder of figures) {
    if (!drawings.has(holder)) await new Promise((resume) => whenIdle(resume));
    await draw(holder);
  }
  document.body.dataset.ready = "true";
})();

// Paper is narrower than the screen, and Plotly is not told of printing: scale what it drew.
addEventListener("beforeprint", () => {
  for (const holder of figures) {
    draw(holder);
    holder.style.setProperty("--drawn-width", holder.querySelector(".main-svg").getAttribute("width"));
  }
});

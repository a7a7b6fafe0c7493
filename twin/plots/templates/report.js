const byId = (id) => document.getElementById(id);
const chart = byId("gantt");

// The traces of the schedule that hold jobs' bars.
const jobTraces = () => [...chart.data.keys()].filter((i) => chart.data[i].base && chart.data[i].customdata && !chart.data[i].meta);

// Single waits are drawn only for the followed job. Their trace keeps all of them in `meta`.
function showWaits(job) {
  const trace = chart.data.findIndex(({ meta }) => meta);
  if (trace < 0) return false;
  const all = chart.data[trace].meta;
  // Not `restyle`, which forgets that the axis holds dates when it is given new lengths.
  for (const [key, column] of Object.entries(all)) chart.data[trace][key] = column.filter((_, k) => all.customdata[k] === job);
  Plotly.redraw(chart);
  return all.customdata.includes(job);
}

// A date axis holds text, which Plotly reads without a time zone.
const position = (x) => (typeof x === "number" ? x : Date.parse(x.replace(" ", "T") + (x.length > 10 ? "Z" : "")));

function follow(job) {
  const traces = jobTraces();
  const bars = traces.map((i) => [...chart.data[i].customdata.keys()].filter((k) => chart.data[i].customdata[k] === job));
  const found = showWaits(job) || bars.some((indices) => indices.length);
  const button = byId("unfollow");
  button.hidden = job === null;
  button.textContent = found ? `Stop following ${job}` : `${job} has no bar in this chart`;
  if (traces.length) Plotly.restyle(chart, { selectedpoints: bars.map((indices) => (found ? indices : null)) }, traces);
}

// Name the bars once the view holds few enough of them.
let labelled = false;
function label() {
  const [left, right] = chart.layout.xaxis.range.map(position);
  const traces = jobTraces();
  const seen = traces.map((i) => chart.data[i].base.map((start, k) => position(start) < right && position(start) + chart.data[i].x[k] > left));
  const few = seen.flat().filter(Boolean).length <= MOST_LABELS;
  if (traces.length && (few || labelled)) {
    Plotly.restyle(chart, { textposition: seen.map((bars) => bars.map((inside) => (few && inside ? "inside" : "none"))) }, traces);
  }
  labelled = few;
}

chart.addEventListener("drawn", () => {
  chart.on("plotly_click", ({ points }) => typeof points[0].customdata === "string" && follow(points[0].customdata));
  chart.on("plotly_relayout", label);
});
byId("unfollow").onclick = () => follow(null);
for (const link of document.querySelectorAll("[data-job]")) link.onclick = () => draw(chart).then(() => follow(link.dataset.job));

const picker = byId("plan");

function enableArrows() {
  byId("earlier").disabled = picker.selectedIndex === 0;
  byId("later").disabled = picker.selectedIndex === picker.length - 1;
}

let plans;
async function showPlan(index) {
  plans ??= JSON.parse(byId("plan-data").textContent);
  const { points, sentences } = plans[index];
  picker.selectedIndex = index;
  enableArrows();
  const items = sentences.map((textContent) => Object.assign(document.createElement("li"), { textContent }));
  byId("plan-explanation").querySelector("ul").replaceChildren(...items);
  // The traces are the other plans and the chosen one, in the left panel and then in the right.
  const groups = [...points, ...points];
  const column = (offset) => groups.map((group, trace) => group.map((plan) => plan[(trace < 2 ? 0 : 2) + offset]));
  const rescale = Object.fromEntries(["xaxis", "yaxis", "xaxis2", "yaxis2"].map((axis) => [`${axis}.autorange`, true]));
  await draw(byId("front"));
  Plotly.update(byId("front"), { x: column(0), y: column(1), customdata: groups }, rescale);
}

if (picker) {
  picker.onchange = () => showPlan(picker.selectedIndex);
  byId("earlier").onclick = () => showPlan(picker.selectedIndex - 1);
  byId("later").onclick = () => showPlan(picker.selectedIndex + 1);
  enableArrows();
}

// Long work lists wait as the text of a <noscript>, which costs nothing to load.
function unpack(details) {
  const packed = details.querySelector("noscript");
  if (packed) packed.outerHTML = packed.textContent;
}
for (const list of document.querySelectorAll(".work-list")) list.ontoggle = () => list.open && unpack(list);

for (const button of document.querySelectorAll("[data-print]")) {
  button.onclick = () => {
    const own = button.closest(".work-list");
    for (const list of document.querySelectorAll(".work-list")) list.classList.toggle("wanted", !own || list === own);
    document.body.dataset.printing = "lists";
    print();
  };
}

// A browser prints only what is unfolded.
let unfolded = [];
addEventListener("beforeprint", () => {
  unfolded = [...document.querySelectorAll("details:not([open])")];
  for (const details of unfolded) details.open = true;
  document.querySelectorAll(document.body.dataset.printing ? ".work-list.wanted" : ".work-list").forEach(unpack);
});
addEventListener("afterprint", () => {
  for (const details of unfolded) details.open = false;
  delete document.body.dataset.printing;
});

"use strict";
document.documentElement.classList.add("scripted");

// ---- Charts ----

const SOFT = "#52606d";
const charts = [...document.querySelectorAll(".chart")];
const drawnWidths = new Map();
const inView = new Set();
const printing = matchMedia("print");
const font = { family: getComputedStyle(document.body).fontFamily, size: 12.5, color: SOFT };
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `${font.size}px ${font.family}`;
let isDrawing = false;

function styledAxis(own, isY) {
  return {
    automargin: false, fixedrange: true, zeroline: false, separatethousands: true,
    exponentformat: "none", showgrid: isY, gridcolor: "#e6eaee", showline: !isY,
    linecolor: "#9aa5b1", ticks: isY ? "" : "outside", ticklen: 4, tickcolor: "#9aa5b1",
    ticklabelstandoff: isY ? 4 : 0, tickangle: 0,
    ...own,
    title: { standoff: 8, font: { size: 12.5 }, ...own.title },
  };
}

// Plotly's own margins would draw each chart twice.
function leftMargin({ ticktext, title }, data) {
  const tallest = Math.max(...data.map((trace) => Math.max(...trace.y)));
  const labels = ticktext ?? ["99.99%", Math.round(tallest).toLocaleString("en")];
  const widest = Math.max(...labels.map((label) => ruler.measureText(label).width));
  return Math.min(widest, 170) + (title.text ? 30 : 10);
}

function draw(chart) {
  const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
  const [width, height] = [chart.clientWidth, chart.clientHeight];
  const named = (axis) => (axis.title.text ? `${axis.title.text}: ` : "");
  for (const trace of data.filter((each) => !each.hoverinfo && !each.hovertemplate)) {
    trace.hovertemplate =
      `%{fullData.name}${trace.text ? "<br>%{text}" : ""}<br>${named(layout.xaxis)}%{x}` +
      `<br>${named(layout.yaxis)}%{y}<extra></extra>`;
  }
  drawnWidths.set(chart, width);
  Plotly.newPlot(chart, data, {
    ...layout, width, height, showlegend: false, dragmode: false, hovermode: "closest",
    font, margin: { l: leftMargin(layout.yaxis, data), r: 24, t: 10, b: layout.xaxis.title.text ? 46 : 28 },
    hoverlabel: { bgcolor: "#fff", font: { color: "#1c2733" } },
    xaxis: { nticks: layout.xaxis.type === "date" ? Math.floor(width / 90) : 0, ...styledAxis(layout.xaxis, false) },
    yaxis: styledAxis(layout.yaxis, true),
  }, { displayModeBar: false });
  // Lets the print style scale the chart to the page.
  chart.style.setProperty("--ratio", width / height);
  for (const svg of chart.querySelectorAll("svg.main-svg")) {
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  }
}

function isDue(chart) {
  if (printing.matches && drawnWidths.has(chart)) return false;
  return chart.clientWidth > 0 && chart.clientWidth !== drawnWidths.get(chart);
}

// Draws one chart, taking those in view first, and says whether there was one to draw.
function drawNext() {
  const chart = [...inView].find(isDue) ?? charts.find(isDue);
  if (chart) draw(chart);
  return Boolean(chart);
}

// One at a time, so that the page answers while hundreds are drawn.
async function drawAll() {
  if (isDrawing) return;
  isDrawing = true;
  delete document.documentElement.dataset.charts;
  const channel = new MessageChannel();
  // Unlike a timer, a message is not slowed down in a background tab.
  const pause = () => new Promise((resume) => {
    channel.port1.onmessage = resume;
    channel.port2.postMessage(0);
  });
  while (drawNext()) await pause();
  isDrawing = false;
  document.documentElement.dataset.charts = "drawn";
}

const watcher = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) inView[isIntersecting ? "add" : "delete"](target);
}, { rootMargin: "400px" });
charts.forEach((chart) => watcher.observe(chart));
addEventListener("resize", drawAll);
addEventListener("beforeprint", () => charts.filter(isDue).forEach(draw));
// Paper can't unfold. The first page stays short, since its warnings are repeated further down.
addEventListener("beforeprint", () => {
  for (const folded of document.querySelectorAll(".topic details")) folded.open = true;
});
addEventListener("DOMContentLoaded", drawAll);

// ---- One fleet at a time ----

const fleetChoice = document.getElementById("fleet-choice");
if (fleetChoice) {
  fleetChoice.hidden = false;
  fleetChoice.addEventListener("change", () => {
    for (const part of document.querySelectorAll("[data-part-of]")) {
      part.hidden = fleetChoice.value !== "" && part.dataset.partOf !== fleetChoice.value;
    }
    for (const topic of document.querySelectorAll(".topic")) {
      topic.hidden = !topic.querySelector("article:not([hidden])");
    }
    drawAll();
  });
}

// ---- Sliders ----

for (const box of document.querySelectorAll(".sliders")) {
  const { values, answers } = JSON.parse(box.querySelector("script").textContent);
  const inputs = [...box.querySelectorAll("input")];
  const shown = [...box.querySelectorAll("output, .note")];
  const show = () => {
    let place = 0;
    inputs.forEach((input, number) => {
      const value = values[number][input.value];
      input.previousElementSibling.textContent = input.ariaValueText = value;
      place = place * values[number].length + input.valueAsNumber;
    });
    shown.forEach((each, number) => { each.textContent = answers[place][number]; });
  };
  inputs.forEach((input) => { input.disabled = false; });
  box.addEventListener("input", show);
  show();
}

// ---- Tables to search and sort ----

const NO_VALUE = "–";
const collator = new Intl.Collator("en", { numeric: true });

// A figure as printed, such as "1,200 miles" or "under 0.1%".
function amountIn(text) {
  const amount = parseFloat(text.replaceAll(",", "").replace("−", "-").match(/-?[\d.]+/));
  return amount + (text.startsWith("over") - text.startsWith("under")) * 1e-9;
}

function makeSearchable(box) {
  const { texts, columns, marked } = JSON.parse(box.querySelector("script").textContent);
  const [body, search, more, count] =
    ["tbody", "input", ".more", ".count"].map((selector) => box.querySelector(selector));
  const headings = [...box.querySelectorAll("th")];
  const markedRows = new Set(marked);
  const rows = columns[0].map((_, index) => {
    const cells = columns.map((column) => texts[column[index]]);
    // Figures are left out, or a search for vehicle 12 would find every 12 miles.
    const words = cells.filter((_, place) => !headings[place].matches(".n"));
    return { cells, isMarked: markedRows.has(index), words: words.join("\n").toLowerCase() };
  });
  const firstPage = body.rows.length;
  let most = firstPage;

  function show() {
    const wanted = search.value.toLowerCase().split(/\s+/);
    const found = rows.filter((row) => wanted.every((word) => row.words.includes(word)));
    body.replaceChildren();
    for (const { cells, isMarked } of found.slice(0, most)) {
      const row = body.insertRow();
      row.classList.toggle("marked", isMarked);
      cells.forEach((text, place) => {
        Object.assign(row.insertCell(), { textContent: text, className: headings[place].className });
      });
    }
    const [shown, total] = [body.rows.length, found.length].map((n) => n.toLocaleString("en"));
    more.hidden = found.length <= most;
    count.textContent = !found.length ? "No row matches."
      : more.hidden && found.length === rows.length ? ""
      : `Showing ${shown} of ${total}${found.length < rows.length ? " matching" : ""} rows.`;
  }

  function sortBy(heading, place) {
    const sign = heading.ariaSort === "ascending" ? -1 : 1;
    headings.forEach((other) => other.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const isNumber = heading.matches(".n");
    for (const row of rows) {
      row.isBlank = row.cells[place] === NO_VALUE;
      row.key = isNumber && !row.isBlank ? amountIn(row.cells[place]) : row.cells[place];
    }
    const compare = isNumber ? (a, b) => a - b || 0 : collator.compare;
    rows.sort((a, b) => a.isBlank - b.isBlank || sign * compare(a.key, b.key));
    show();
  }

  headings.forEach((heading, place) => {
    const button = Object.assign(document.createElement("button"), { type: "button" });
    button.append(...heading.childNodes);
    heading.append(button);
    heading.addEventListener("click", () => sortBy(heading, place));
  });
  search.hidden = false;
  search.addEventListener("input", () => { most = firstPage; show(); });
  more.addEventListener("click", () => { most += 500; show(); });
  show();
}

document.querySelectorAll(".searchable").forEach(makeSearchable);

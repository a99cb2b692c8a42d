// Folding, filter, zoom, arrows and today's line. Places are columns of the axis (axis.py).
// Nothing here writes markup, so a name cannot become any.
"use strict";
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("gantt").dataset.chart);
// An arrow across more rows than this is drawn only for the chain and the selected row.
const LONGEST_ARROW = 40;
// Days off that take a smaller share of the window would only flicker.
const NARROWEST_STRIPE = 1 / 120;
const scheduleRows = $("schedule").tBodies[0].rows;
const rows = [...$("gantt").tBodies[0].rows].map((element, index) => {
  const [parent, left, right, resources] = data.rows[index];
  const name = element.cells[0].textContent.toLowerCase();
  const twin = scheduleRows[index];
  return { element, twin, name, parent, left, right, resources, folded: false, drawn: "" };
});
let [shown, selected] = [rows, null];
let [level, from] = [0, 0];

const share = (column) => `${(100 * column) / data.width}%`;
const visibleColumns = () => data.width / 2 ** level;

function span(className, left, text = "") {
  const element = Object.assign(document.createElement("span"), { className, textContent: text });
  element.style.left = left;
  return element;
}

// Rows. A phase stands above its members, so one pass in each direction is enough.

function showRows() {
  const words = $("text").value.toLowerCase().split(/\s+/).filter(Boolean);
  const [resource, only] = [$("resource").value, $("only").value];
  let count = 0;
  for (const row of rows) {
    const [parent, classes] = [rows[row.parent], row.element.classList];
    row.lacks = (parent?.lacks ?? words).filter((word) => !row.name.includes(word));
    row.inFold = Boolean(parent && (parent.folded || parent.inFold));
    const isPhase = classes.contains("phase");
    row.matches =
      !row.lacks.length &&
      (!resource || row.resources.includes(Number(resource))) &&
      (!only || classes.contains(only));
    count += row.matches && !isPhase;
  }
  for (const row of [...rows].reverse()) {
    if (row.matches && row.parent !== null) rows[row.parent].matches = true;
  }
  for (const row of rows) {
    const hidden = !row.matches || row.inFold;
    if (row.element.hidden !== hidden) row.element.hidden = row.twin.hidden = hidden;
  }
  for (const part of document.querySelectorAll("[data-resource]")) {
    part.hidden = Boolean(resource) && part.dataset.resource !== resource;
  }
  shown = rows.filter((row) => !row.element.hidden);
  const terms = [words.join(" "), ...[$("resource"), $("only")].map(choiceOf)].filter(Boolean);
  const text = `Filter: ${terms.join(", ")}. ${count} of ${data.activities} activities match.`;
  for (const note of document.querySelectorAll(".filtered")) note.textContent = terms.length ? text : "";
  drawArrows();
}

function choiceOf(select) {
  return select.value && select.selectedOptions[0].textContent;
}

function fold(row, folded) {
  row.folded = folded;
  row.element.querySelector(".fold")?.setAttribute("aria-expanded", !folded);
}

function foldBelow(depth) {
  for (const row of rows) {
    row.depth = row.parent === null ? 1 : rows[row.parent].depth + 1;
    if (row.folded !== row.depth >= depth) fold(row, row.depth >= depth);
  }
  showRows();
}

// Arrows. Each row draws its own piece, 2 high, so that rows may wrap and pages may break.

function drawArrows() {
  shown.forEach((row, place) => Object.assign(row, { place, paths: {}, heads: new Map() }));
  for (const [first, second, type, kind] of data.arrows) {
    const [before, after] = [rows[first], rows[second]];
    if (before.element.hidden || after.element.hidden || before === after) continue;
    const isSelected = before === selected || after === selected;
    if (!isSelected && !$("arrows").checked) continue;
    const style = isSelected && kind === "link" ? "chosen" : kind;
    if (style === "link" && Math.abs(after.place - before.place) > LONGEST_ARROW) continue;
    const add = (row, piece) => (row.paths[style] ??= new Set()).add(piece);
    const begin = type[0] === "S" ? before.left : before.right;
    const x = type[1] === "S" ? after.left : after.right;
    const step = Math.sign(after.place - before.place);
    add(before, `M${begin} 1H${x}V${1 + step}`);
    for (let k = before.place + step; k !== after.place; k += step) add(shown[k], `M${x} 0V2`);
    add(after, `M${x} ${1 - step}V1`);
    const key = `${x} ${step > 0 ? "down" : "up"}`;
    if (style !== "link" || !after.heads.has(key)) after.heads.set(key, style);
  }
  for (const row of shown) {
    const paths = Object.entries(row.paths).map(([style, pieces]) => [style, [...pieces].join("")]);
    const drawn = `${paths} ${[...row.heads]}`;
    if (drawn !== row.drawn) replaceArrows(row, paths);
    row.drawn = drawn;
  }
}

function replaceArrows(row, paths) {
  const drawing = (tag) => document.createElementNS("http://www.w3.org/2000/svg", tag);
  const svg = drawing("svg");
  svg.setAttribute("viewBox", `0 0 ${data.width} 2`);
  svg.setAttribute("preserveAspectRatio", "none");
  for (const [style, pieces] of paths) {
    const path = svg.appendChild(drawing("path"));
    path.setAttribute("class", style);
    path.setAttribute("d", pieces);
  }
  row.pieces?.forEach((piece) => piece.remove());
  row.pieces = [...row.heads].map(([key, style]) => {
    const [x, direction] = key.split(" ");
    return span(`head ${direction} ${style}`, share(x));
  });
  if (paths.length) row.pieces.push(svg);
  row.element.querySelector(".track").prepend(...row.pieces);
}

function select(row) {
  selected?.element.classList.remove("selected");
  selected = row;
  selected?.element.classList.add("selected");
  drawArrows();
}

// The axis.

// Today's column on the reader's clock, if it lies on the chart.
function todaysColumn() {
  if (!data.start) return null;
  const clock = new Date();
  const midnight = Date.UTC(clock.getFullYear(), clock.getMonth(), clock.getDate());
  const day = (midnight - Date.parse(data.start)) / 86400000;
  const column = data.days ? data.days[day] : day;
  const isInside = column >= 0 && column < data.width;
  const where = isInside ? "" : day < 0 ? ", before the plan" : ", after the plan";
  $("today").append(`today (${new Date(midnight).toISOString().slice(0, 10)}${where})`);
  $("today").hidden = false;
  return isInside ? column : null;
}
const today = todaysColumn();

function showAxis() {
  const count = visibleColumns();
  from = Math.max(0, Math.min(from, data.width - count));
  const at = (column) => `${(100 * (column - from)) / count}%`;
  const line = (colour, x, pixels) =>
    `linear-gradient(${colour}, ${colour}) ${at(x)} 0 / ${pixels}px 100% no-repeat`;
  const ticks = data.ticks[level].filter(([x]) => x >= from && x < from + 0.95 * count);
  const stripes = data.closed
    .filter(([left, right]) => right > from && left < from + count)
    .filter(([left, right]) => right - left >= count * NARROWEST_STRIPE)
    .map(([left, right]) => `#fff0 ${at(left)}, ${data.colours.closed} 0 ${at(right)}, #fff0 0,`);
  const marks = [[data.colours.today, today], [data.colours.now, data.now]];
  const layers = [
    ...marks.filter(([, x]) => x !== null).map(([colour, x]) => line(colour, x, 2)),
    ...ticks.map(([x]) => line(data.colours.grid, x, 1)),
    `linear-gradient(90deg, #fff0 0, ${stripes.join("")} #fff0)`,
  ];
  for (const table of document.querySelectorAll("#gantt, #loads")) {
    table.style.setProperty("--zoom", 2 ** level);
    table.style.setProperty("--beyond", level ? "clip" : "visible");
    table.style.setProperty("--from", from / count);
    table.style.setProperty("--days", layers.join());
    table.querySelector(".axis").replaceChildren(...ticks.map(([x, text]) => span("tick", at(x), text)));
  }
  Object.assign($("pan"), { max: data.width - count, value: from, disabled: !level });
  $("zoom-in").disabled = level === data.ticks.length - 1;
  $("zoom-out").disabled = $("zoom-all").disabled = !level;
}

// Zooms about the selected row, or else the first activity in the window.
function zoom(newLevel) {
  const top = $("gantt").tHead.getBoundingClientRect().bottom;
  const isSeen = ({ element }) => !element.matches(".phase") && element.getBoundingClientRect().top >= top;
  const row = selected && !selected.element.hidden ? selected : shown.find(isSeen);
  const place = row ? (row.left - from) / visibleColumns() : NaN;
  const kept = place >= 0 && place <= 1 ? place : 0.5;
  const anchor = from + kept * visibleColumns();
  level = newLevel;
  from = anchor - Math.min(kept, 0.7) * visibleColumns();
  showAxis();
}

function bringIntoView(row) {
  if (row.right >= from && row.left <= from + visibleColumns()) return;
  from = row.left - visibleColumns() / 5;
  showAxis();
}

function goTo(row) {
  if (!row.matches) $("text").value = $("resource").value = $("only").value = "";
  for (let above = rows[row.parent]; above; above = rows[above.parent]) fold(above, false);
  showRows();
  select(row);
  bringIntoView(row);
  row.element.scrollIntoView({ block: "center" });
}

// Events.

const rowOf = (id) => rows[Number(id.slice(id.indexOf("-") + 1))];

function activate(event) {
  const row = rowOf(event.target.closest("tr").id);
  if (event.target.matches(".fold")) {
    fold(row, !row.folded);
    showRows();
  } else {
    select(row === selected ? null : row);
    bringIntoView(row);
  }
}

$("gantt").tBodies[0].addEventListener("click", activate);
$("gantt").tBodies[0].addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches("tr")) activate(event);
});
document.addEventListener("click", (event) => {
  if (!event.target.matches('a[href^="#row-"]')) return;
  event.preventDefault();
  goTo(rowOf(event.target.hash));
});
for (const id of ["text", "resource", "only"]) {
  $(id).addEventListener("input", () => {
    // A match is not left hidden in a fold.
    if ($("depth")) $("depth").value = "Infinity";
    foldBelow(Infinity);
  });
}
$("depth")?.addEventListener("input", () => foldBelow(Number($("depth").value)));
$("arrows").addEventListener("input", drawArrows);
$("zoom-in").addEventListener("click", () => zoom(level + 1));
$("zoom-out").addEventListener("click", () => zoom(level - 1));
$("zoom-all").addEventListener("click", () => zoom(0));
$("pan").addEventListener("input", () => {
  from = Number($("pan").value);
  showAxis();
});
$("gantt").addEventListener("wheel", (event) => {
  const pixels = event.shiftKey ? event.deltaX || event.deltaY : event.deltaX;
  if (!level || (!event.shiftKey && Math.abs(pixels) <= Math.abs(event.deltaY))) return;
  event.preventDefault();
  from += (pixels / $("gantt").querySelector(".axis").clientWidth) * visibleColumns();
  showAxis();
}, { passive: false });

document.body.classList.add("live");
showAxis();
showRows();
new ResizeObserver(() => document.querySelectorAll(".chart thead").forEach((head) => {
  head.style.top = head.closest("#timeline") ? `${$("controls").offsetHeight}px` : "";
})).observe($("controls"));

"use strict";
// The whole state is a place on the time axis, from 0 to 1, and the chosen step.
const byId = (id) => document.getElementById(id);
const { pictures, stages, steps, map } = JSON.parse(byId("data").textContent);
const PLAY_SECONDS = 6 * stages.length;
/** How long, in places, an arrow stays on the map after it has arrived. */
const AFTERGLOW = 0.03;
let place = 0;
let chosen = -1;
let frame = null;

function add(parent, tag, text = "", attributes = {}) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  element.textContent = text;
  return parent.appendChild(set(element, attributes));
}

function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

// The lanes are drawn already, once narrow and once wide. Each gets a cursor on top.
const overlays = [...document.querySelectorAll(".lanes")].map((box, index) => {
  const picture = pictures[index];
  const [, , across, down] = box.firstElementChild.getAttribute("viewBox").split(" ");
  const svg = box.appendChild(document.createElementNS(box.firstElementChild.namespaceURI, "svg"));
  set(svg, { class: "overlay", viewBox: `0 0 ${picture.width} ${(picture.width * down) / across}` });
  const x = (place) => picture.left + place * (picture.right - picture.left);
  box.addEventListener("click", ({ clientX, clientY }) => {
    const click = new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM().inverse());
    // Of the steps at one point, one that has a marker there is meant.
    const unmarked = ({ kind }) => ["turn", "message", "block", "release", "tables"].includes(kind);
    const distances = steps.map(
      (step) => Math.hypot(x(step.place) - click.x, picture.lines[step.lane] - click.y) + unmarked(step),
    );
    pause();
    choose(distances.indexOf(Math.min(...distances)));
  });
  const bottom = (picture.lines.at(-1) ?? picture.top) + 7;
  const cursor = add(svg, "line", "", { class: "cursor", y1: picture.top, y2: bottom });
  const ring = add(svg, "circle", "", { class: "ring", r: 0 });
  return (step) => {
    set(cursor, { x1: x(place), x2: x(place) });
    if (step) set(ring, { cx: x(step.place), cy: picture.lines[step.lane], r: 4.5 });
  };
});

const drawMap = (() => {
  const [WIDTH, HEIGHT, EDGE] = [400, 300, 40];
  const svg = set(byId("map"), { viewBox: `0 0 ${WIDTH} ${HEIGHT}` });
  const [[west, east], [south, north]] = ["x", "y"].map((axis) => {
    const values = map.nodes.map((node) => node[axis]);
    return [Math.min(...values), Math.max(...values)];
  });
  const zoom = Math.min((WIDTH - 2 * EDGE) / (east - west || 1e-9), (HEIGHT - 2 * EDGE) / (north - south || 1e-9));
  const points = map.nodes.map(({ x, y }) => [
    WIDTH / 2 + (x - (west + east) / 2) * zoom,
    HEIGHT / 2 - (y - (south + north) / 2) * zoom,
  ]);
  const line = (parent, ends, attributes) => {
    const [[x1, y1], [x2, y2]] = ends.map((node) => points[node]);
    return add(parent, "line", "", { x1, y1, x2, y2, ...attributes });
  };
  for (const ends of map.links) line(svg, ends, { class: "link" });
  const arrows = add(svg, "g");
  const radius = clamp(40 / Math.sqrt(map.nodes.length), 2.5, 10);
  const shapes = map.nodes.map(({ name, kind }, index) => {
    const [cx, cy] = points[index];
    const r = kind === "router" ? 2 : radius;
    const shape =
      kind === "usc_fog"
        ? add(svg, "rect", "", { x: cx - r, y: cy - r, width: 2 * r, height: 2 * r })
        : add(svg, "circle", "", { cx, cy, r });
    add(shape, "title", name);
    return set(shape, { class: "node", fill: "#fff" });
  });
  const labels = points.map(([x, y]) => add(svg, "text", "", { x, y: y - radius - 5 }));
  const level = (changes = []) => changes.findLast(([from]) => from <= place)?.[1] ?? 0;
  const peak = ({ counts }) => Math.max(3, ...(counts?.damaged ?? []).map(([, items]) => items));
  const most = Math.max(...map.nodes.map(peak));

  return () => {
    const damage = map.nodes.map(({ counts }) => level(counts?.damaged));
    const worst = [...damage.keys()].sort((a, b) => damage[b] - damage[a]).slice(0, 8);
    map.nodes.forEach(({ name, counts }, index) => {
      const items = damage[index];
      const lightness = items ? 85 - (45 * Math.log1p(items)) / Math.log1p(most) : 100;
      shapes[index].setAttribute("fill", `hsl(26 100% ${lightness}%)`);
      shapes[index].classList.toggle("blocked", level(counts?.blocked) > 0);
      const named = map.nodes.length <= 16 || (items > 0 && worst.includes(index));
      labels[index].textContent = !named ? "" : items ? `${name}: ${items.toLocaleString("en")}` : name;
    });
    arrows.replaceChildren();
    for (const { message, nodes, places: [sent, arrived] } of map.arrows) {
      if (place < sent || place > arrived + AFTERGLOW) continue;
      const arrow = add(arrows, "g", "", { class: message ? "arrow message" : "arrow" });
      line(arrow, nodes);
      const share = 0.1 + 0.8 * (place >= arrived ? 1 : (place - sent) / (arrived - sent));
      const [[x1, y1], [x2, y2]] = nodes.map((node) => points[node]);
      const turn = (Math.atan2(y2 - y1, x2 - x1) * 180) / Math.PI;
      const transform = `translate(${x1 + share * (x2 - x1)} ${y1 + share * (y2 - y1)}) rotate(${turn})`;
      add(arrow, "path", "", { d: "M0 0L-8 3.5V-3.5Z", transform });
    }
  };
})();

function clock() {
  const { recovery, places: [from, to], seconds: [start, end] } = stages.findLast((stage) => stage.places[0] <= place);
  const passed = ((place - from) / (to - from)) * (end - start);
  const [unit, name] = [[3600, "h"], [60, "min"], [1, "s"]].find(([unit]) => end - start >= 2 * unit) ?? [1e-3, "ms"];
  const millis = Math.floor((recovery ? start : start + passed) * 1000 + 1e-4);
  const time = Math.floor(millis / 3.6e6) + new Date(millis).toISOString().slice(13, 23);
  return recovery ? `${time} +${Number((passed / unit).toPrecision(3))} ${name}` : time;
}

function showDetails({ node, time, sentence, tables }) {
  const box = byId("details");
  box.replaceChildren();
  add(box, "h3", `${time} on ${node}: ${sentence}`);
  for (const { title, note, words, head, rows } of tables) {
    add(box, "p", title, { class: "quiet" });
    const table = add(add(box, "div", "", { class: "scroll" }), "table");
    const addRow = (part, tag, cells) => {
      const row = add(part, "tr");
      cells.forEach((cell, column) => add(row, tag, cell, column < words ? { class: "word" } : {}));
    };
    addRow(add(table, "thead"), "th", head);
    const body = add(table, "tbody");
    for (const cells of rows) addRow(body, "td", cells);
    if (note) add(box, "p", note, { class: "quiet" });
  }
}

/** Moves to a place. Unless a step is given, the last one before it is chosen. */
function moveTo(newPlace, step = steps.findLastIndex((step) => step.place <= newPlace)) {
  place = newPlace;
  if (step !== chosen && steps[step]) {
    chosen = byId("events").selectedIndex = step;
    showDetails(steps[step]);
  }
  const time = (byId("clock").textContent = clock());
  set(byId("slider"), { "aria-valuetext": time }).value = Math.round(place * 1000);
  for (const draw of overlays) draw(steps[chosen]);
  drawMap();
}

function choose(wanted) {
  const step = clamp(wanted, 0, steps.length - 1);
  moveTo(steps[step]?.place ?? 0, step);
}

function pause() {
  cancelAnimationFrame(frame);
  frame = null;
  byId("play").textContent = "Play";
}

function playOrPause() {
  if (frame !== null) return pause();
  const [from, began] = [place < 1 ? place : 0, performance.now()];
  const advance = () => {
    moveTo(Math.min(1, from + (performance.now() - began) / 1000 / PLAY_SECONDS));
    if (place < 1) frame = requestAnimationFrame(advance);
    else pause();
  };
  byId("play").textContent = "Pause";
  frame = requestAnimationFrame(advance);
}

/** A handler that stops the playing first. */
const byHand = (action) => (event) => {
  pause();
  action(event.target);
};

for (const { time, node, sentence } of steps) add(byId("events"), "option", `${time}  ${node}: ${sentence}`);
byId("events").onchange = byHand((list) => choose(list.selectedIndex));
byId("slider").oninput = byHand((slider) => moveTo(slider.value / 1000));
byId("previous").onclick = byHand(() => choose(chosen - 1));
byId("next").onclick = byHand(() => choose(chosen + 1));
byId("play").onclick = playOrPause;
byId("lanes").onkeydown = (event) => {
  const step = { ArrowLeft: chosen - 1, ArrowRight: chosen + 1, Home: 0, End: steps.length - 1 }[event.key];
  if (event.key === " ") playOrPause();
  else if (step !== undefined) byHand(() => choose(step))(event);
  else return;
  event.preventDefault();
};
choose(0);

// The controls of the page.

const element = (id) => document.getElementById(id);
const CONFIG = {
  ...{ responsive: true, displaylogo: false, scrollZoom: true, showSendToCloud: false },
  modeBarButtonsToRemove: ["select2d", "lasso2d"],
};
const FONT = { family: "system-ui, sans-serif", size: 12, color: "#22262c" };
const GRID = "#eceef1";
const GROUPS = {
  time: "Time",
  drive: "Drive",
  effort: "Effort",
  tension: "Tension",
  force: "Joint force",
  moment: "Joint moment",
  measure: "Measure",
  joint: "Joint coordinate",
  rate: "Rate",
  acceleration: "Acceleration",
  node: "Node position",
  tilt: "Tilt angle",
};
// The items of these layers change colour with their values.
const SWATCHES = {
  ...{ loads: "#f07f00", inertia: "#00939c", reactions: "#138a43" },
  tensions: "linear-gradient(to right, #1f4fe0, #aeb6c2, #e02424)",
};
const LISTED_ROWS = 12;
const SECONDS_PER_LAP = 5;

const choices = data.scenes.flatMap((scene) =>
  scene.motion ? [{ scene }] : scene.steps.map((step) => ({ scene, step })),
);
const moving = data.scenes.find((scene) => scene.motion);
const chosen = () => choices[element("mode").value];
let playing = null;
// A later script may add functions that give more traces, to lie under the mechanism.
const overlays = [];

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

// Round values between low and high, for the ticks of an axis.
function ticks(low, high, length) {
  const power = 10 ** Math.floor(Math.log10(length / 4));
  const spacing = power * [5, 2, 1].find((factor) => factor * power <= length / 3.99);
  const first = Math.ceil(low / spacing);
  const count = Math.floor(high / spacing) - first + 1;
  return Array.from({ length: count }, (_, k) => +((first + k) * spacing).toPrecision(14));
}

function flatLayout(scene, annotations) {
  const [low, high] = scene.box;
  const axis = (k) => {
    const margin = 0.07 * (high[k] - low[k]) + 0.03 * scene.size;
    const range = [low[k] - margin, high[k] + margin];
    return { range, zeroline: false, gridcolor: GRID, exponentformat: "e", automargin: true };
  };
  const margin = { l: 44, r: 12, t: 12, b: 28 };
  const yaxis = { ...axis(1), scaleanchor: "x" };
  return { xaxis: axis(0), yaxis, annotations, margin, dragmode: "pan" };
}

// Plotly cuts off what lies outside the axes, so they span all that any step draws.
function room(scene) {
  const [low, high] = scene.box.map((corner) => [...corner]);
  for (const drawing of scene.steps.flatMap((step) => Object.values(step.layers))) {
    for (const k of [0, 1, 2]) {
      low[k] = Math.min(low[k], drawing.box[0][k]);
      high[k] = Math.max(high[k], drawing.box[1][k]);
    }
  }
  return low.map((value, k) => [value - 0.02 * scene.size, high[k] + 0.02 * scene.size]);
}

function spatialLayout(scene, space, annotations) {
  const [low, high] = scene.box;
  const framed = Math.hypot(...low.map((value, k) => high[k] - value));
  const camera = { eye: {}, center: {}, up: { x: 0, y: +(scene.up === 1), z: +(scene.up === 2) } };
  const layout = { annotations, aspectmode: "manual", aspectratio: {}, camera };
  (scene.room ??= room(scene)).forEach((ends, k) => {
    const letter = "xyz"[k];
    const values = ticks(...ends, framed);
    layout[`${letter}axis`] = {
      ...{ zeroline: false, showspikes: false, gridcolor: GRID, color: "#8a919c" },
      title: { text: letter },
      range: ends.map((end) => space.into(end, k)),
      tickvals: values.map((value) => space.into(value, k)),
      ticktext: values.map(String),
    };
    layout.aspectratio[letter] = (2 * (ends[1] - ends[0])) / framed;
    camera.center[letter] = (2 * space.middle[k] - ends[0] - ends[1]) / framed;
    camera.eye[letter] = camera.center[letter] + 2.15 * scene.eye[k];
  });
  return { scene: layout, margin: { l: 0, r: 0, t: 0, b: 0 } };
}

function annotation({ text, at, colour, offset, leader }, space) {
  const [x, y, z] = at.map((value, k) => space.into(value, k));
  const [right, up] = offset.map((letters) => letters * FONT.size);
  const color = css(colour);
  return {
    ...(data.planar ? { x, y } : { x, y, z }),
    ...{ text: plain(text), font: { color }, bgcolor: "rgba(255,255,255,0.6)", borderpad: 0 },
    ...{ xanchor: "center", yanchor: "middle", showarrow: leader },
    ...(leader ? { ax: right, ay: -up } : { xshift: right, yshift: up }),
    ...{ arrowhead: 0, arrowwidth: 1, arrowcolor: color },
  };
}

// The labels were placed for the first view. In any other, one that meets an earlier one gives way.
function thinLabels() {
  const taken = [];
  const labels = [...element("plot").querySelectorAll("g[data-index]:has(.annotation-text)")];
  for (const label of labels.sort((a, b) => a.dataset.index - b.dataset.index)) {
    const box = label.querySelector(".annotation-text").getBoundingClientRect();
    const meets = (other) =>
      Math.max(box.left, other.left) < Math.min(box.right, other.right) &&
      Math.max(box.top, other.top) < Math.min(box.bottom, other.bottom);
    const hidden = taken.some(meets);
    label.style.visibility = hidden ? "hidden" : "";
    if (!hidden) taken.push(box);
  }
}

async function draw() {
  const { scene, step = scene.steps[element("slider").value] } = chosen();
  const space = new Space(scene);
  const drawings = Object.keys(step.layers)
    .filter((layer) => element(`layer-${layer}`).checked)
    .map((layer) => new Drawing(layer, step.layers[layer], space));
  const labels = step.labels
    .filter(({ layer }) => element("labels").checked && element(`layer-${layer}`)?.checked)
    .map((label) => annotation(label, space));
  const layout = data.planar ? flatLayout(scene, labels) : spatialLayout(scene, space, labels);
  const hoverlabel = { bgcolor: "#fff", bordercolor: "#565d68", font: FONT, align: "left" };
  // While uirevision stays the same, Plotly keeps the user's zoom and orbit.
  const uirevision = `scene ${data.scenes.indexOf(scene)}`;
  Object.assign(layout, { font: FONT, showlegend: false, hoverlabel, uirevision });
  element("caption").textContent = element("caption").title = step.caption;
  const traces = drawings.flatMap((drawing) => drawing.traces());
  traces.sort((a, b) => a.height - b.height);
  traces.unshift(...overlays.flatMap((overlay) => overlay(space)));
  await Plotly.react("plot", traces, layout, CONFIG);
  await drawCurve(scene, step);
  document.body.dataset.drawn = step.caption;
}

// A curve's values and title, with angles in degrees.
function series(choice) {
  const { curves, samples } = moving.motion;
  if (choice === "step") return { values: Array.from(pooled(samples)), title: "step" };
  const { group, name, unit, values } = curves[choice];
  const factor = unit.startsWith("rad") ? 180 / Math.PI : 1;
  const title = group === "time" ? name : `${plain(name)}: ${GROUPS[group].toLowerCase()}`;
  return {
    values: Array.from(pooled(values), (value) => (Number.isFinite(value) ? factor * value : null)),
    title: unit ? `${title} [${unit.replace("rad", "°")}]` : title,
  };
}

function drawCurve(scene, step) {
  if (element("curves").hidden) return;
  const [x, y] = ["against", "curve"].map((id) => series(element(id).value));
  const now = pooled(scene.motion.samples).findIndex((sample) => sample >= step.number);
  const traces = [
    { x: x.values, y: y.values, mode: "lines", line: { color: "#138a43" }, hoverinfo: "x+y" },
    { x: [x.values[now]], y: [y.values[now]], marker: { color: "#22262c", size: 9 }, name: "" },
  ];
  const layout = {
    ...{ font: FONT, showlegend: false, margin: { l: 56, r: 16, t: 28, b: 48 } },
    title: { text: y.title, font: FONT, x: 0, xref: "paper" },
    xaxis: { title: { text: x.title, font: FONT }, gridcolor: GRID, zeroline: false },
    yaxis: { gridcolor: GRID, zeroline: false, exponentformat: "e" },
    uirevision: x.title + y.title,
  };
  return Plotly.react("curves", traces, layout, CONFIG);
}

// Shows the player and the curves when they apply, and gives the drawing the room that is left.
async function arrange() {
  const inMotion = chosen().scene === moving;
  if (!inMotion) stop();
  element("plotting").hidden = !inMotion;
  element("curves").hidden = !inMotion || element("curve").value === "none";
  const plot = element("plot");
  if (plot.data) await Plotly.relayout(plot, { autosize: true });
  await draw();
}

function toMotion() {
  element("mode").value = choices.findIndex((choice) => choice.scene === moving);
  return arrange();
}

// A layer that the present view lacks, such as the axodes in a mode, brings up one that has it.
function toggle(layer) {
  const has = ({ scene, step }) => (step ? [step] : scene.steps).some((s) => layer in s.layers);
  const inScene = has({ scene: chosen().scene });
  if (element(`layer-${layer}`).checked && !inScene) element("mode").value = choices.findIndex(has);
  return arrange();
}

function stop() {
  playing = null;
  element("play").textContent = "Play";
}

// A closed path goes round and round, and an open one there and back.
async function play() {
  const run = (playing = {});
  element("play").textContent = "Pause";
  await toMotion();
  const last = moving.steps.length - 1;
  const [start, began] = [Number(element("slider").value), performance.now()];
  while (playing === run) {
    const laps = (performance.now() - began) / 1000 / SECONDS_PER_LAP;
    const place = Math.floor(start + laps * last) % (moving.motion.closed ? last : 2 * last);
    const next = place > last ? 2 * last - place : place;
    if (next !== Number(element("slider").value)) {
      element("slider").value = next;
      await draw();
    }
    await new Promise(requestAnimationFrame);
  }
}

function fillHeader() {
  document.title = element("title").textContent = data.title;
  element("summary").textContent = data.summary;
  element("evidence").textContent = data.evidence ?? "";
  if (data.verdict) {
    const verdict = { textContent: data.verdict, className: data.verdict, hidden: false };
    Object.assign(element("verdict"), verdict);
  }
  for (const textContent of data.notes) add(element("notes"), "li", { textContent });
}

function fillLayers() {
  const steps = data.scenes.flatMap((scene) => scene.steps);
  for (const [layer, { title, visible }] of Object.entries(data.layers)) {
    const label = add(element("layers"), "label");
    const onchange = () => toggle(layer);
    add(label, "input", { type: "checkbox", id: `layer-${layer}`, checked: visible, onchange });
    label.append(title);
    const colours = pooled(steps.find((step) => layer in step.layers).layers[layer].colours);
    const swatch = SWATCHES[layer] ?? css(colours[0]);
    if (!["bodies", "frames"].includes(layer)) add(label, "i").style.background = swatch;
  }
  element("labels").checked = data.labelled;
  element("labels").disabled = !steps.some((step) => step.labels.length);
  element("labels").onchange = draw;
}

function fillCurves() {
  const { curves } = moving.motion;
  for (const [id, value] of [["curve", "none"], ["against", "step"]]) {
    add(element(id), "option", { value, textContent: value });
    const groups = {};
    curves.forEach(({ group, name }, number) => {
      groups[group] ??= add(element(id), "optgroup", { label: GROUPS[group] });
      add(groups[group], "option", { value: number, textContent: name });
    });
    element(id).onchange = arrange;
  }
  if (["time", "drive"].includes(curves[0]?.group)) element("against").value = 0;
  const effort = curves.findIndex(({ group }) => group === "effort");
  if (effort >= 0) element("curve").value = effort;
}

new MutationObserver(thinLabels).observe(element("plot"), { childList: true, subtree: true });
fillHeader();
fillLayers();
choices.forEach(({ step }, value) => {
  add(element("mode"), "option", { value, textContent: step?.caption ?? "motion" });
});
element("mode").onchange = arrange;
if (data.listed) {
  // A size of one would fold the list up.
  const size = Math.max(2, Math.min(choices.length, LISTED_ROWS));
  Object.assign(element("mode"), { size, value: 0, ariaLabel: "Assembly" });
  // The heading says it once, which leaves room for the marks.
  element("mode").previousElementSibling.textContent = "Assembly";
  for (const option of element("mode").options) option.text = option.text.replace("assembly ", "");
  element("play").hidden = element("slider").hidden = true;
  element("player").hidden = false;
  element("caption").style.width = "100%";
}
if (moving) {
  fillCurves();
  element("player").hidden = moving.steps.length < 2;
  element("slider").max = moving.steps.length - 1;
  element("slider").oninput = () => {
    stop();
    return chosen().scene === moving ? draw() : toMotion();
  };
  element("play").onclick = () => (playing ? stop() : play());
}
arrange();

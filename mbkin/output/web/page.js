// The controls of the page.

// The items of these layers change colour with their values.
const SWATCHES = {
  ...{ loads: "#f07f00", inertia: "#00939c", reactions: "#138a43" },
  tensions: "linear-gradient(to right, #1f4fe0, #aeb6c2, #e02424)",
};
const LISTED_ROWS = 12;
const SECONDS_PER_LAP = 5;

let choices = [];
const chosen = () => choices[element("mode").value];
let playing = null;
// A later script may add functions that give more traces, to lie under the mechanism or on it.
const overlays = [];

function labelsOf(step) {
  const { layers, texts, points, colours, offsets, leaders } = step.labels;
  return pooled(texts).map((text, k) => ({
    ...{ text, layer: pooled(layers)[k], colour: pooled(colours)[k] },
    at: [...pooled(points).subarray(3 * k, 3 * k + 3)],
    offset: [...pooled(offsets).subarray(2 * k, 2 * k + 2)],
    leader: pooled(leaders)[k] > 0,
  }));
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

async function drawNow() {
  const { scene, step = scene.steps[element("slider").value] } = chosen();
  const space = new Space(scene);
  const drawings = Object.keys(step.layers)
    .filter((layer) => element(`layer-${layer}`)?.checked)
    .map((layer) => new Drawing(layer, step.layers[layer], space));
  const labels = labelsOf(step)
    .filter(({ layer }) => element("labels").checked && element(`layer-${layer}`)?.checked)
    .map((label) => annotation(label, space));
  const layout = data.planar
    ? flatLayout(scene, labels)
    : spatialLayout(scene, space, labels, drawings);
  const hoverlabel = { bgcolor: "#fff", bordercolor: "#565d68", font: FONT, align: "left" };
  Object.assign(layout, { font: FONT, showlegend: false, hoverlabel });
  const caption = player.caption(scene, step);
  element("caption").textContent = caption;
  const traces = [
    ...overlays.flatMap((overlay) => overlay(space)).map((trace) => ({ height: -1e9, ...trace })),
    ...drawings.flatMap((drawing) => drawing.traces()),
  ];
  traces.sort((a, b) => a.height - b.height);
  await Plotly.react(plot, traces, layout, PLOT_CONFIG);
  if (scene.motion) await drawCurve(scene.motion, player.sample(scene, step));
  document.body.dataset.drawn = caption;
}

// One drawing at a time: all that is asked for meanwhile makes one more.
let [drawing, waiting] = [Promise.resolve(), null];
function draw() {
  const next = () => {
    waiting = null;
    return drawNow();
  };
  const frame = () => new Promise((done) => setTimeout(done));
  return (waiting ??= drawing = drawing.then(frame, frame).then(next));
}

// The motion that Play shows: the chosen one, that of the chosen mode's input, or the only one.
function motionOf({ scene, step }) {
  if (scene.motion) return scene;
  const motions = data.scenes.filter((each) => each.motion);
  const fits = ({ motion }) => !motion.input || !step.input || motion.input === step.input;
  return motions.find(fits);
}

// Steps through the stored poses. The live page replaces these functions.
const player = {
  caption({ motion }, step) {
    const own = motion ? curveOf(motion, motion.input) : -1;
    if (own < 0) return step.caption;
    const value = series(motion, own).values[this.sample({ motion }, step)];
    const unit = motion.curves[own].unit && "°";
    return `${step.caption}, ${motion.input} = ${+round(value, 1e-9).toPrecision(5)}${unit}`;
  },

  sample: ({ motion }, step) => nearest(pooled(motion.samples), step.number),

  goTo(sample) {
    const { motion, steps } = chosen().scene;
    const numbers = steps.map((step) => step.number);
    this.show(nearest(numbers, pooled(motion.samples)[sample]));
  },

  show(place) {
    stop();
    element("slider").value = place;
    return chosen().scene.motion ? draw() : toMotion();
  },

  step(by) {
    if (motionOf(chosen())) return this.show(Number(element("slider").value) + by);
    const list = element("mode");
    list.value = Math.max(0, Math.min(choices.length - 1, Number(list.value) + by));
    return arrange();
  },

  // A closed path goes round and round, and an open one there and back.
  async play(run) {
    await toMotion();
    const { steps, motion } = chosen().scene;
    const last = steps.length - 1;
    const [start, began] = [Number(element("slider").value), performance.now()];
    while (playing === run) {
      const laps = (performance.now() - began) / 1000 / SECONDS_PER_LAP;
      const place = Math.floor(start + laps * last) % (motion.closed ? last : 2 * last);
      const next = place > last ? 2 * last - place : place;
      if (next !== Number(element("slider").value)) {
        element("slider").value = next;
        await draw();
      }
      await new Promise(requestAnimationFrame);
    }
  },

  arrange() {
    const moving = motionOf(chosen());
    const canPlay = moving?.steps.length > 1;
    element("play").hidden = element("slider").hidden = !canPlay;
    if (canPlay) element("slider").max = moving.steps.length - 1;
    const input = moving?.motion.input;
    const lacking = !moving && data.scenes.some((scene) => scene.motion);
    const words = lacking ? "This page holds no motion of this mode." : "";
    element("moves").textContent = input ? `moves ${input}` : words;
  },
};

// Shows the player and the curves when they apply, and gives the drawing the room that is left.
async function arrange() {
  const { motion } = chosen().scene;
  if (motion) fillCurves(motion);
  player.arrange();
  element("plotting").hidden = !motion;
  element("curves").hidden = !motion || element("curve").value === "none";
  await draw();
}

function toMotion() {
  const moving = motionOf(chosen());
  element("mode").value = choices.findIndex((choice) => choice.scene === moving);
  return arrange();
}

// A layer that the present view lacks, such as the axodes in a mode, brings up one that has it.
function toggle(layer) {
  const has = ({ scene, step }) => (step ? [step] : scene.steps).some((s) => layer in s.layers);
  if (element(`layer-${layer}`).checked && !has({ scene: chosen().scene })) {
    stop();
    const own = choices.findIndex((each) => each.scene === motionOf(chosen()) && has(each));
    const other = own < 0 ? choices.findIndex(has) : own;
    if (other >= 0) element("mode").value = other;
  }
  return arrange();
}

function stop() {
  playing = null;
  element("play").textContent = "Play";
}

function fillHeader({ summary, evidence = "", verdict }) {
  element("summary").textContent = summary;
  element("evidence").textContent = evidence;
  Object.assign(element("verdict"), { textContent: verdict, className: verdict, hidden: !verdict });
}

function fillNotes() {
  for (const [id, texts] of [["warnings", data.warnings], ["notes", data.notes]]) {
    element(id).replaceChildren();
    for (const textContent of texts) add(element(id), "li", { textContent });
  }
}

// What the user has switched stays so when new data comes.
const switched = {};
function addLayer(layer, title, visible, swatch, act = draw) {
  const label = add(element("layers"), "label");
  const onchange = ({ target }) => {
    switched[layer] = target.checked;
    act(layer);
  };
  const checked = switched[layer] ?? visible;
  add(label, "input", { type: "checkbox", id: `layer-${layer}`, checked, onchange }).autocomplete = "off";
  label.append(title);
  if (swatch) add(label, "i").style.background = swatch;
}

function fillLayers() {
  const steps = data.scenes.flatMap((scene) => scene.steps);
  element("layers").replaceChildren();
  for (const [layer, { title, visible }] of Object.entries(data.layers)) {
    const colours = steps.find((step) => layer in step.layers)?.layers[layer].colours;
    const swatch = SWATCHES[layer] ?? (colours !== undefined && css(pooled(colours)[0]));
    addLayer(layer, title, visible, !["bodies", "frames"].includes(layer) && swatch, toggle);
  }
  element("labels").checked = switched.labels ?? data.labelled;
  element("labels").disabled = !steps.some((step) => pooled(step.labels.texts).length);
}

function fillChoices() {
  const list = element("mode");
  const before = Number(list.value);
  choices = data.scenes.flatMap((scene) =>
    scene.motion ? [{ scene }] : scene.steps.map((step) => ({ scene, step })),
  );
  list.replaceChildren();
  choices.forEach(({ scene, step }, value) => {
    const motion = scene.motion?.input ? `motion: ${scene.motion.input}` : "motion";
    add(list, "option", { value, textContent: step?.caption ?? motion });
  });
  list.value = before < choices.length ? before : 0;
  if (!data.listed) return;
  // A size of one would fold the list up.
  const size = Math.max(2, Math.min(choices.length, LISTED_ROWS));
  Object.assign(list, { size, value: 0, ariaLabel: "Assembly" });
  // The heading says it once, which leaves room for the marks.
  list.previousElementSibling.textContent = "Assembly";
  for (const option of list.options) option.text = option.text.replace("assembly ", "");
}

function load(next) {
  if (data?.planar !== next.planar) Object.assign(view, { ranges: null, camera: null });
  data = next;
  document.title = element("title").textContent = data.title;
  fillHeader(data);
  fillNotes();
  fillLayers();
  fillChoices();
  return arrange();
}

new MutationObserver(thinLabels).observe(plot, { childList: true, subtree: true });
// Plotly notices only a change of the window's size.
const sizes = new ResizeObserver((changes) => {
  for (const { target } of changes) if (target.data && !target.hidden) Plotly.Plots.resize(target);
});
for (const id of ["plot", "curves"]) sizes.observe(element(id));
element("mode").onchange = () => {
  stop();
  arrange();
};
element("labels").onchange = ({ target }) => {
  switched.labels = target.checked;
  draw();
};
element("slider").oninput = ({ target }) => player.show(target.value);
element("play").onclick = () => {
  if (playing) return stop();
  element("play").textContent = "Pause";
  player.play((playing = {}));
};
addEventListener("keydown", (event) => {
  const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const isTaken = event.target.matches?.("input[type=range], input[type=number]");
  if (!by || !data || isTaken || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  player.step(by);
});
// After Back, a browser may put earlier values into the controls.
addEventListener("pageshow", () => data && setTimeout(arrange));
if (data) load(data);

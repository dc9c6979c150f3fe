
// The view of the drawing. It is kept here, in the model's coordinates, since Plotly forgets a
// gesture whenever it draws.

const plot = element("plot");
// `ranges` in the plane, or `camera` in space, hold a view that the user has chosen. `frame` is that
// of the last drawing in space: the middle and the unit in which Plotly's camera counts.
const view = { ranges: null, camera: null, frame: null };
const [ZOOM_PER_PIXEL, TURN_PER_PIXEL] = [0.0015, 0.008];
// The eye stays this far from the poles, in radians. Plotly's window is 45° high.
const [OFF_POLE, WINDOW] = [0.02, 2 * Math.tan(Math.PI / 8)];

const cross = (a, b) => [1, 2, 0].map((i) => a[i] * b[(i + 1) % 3] - a[(i + 1) % 3] * b[i]);
const dot = (a, b) => a.reduce((sum, part, k) => sum + part * b[k], 0);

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
    const range = view.ranges ? [...view.ranges[k]] : [low[k] - margin, high[k] + margin];
    return { range, zeroline: false, gridcolor: GRID, exponentformat: "e", automargin: true };
  };
  const margin = { l: 44, r: 12, t: 12, b: 28 };
  const yaxis = { ...axis(1), scaleanchor: "x" };
  return { xaxis: axis(0), yaxis, annotations, margin, dragmode: false };
}

// Plotly cuts off what lies outside the axes, so they span all that any step draws.
function room(scene, drawings, space) {
  const margin = 0.02 * scene.size;
  const hold = (value, k) => {
    const ends = scene.room[k];
    [ends[0], ends[1]] = [Math.min(ends[0], value - margin), Math.max(ends[1], value + margin)];
  };
  if (!scene.room) {
    scene.room = [0, 1, 2].map(() => [Infinity, -Infinity]);
    const stored = scene.steps.flatMap((step) => Object.values(step.layers));
    for (const { box } of [scene, ...stored]) box.forEach((corner) => corner.forEach(hold));
  }
  for (const { xyz } of data.live ? drawings : []) {
    xyz.forEach((values, k) => values.forEach((v) => hold(v * space.scale + space.middle[k], k)));
  }
  return scene.room;
}

function plotlyCamera() {
  const { middle, unit, up } = view.frame;
  const { centre, arm } = view.camera ?? view.frame.camera;
  const named = (part) => ({ x: part(0), y: part(1), z: part(2) });
  return {
    center: named((k) => (centre[k] - middle[k]) / unit),
    eye: named((k) => (centre[k] + arm[k] - middle[k]) / unit),
    up: named((k) => +(k === up)),
  };
}

function spatialLayout(scene, space, annotations, drawings) {
  const [low, high] = scene.box;
  const framed = Math.hypot(...low.map((value, k) => high[k] - value));
  const spans = room(scene, drawings, space);
  const camera = { centre: space.middle, arm: scene.eye.map((part) => 1.075 * framed * part) };
  const middle = spans.map(([a, b]) => (a + b) / 2);
  const frame = (view.frame = { middle, unit: framed / 2, space, camera, up: scene.up });
  const layout = { annotations, aspectmode: "manual", aspectratio: {}, dragmode: false };
  layout.camera = plotlyCamera();
  spans.forEach((ends, k) => {
    const letter = "xyz"[k];
    const values = ticks(...ends, framed);
    layout[`${letter}axis`] = {
      ...{ zeroline: false, showspikes: false, gridcolor: GRID, color: "#8a919c" },
      title: { text: letter },
      range: ends.map((end) => space.into(end, k)),
      tickvals: values.map((value) => space.into(value, k)),
      ticktext: values.map(String),
    };
    layout.aspectratio[letter] = (ends[1] - ends[0]) / frame.unit;
  });
  return { scene: layout, margin: { l: 0, r: 0, t: 0, b: 0 } };
}

// Where a point of the model lies in the window, in pixels.
function onScreen(point) {
  const { xaxis, yaxis, scene } = plot._fullLayout;
  if (data.planar) {
    const { left, top } = plot.getBoundingClientRect();
    const along = (axis, k) => axis._offset + axis._m * point[k] + axis._b;
    return [left + along(xaxis, 0), top + along(yaxis, 1)];
  }
  const { glplot, dataScale } = scene._scene;
  const { model, view: eye, projection } = glplot.cameraParams;
  const times = (v, m) => v.map((_, i) => v.reduce((sum, part, j) => sum + m[4 * j + i] * part, 0));
  const start = [...point.map((value, k) => view.frame.space.into(value, k) * dataScale[k]), 1];
  const [x, y, , w] = [model, eye, projection].reduce(times, start);
  const { left, top, width, height } = glplot.canvas.getBoundingClientRect();
  return [left + (width * (1 + x / w)) / 2, top + (height * (1 - y / w)) / 2];
}

const flatAxes = () => [plot._fullLayout.xaxis, plot._fullLayout.yaxis];
const onDrawing = (event) => data && plot._fullLayout && !event.target.closest(".modebar");

// Calls `moved` with each move of the pointer that went down, and `ended` when it is let go.
function follow(down, moved, ended) {
  const control = new AbortController();
  const listen = (type, act) =>
    addEventListener(type, (event) => event.pointerId === down.pointerId && act(event), control);
  listen("pointermove", moved);
  for (const type of ["pointerup", "pointercancel"]) {
    listen(type, () => {
      control.abort();
      ended?.();
    });
  }
}

function keepView() {
  if (data.planar) view.ranges ??= flatAxes().map((axis) => [...axis.range]);
  else view.camera ??= view.frame.camera;
}

// Only the camera changes, which costs far less than a drawing.
function look(camera) {
  view.camera = camera;
  Plotly.relayout(plot, { "scene.camera": plotlyCamera() });
}

function orbited({ centre, arm }, [right, down]) {
  const [i, j, k] = [1, 2, 3].map((n) => (view.frame.up + n) % 3);
  const distance = Math.hypot(...arm);
  const around = Math.atan2(arm[j], arm[i]) - TURN_PER_PIXEL * right;
  const most = Math.PI / 2 - OFF_POLE;
  const above = Math.max(-most, Math.min(most, Math.asin(arm[k] / distance) + TURN_PER_PIXEL * down));
  const turned = [];
  [turned[i], turned[j]] = [Math.cos(around), Math.sin(around)].map((part) => part * Math.cos(above));
  turned[k] = Math.sin(above);
  return { centre, arm: turned.map((part) => part * distance) };
}

function panned({ centre, arm }, [right, down]) {
  const across = cross([0, 1, 2].map((k) => +(k === view.frame.up)), arm);
  const [u, v] = [across, cross(arm, across)].map((way) => way.map((p) => p / Math.hypot(...way)));
  const perPixel = (WINDOW * Math.hypot(...arm)) / plot.clientHeight;
  return { centre: centre.map((part, k) => part + perPixel * (down * v[k] - right * u[k])), arm };
}

function resetView() {
  Object.assign(view, { ranges: null, camera: null });
  return draw();
}

function zoom(factor, pointer) {
  keepView();
  if (!data.planar) return look({ ...view.camera, arm: view.camera.arm.map((p) => p * factor) });
  const { left, top } = plot.getBoundingClientRect();
  view.ranges = flatAxes().map((axis, k) => {
    const [low, high] = view.ranges[k];
    const share = pointer ? (pointer[k] - [left, top][k] - axis._offset) / axis._length : 0.5;
    const fixed = low + (high - low) * (k ? 1 - share : share);
    return [low, high].map((end) => fixed + factor * (end - fixed));
  });
  draw();
}

const button = (name, icon, click) => ({ name, title: name, icon: Plotly.Icons[icon], click });
const BUTTONS = [
  "toImage",
  button("Zoom in", "zoom_plus", () => zoom(2 / 3)),
  button("Zoom out", "zoom_minus", () => zoom(3 / 2)),
  button("Reset the view", "home", resetView),
];
const PLOT_CONFIG = { ...CONFIG, scrollZoom: false, doubleClick: false, modeBarButtons: [BUTTONS] };

plot.addEventListener("pointerdown", (down) => {
  if (!onDrawing(down)) return;
  const shift = ({ clientX, clientY }) => [clientX - down.clientX, clientY - down.clientY];
  if (!data.planar) {
    const start = view.camera ?? view.frame.camera;
    const change = down.button || down.shiftKey || down.ctrlKey ? panned : orbited;
    return follow(down, (event) => look(change(start, shift(event))));
  }
  const axes = flatAxes().map(({ range, _m }) => ({ range: [...range], perPixel: 1 / _m }));
  follow(down, (event) => {
    const pixels = shift(event);
    view.ranges = axes.map((axis, k) => axis.range.map((end) => end - pixels[k] * axis.perPixel));
    draw();
  });
});
plot.addEventListener("contextmenu", (event) => event.preventDefault());
plot.addEventListener("dblclick", (event) => onDrawing(event) && resetView());
plot.addEventListener(
  "wheel",
  (event) => {
    if (!onDrawing(event)) return;
    event.preventDefault();
    event.stopPropagation();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    zoom(Math.exp(ZOOM_PER_PIXEL * pixels), [event.clientX, event.clientY]);
  },
  { capture: true, passive: false },
);

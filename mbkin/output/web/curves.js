
// The plot of one curve of a motion against another.

// For each group: its heading, and what a curve in it holds, if that is an angle and if it is not.
const GROUPS = {
  time: ["Time"],
  drive: ["Drive", "driven angle", "driven length"],
  effort: ["Effort", "effort"],
  tension: ["Tension", "tension"],
  force: ["Joint force", "joint force"],
  moment: ["Joint moment", "joint moment"],
  measure: ["Measure", "angle", "length"],
  joint: ["Joint coordinate", "angle", "travel"],
  contact: ["Contact", "angle", "position"],
  axis: ["Screw axis"],
  rate: ["Rate", "rate"],
  acceleration: ["Acceleration", "acceleration"],
  node: ["Node position", "position"],
  tilt: ["Tilt angle", "tilt angle"],
};
const heading = (group) => GROUPS[group]?.[0] ?? group;

function curveName({ group, name, unit }) {
  const [, angle, length = angle] = GROUPS[group] ?? [group, group];
  return !angle ? name : `${name}: ${unit.startsWith("rad") ? angle : length}`;
}

// A curve's values and title, with angles in degrees. With no speed given there are no seconds.
function series({ curves, samples, timed }, choice) {
  if (choice === "step") return { values: Array.from(pooled(samples)), title: "step" };
  const curve = curves[choice];
  const relative = !timed && ["rate", "acceleration"].includes(curve.group);
  const factor = curve.unit.startsWith("rad") && !relative ? 180 / Math.PI : 1;
  const unit = relative ? "at unit speed, angles in rad" : curve.unit.replace("rad", "°");
  return {
    values: Array.from(pooled(curve.values), (v) => (Number.isFinite(v) ? factor * v : null)),
    title: plain(curveName(curve)) + (unit ? ` [${unit}]` : ""),
  };
}

// The number of the curve of a coordinate, or -1.
const curveOf = ({ curves }, coordinate) =>
  curves.findIndex(({ group, name }) => name === coordinate && /drive|joint/.test(group));

const nearest = (values, wanted) =>
  values.reduce((best, v, k) => (Math.abs(v - wanted) < Math.abs(values[best] - wanted) ? k : best), 0);

function extremes(x, y) {
  const known = y.filter((value) => value !== null);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const samples = low < high ? [y.indexOf(high), y.indexOf(low)] : [];
  return {
    ...{ x: samples.map((k) => x[k]), y: samples.map((k) => y[k]), customdata: samples },
    text: samples.map((k, end) => `${end ? "least" : "greatest"} ${round(y[k])}`),
    textposition: ["top center", "bottom center"],
    ...{ name: "extremes", mode: "markers+text", hoverinfo: "x+y", cliponaxis: false },
    marker: { color: "#f07f00", size: 9, symbol: "diamond" },
  };
}

// `now` is the sample that the drawing shows, and may lie between two.
async function drawCurve(motion, now) {
  const panel = element("curves");
  if (panel.hidden) return;
  const [x, y] = ["against", "curve"].map((id) => series(motion, element(id).value));
  const at = ({ values }) => {
    const [a, b] = [values[Math.floor(now)], values[Math.ceil(now)]];
    return [a === null || b === null ? null : a + (b - a) * (now % 1)];
  };
  const customdata = x.values.map((_, sample) => sample);
  const line = { mode: "lines", line: { color: "#138a43" }, hoverinfo: "x+y", customdata };
  const traces = [
    { x: x.values, y: y.values, ...line },
    { x: at(x), y: at(y), marker: { color: "#22262c", size: 9 }, hoverinfo: "skip" },
    extremes(x.values, y.values),
  ];
  // The extremes' words need room.
  const [high, low] = traces[2].y;
  const range = high > low ? [low - 0.3 * (high - low), high + 0.3 * (high - low)] : undefined;
  const layout = {
    ...{ font: FONT, showlegend: false, margin: { l: 56, r: 16, t: 28, b: 48 } },
    title: { text: y.title, font: FONT, x: 0, xref: "paper" },
    xaxis: { title: { text: x.title, font: FONT }, gridcolor: GRID, zeroline: false },
    yaxis: { range, gridcolor: GRID, zeroline: false, exponentformat: "e" },
    ...{ uirevision: x.title + y.title, hovermode: "closest" },
  };
  await Plotly.react(panel, traces, layout, { ...CONFIG, displayModeBar: false });
}

// A click goes to the nearest sample, or to an extreme that is about as near.
const EXTREME_PIXELS = 8;
element("curves").addEventListener("pointerdown", (down) => {
  const panel = element("curves");
  if (!panel.data) return;
  const { left, top } = panel.getBoundingClientRect();
  const { xaxis, yaxis } = panel._fullLayout;
  const found = [panel.data[0], panel.data[2]].flatMap(({ x, y, customdata }, isExtreme) =>
    customdata.map((sample, k) => {
      const across = left + xaxis._offset + xaxis.l2p(x[k]) - down.clientX;
      const along = top + yaxis._offset + yaxis.l2p(y[k]) - down.clientY;
      const pixels = y[k] === null ? Infinity : Math.hypot(across, along);
      return { sample, pixels: pixels - EXTREME_PIXELS * isExtreme };
    }),
  );
  const { sample } = found.reduce((a, b) => (b.pixels < a.pixels ? b : a));
  let dragged = false;
  const moved = (e) => (dragged ||= Math.hypot(e.clientX - down.clientX, e.clientY - down.clientY) > 4);
  follow(down, moved, () => dragged || player.goTo(sample));
});

// The lists keep the curves that were chosen, if this motion has them.
let listed = null;
function fillCurves(motion) {
  if (motion === listed) return;
  const sameInput = listed?.input === motion.input;
  const { curves } = (listed = motion);
  const own = curveOf(motion, motion.input);
  const first = {
    curve: curves.findIndex(({ group }) => group === "effort"),
    against: own < 0 && /time|drive/.test(curves[0]?.group) ? 0 : own,
  };
  for (const [id, value] of [["curve", "none"], ["against", "step"]]) {
    const list = element(id);
    const before = (id === "curve" || sameInput) && list.selectedOptions[0]?.text;
    list.replaceChildren();
    add(list, "option", { value, textContent: value });
    const groups = {};
    curves.forEach((curve, number) => {
      groups[curve.group] ??= add(list, "optgroup", { label: heading(curve.group) });
      add(groups[curve.group], "option", { value: number, textContent: curveName(curve) });
    });
    const kept = [...list.options].find(({ text }) => text === before);
    list.value = kept?.value ?? (first[id] < 0 ? value : first[id]);
    list.onchange = arrange;
  }
}

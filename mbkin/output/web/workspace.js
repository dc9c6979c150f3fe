
// The workspace: a cloud of samples and the singular poses, laid over the mechanism.

{
  const { inputs, conditioning, scale, marks, extremes, envelope } = data.workspace;
  const SYMBOLS = { edges: "circle", uncontrolled: data.planar ? "x" : "diamond" };
  const SIDES = {
    ...{ "greatest x": "middle right", "least x": "middle left" },
    ...{ "least y": "bottom center", "least z": "bottom center" },
  };
  const [ENVELOPE, CLICK_PIXELS] = ["#1f4fe0", 10];
  const texts = {};

  const settings = (valueOf) =>
    inputs.map(([name, angle], k) => {
      const value = valueOf(k);
      return `${plain(name)} = ${angle ? `${round((180 / Math.PI) * value, 1e-9)}°` : round(value)}`;
    });
  const placed = (xyz, space) => {
    const [x, y, z] = xyz.map((values, k) => values.map((value) => space.into(value, k)));
    return data.planar ? { type: "scatter", x, y } : { type: "scatter3d", x, y, z };
  };

  function hover(mark, point, size) {
    const place = mark.xyz.slice(0, data.planar ? 2 : 3).map((v) => round(v[point], 1e-9 * size));
    const values = settings((k) => mark.inputs[k][point]);
    const head = mark.colour ? mark.title : `inverse condition number ${+conditioning[point].toPrecision(3)}`;
    return [`<b>${head}</b>`, `point (${place.join(", ")})`, ...values].join("<br>");
  }

  function marker(layer, mark) {
    const shrink = data.planar ? 1 : 0.5;
    if (mark.colour) return { color: css(mark.colour), size: 7 * shrink, symbol: SYMBOLS[layer] };
    return {
      ...{ color: conditioning, colorscale: "Viridis", cmin: scale[0], cmax: scale[1] },
      size: (conditioning.length > 4000 ? 3.5 : 5) * shrink,
      colorbar: { title: { text: "inverse condition number", side: "right" }, thickness: 14, len: 0.7 },
    };
  }

  function trace(layer, mark, space) {
    texts[layer] ??= mark.xyz[0].map((_, point) => hover(mark, point, space.size));
    return {
      ...placed(mark.xyz, space),
      ...{ name: layer, mode: "markers", marker: marker(layer, mark) },
      ...{ hovertext: texts[layer], hoverinfo: "text" },
    };
  }

  function outline(space) {
    const { xyz, faces } = envelope;
    const look = { name: "envelope", hoverinfo: "skip" };
    if (data.planar) {
      const ends = xyz.map((values) => faces.flatMap(([a, b]) => [values[a], values[b], NaN]));
      return { ...placed(ends, space), ...look, mode: "lines", line: { color: ENVELOPE, width: 1.5 } };
    }
    const [i, j, k] = [0, 1, 2].map((corner) => faces.map((face) => face[corner]));
    const skin = { type: "mesh3d", i, j, k, color: ENVELOPE, opacity: 0.08, flatshading: true };
    return { ...placed(xyz, space), ...look, ...skin };
  }

  // The bounds along the axes have their values beside them; every extreme has its hover text.
  function bounds(space) {
    const short = ({ title, words }) => (title.includes("origin") ? "" : `${title.at(-1)} = ${words}`);
    const side = ({ title }) => SIDES[title] ?? "top center";
    const facts = (each) => [`<b>${each.title}: ${each.words}</b>`, ...settings((k) => each.inputs[k])];
    return {
      ...placed([0, 1, 2].map((k) => extremes.map(({ at }) => at[k])), space),
      ...{ name: "extremes", mode: "markers+text", height: 1e9, cliponaxis: false },
      ...{ text: extremes.map(short), textposition: extremes.map(side) },
      ...{ hovertext: extremes.map((each) => facts(each).join("<br>")), hoverinfo: "text" },
      marker: { color: FONT.color, size: data.planar ? 9 : 4, symbol: "diamond" },
    };
  }

  const shown = Object.entries(marks).map(([layer, mark]) => {
    const swatch = mark.colour ? css(mark.colour) : "linear-gradient(90deg,#440154,#fde725)";
    return [layer, mark.title, swatch, (space) => trace(layer, mark, space)];
  });
  if (envelope) shown.push(["envelope", "Envelope of the samples", ENVELOPE, outline]);
  shown.push(["extremes", "Extremes", FONT.color, bounds]);
  for (const [layer, title, swatch, make] of shown) {
    addLayer(layer, title, true, swatch);
    overlays.push((space) => (element(`layer-${layer}`).checked ? [make(space)] : []));
  }

  // A click on an extreme shows its pose.
  plot.addEventListener("click", ({ clientX, clientY }) => {
    const away = extremes.map(({ at }) => onScreen(at)).map(([x, y]) => Math.hypot(x - clientX, y - clientY));
    const best = away.lastIndexOf(Math.min(...away));
    if (away[best] > CLICK_PIXELS || !element("layer-extremes").checked) return;
    const { title, words } = extremes[best];
    element("mode").value = choices.findIndex(({ step }) => step.caption === `${title}: ${words}`);
    arrange();
  });
}

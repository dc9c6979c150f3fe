// The workspace: a cloud of samples and the singular poses, laid over the mechanism.
"use strict";

{
  const { inputs, conditioning, scale, marks } = data.workspace;
  const SYMBOLS = { edges: "circle", uncontrolled: data.planar ? "x" : "diamond" };
  const texts = {};

  function hover(mark, point, size) {
    const place = mark.xyz.slice(0, data.planar ? 2 : 3).map((v) => round(v[point], 1e-9 * size));
    const values = inputs.map(([name, angle], k) => {
      const value = mark.inputs[k][point];
      return `${plain(name)} = ${angle ? `${round((180 / Math.PI) * value, 1e-9)}°` : round(value)}`;
    });
    const head = mark.colour ? mark.title : `conditioning ${+conditioning[point].toPrecision(3)}`;
    return [`<b>${head}</b>`, `point (${place.join(", ")})`, ...values].join("<br>");
  }

  function marker(layer, mark) {
    const shrink = data.planar ? 1 : 0.5;
    if (mark.colour) return { color: css(mark.colour), size: 7 * shrink, symbol: SYMBOLS[layer] };
    return {
      ...{ color: conditioning, colorscale: "Viridis", cmin: scale[0], cmax: scale[1] },
      size: (conditioning.length > 4000 ? 3.5 : 5) * shrink,
      colorbar: { title: { text: "conditioning", side: "right" }, thickness: 14, len: 0.7 },
    };
  }

  function trace(layer, mark, space) {
    const [x, y, z] = mark.xyz.map((values, k) => values.map((value) => space.into(value, k)));
    texts[layer] ??= x.map((_, point) => hover(mark, point, space.size));
    return {
      ...(data.planar ? { type: "scatter", x, y } : { type: "scatter3d", x, y, z }),
      ...{ name: layer, mode: "markers", marker: marker(layer, mark) },
      ...{ hovertext: texts[layer], hoverinfo: "text" },
    };
  }

  for (const [layer, { title, colour }] of Object.entries(marks)) {
    const label = add(element("layers"), "label");
    add(label, "input", { type: "checkbox", id: `layer-${layer}`, checked: true, onchange: draw });
    label.append(title);
    add(label, "i").style.background = colour ? css(colour) : "linear-gradient(90deg,#440154,#fde725)";
  }
  overlays.push((space) =>
    Object.entries(marks)
      .filter(([layer]) => element(`layer-${layer}`).checked)
      .map(([layer, mark]) => trace(layer, mark, space)),
  );
  draw();
}

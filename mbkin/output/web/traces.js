// Turns one step of a scene into Plotly's traces and labels.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const TYPES = { "<f8": Float64Array, "<i4": Int32Array, "<u2": Uint16Array };
const AXES = ["screw_axes", "relative_axes"];
const ARROWS = ["loads", "inertia", "reactions"];
const LEVELS = 65535;
const decoded = new Map();

function pooled(number) {
  if (!decoded.has(number)) {
    const [type, ...content] = data.pool[number];
    const bytes = () => Uint8Array.from(atob(content[0]), (letter) => letter.charCodeAt(0));
    decoded.set(number, type === "names" ? content : new TYPES[type](bytes().buffer));
  }
  return decoded.get(number);
}

// Plotly reads tags in its text, and TeX between dollar signs.
const plain = (text) => text.replace(/[&<>$%]/g, (letter) => `&#${letter.charCodeAt(0)};`);
const css = (colour, alpha = 1) =>
  `rgba(${colour >> 16},${(colour >> 8) & 255},${colour & 255},${alpha})`;

// Six digits, and more for a point that is many sizes from the origin.
function round(value, noise = 0) {
  if (Math.abs(value) < noise) return 0;
  const needed = noise ? Math.floor(Math.log10(Math.abs(value) / noise)) - 3 : 0;
  return +value.toPrecision(Math.min(15, Math.max(6, needed)));
}

// A force that statics leaves open is NaN.
const figure = (value, digits) => (Number.isNaN(value) ? "open" : +value.toPrecision(digits));

// WebGL has single precision, so a spatial scene is drawn about its middle, in its own size.
class Space {
  constructor(scene) {
    const [low, high] = scene.box;
    this.middle = low.map((value, k) => (data.planar ? 0 : (value + high[k]) / 2));
    this.scale = data.planar ? 1 : scene.size;
    this.size = scene.size;
  }

  into(value, k) {
    return (value - this.middle[k]) / this.scale;
  }
}

class Drawing {
  constructor(layer, stored, space) {
    Object.assign(this, { layer, stored, space, style: data.layers[layer], texts: new Map() });
    this.item = pooled(stored.item);
    this.names = pooled(stored.names);
    this.colours = pooled(stored.colours);
    const levels = pooled(stored.points);
    this.xyz = [0, 1, 2].map((k) =>
      Float64Array.from(this.item, (_, point) =>
        space.into(stored.low[k] + stored.grain[k] * levels[3 * point + k], k),
      ),
    );
  }

  value(key, item) {
    return key in this.stored.values ? pooled(this.stored.values[key])[item] : undefined;
  }

  vector(key, item, noise, count = data.planar ? 2 : 3) {
    const parts = pooled(this.stored.values[key]).slice(3 * item, 3 * item + count);
    return `(${Array.from(parts, (part) => round(part, noise)).join(", ")})`;
  }

  // The cells of one kind, as lists of corners, grouped by what `key` says of their item.
  groups(kind, corners, key) {
    const groups = new Map();
    const rows = kind in this.stored.cells ? pooled(this.stored.cells[kind]) : [];
    for (let start = 0; start < rows.length; start += corners) {
      const group = key(this.item[rows[start]]);
      if (!groups.has(group)) groups.set(group, []);
      groups.get(group).push(rows.subarray(start, start + corners));
    }
    return groups;
  }

  hover(point) {
    const item = this.item[point];
    if (!this.texts.has(item)) {
      this.texts.set(item, [`<b>${plain(this.names[item])}</b>`, ...this.facts(item)].join("<br>"));
    }
    return this.texts.get(item);
  }

  facts(item) {
    const body = (key) => plain(pooled(data.bodies)[this.value(key, item)]);
    const noise = 1e-9 * this.space.size;
    if (AXES.includes(this.layer)) return this.screwFacts(item, noise);
    if (ARROWS.includes(this.layer)) return this.forceFacts(item, body("body"));
    if (this.layer === "tensions") return [`tension ${figure(this.value("tension", item), 6)}`];
    if (this.layer === "nodes") return [`point ${this.vector("point", item, noise)}`];
    if (this.layer === "measures") return [`length ${round(this.value("length", item))}`];
    if (this.layer === "displacements") return [`moves by ${this.vector("vector", item, 0)}`];
    if (this.layer.endsWith("joints")) {
      const ends = this.value("body_a", item) < 0 ? "" : `: ${body("body_a")}, ${body("body_b")}`;
      const redundant = this.value("redundant", item) ? ["redundant"] : [];
      return [pooled(data.jointKinds)[item] + ends, ...redundant];
    }
    const tilted = "tilt_angles" in this.stored.values;
    return tilted ? [`tilt angles ${this.vector("tilt_angles", item, 1e-9, 3)} rad`] : [];
  }

  forceFacts(item, body) {
    const vector = pooled(this.stored.values.vector).slice(3 * item, 3 * item + 3);
    const [x, y, z] = Array.from(vector, (part) => figure(part, 6));
    const moment = this.value("moment", item);
    if (moment && data.planar) return [`moment ${z} on ${body}`];
    const parts = (data.planar ? [x, y] : [x, y, z]).join(", ");
    return [`${moment ? "moment" : "force"} (${parts}) on ${body}`, `size ${this.size(item, 6)}`];
  }

  screwFacts(item, noise) {
    const pitch = this.value("pitch", item);
    const magnitude = round(this.value("magnitude", item));
    const direction = `direction ${this.vector("direction", item, 1e-9)}`;
    if (Number.isNaN(pitch)) return ["translation: pitch ∞", direction, `speed ${magnitude}`];
    const clockwise = pooled(this.stored.values.direction)[3 * item + 2] < 0;
    return [
      `pitch ${round(pitch)}`,
      `point ${this.vector("point", item, noise)}`,
      data.planar ? (clockwise ? "clockwise" : "anticlockwise") : direction,
      `rate ${magnitude}`,
      ...(this.value("far", item) ? ["too far away to draw"] : []),
    ];
  }

  // One trace through the corners of `cells`, with a gap after each cell.
  scatter(cells, options) {
    const points = cells.flatMap((cell) => [...cell, null]);
    const [x, y, z] = this.xyz.map((values) => points.map((p) => (p === null ? null : values[p])));
    const hovertext = points.map((point) => (point === null ? "" : this.hover(point)));
    const place = data.planar ? { type: "scatter", x, y } : { type: "scatter3d", x, y, z };
    return { ...place, hovertext, hoverinfo: "text", name: this.layer, ...options };
  }

  traces() {
    const colour = (item) => this.colours[item];
    const thick = this.layer === "bodies" && data.planar && !data.large;
    const width = thick ? 6 : this.style.line_width * (data.planar ? 1 : 1.6);
    const faint = data.planar && this.layer === "relative_axes" ? 0.45 : 1;
    const traces = [];
    for (const [kind, opacity] of [["sheets", faint * this.style.opacity], ["solids", 1]]) {
      for (const [key, cells] of this.groups(kind, 3, data.planar ? colour : () => 0)) {
        traces.push(data.planar ? this.fill(cells, css(key, opacity)) : this.mesh(cells, opacity));
      }
    }
    for (const [key, cells] of this.groups("lines", 2, colour)) {
      const rod = /joints|tensions/.test(this.layer) && data.planar && !data.large;
      const line = { color: css(key), width: rod ? width + 2 : width, simplify: false };
      traces.push(this.scatter(cells, { mode: "lines", line }));
    }
    for (const [key, cells] of this.groups("dots", 1, colour)) {
      traces.push(this.scatter(cells, { mode: "markers", marker: this.marker(key) }));
    }
    if (data.planar && !data.large) traces.push(this.targets());
    return traces;
  }

  marker(colour) {
    const size = this.style.dot_size;
    if (!data.planar || data.large) return { color: css(colour), size: size / 2 };
    if (this.layer === "joints") {
      return { color: "#fff", size: 13, line: { color: css(colour), width: 2 } };
    }
    const ring = { redundant_joints: 21, screw_axes: 15 }[this.layer];
    const line = { color: css(colour), width: 3 };
    if (ring) return { color: css(colour, 0.25), size: ring, line };
    return { color: css(colour), size: this.layer === "bodies" ? 15 : size };
  }

  fill(cells, fillcolor) {
    // Overlapping triangles of opposite sense would leave holes in one another.
    const [x, y] = this.xyz;
    const closed = cells.map(([a, b, c]) => {
      const clockwise = (x[b] - x[a]) * (y[c] - y[a]) < (y[b] - y[a]) * (x[c] - x[a]);
      return clockwise ? [a, c, b, a] : [a, b, c, a];
    });
    return this.scatter(closed, { mode: "none", fill: "toself", fillcolor, hoveron: "points" });
  }

  mesh(cells, opacity) {
    const [x, y, z] = this.xyz;
    const [i, j, k] = [0, 1, 2].map((corner) => cells.map((cell) => cell[corner]));
    return {
      ...{ type: "mesh3d", name: this.layer, x, y, z, i, j, k, opacity, flatshading: true },
      vertexcolor: Array.from(this.item, (item) => css(this.colours[item])),
      hovertext: Array.from(this.item, (_, point) => this.hover(point)),
      hoverinfo: "text",
      lighting: { ambient: 0.68, diffuse: 0.5, specular: 0.05, facenormalsepsilon: 0 },
      lightposition: { x: 300, y: 1000, z: 2000 },
    };
  }

  // The middle of each item's points, as a map from item to [x, y, z].
  centres() {
    const sums = new Map();
    this.item.forEach((item, point) => {
      const sum = sums.get(item) ?? [0, 0, 0, 0];
      sums.set(item, [...this.xyz.map((values, k) => sum[k] + values[point]), sum[3] + 1]);
    });
    return new Map([...sums].map(([item, sum]) => [item, sum.slice(0, 3).map((s) => s / sum[3])]));
  }

  // In the plane Plotly hovers on points alone, and prefers the smallest. These unseen ones let
  // a pole or a joint win against the lines that end in it, and give a bar a place to hover on.
  targets() {
    const spots = this.dots().map((point) => [point, this.xyz.map((values) => values[point])]);
    if (["bodies", "joints", "measures", "tensions", ...ARROWS].includes(this.layer)) {
      for (const [item, at] of this.centres()) spots.push([this.item.indexOf(item), at]);
    }
    const [x, y] = [0, 1].map((k) => spots.map(([, at]) => at[k]));
    const hovertext = spots.map(([point]) => this.hover(point));
    const look = { mode: "markers", marker: { size: 4, opacity: 0 } };
    return { type: "scatter", name: this.layer, x, y, hovertext, hoverinfo: "text", ...look };
  }

  dots() {
    return "dots" in this.stored.cells ? [...pooled(this.stored.cells.dots)] : [];
  }

  labels() {
    if (this.layer === "bodies") {
      const named = [...this.centres()].filter(([item]) => item);
      return named.map(([item, at]) => {
        const text = (data.planar ? `<b>${item}</b> ` : "") + plain(this.names[item]);
        const lone = this.item.indexOf(item) === this.item.lastIndexOf(item);
        return { at, text, bgcolor: "rgba(255,255,255,0.75)", yshift: lone ? 18 : 0 };
      });
    }
    if (this.layer === "measures") {
      const look = { font: { color: css(this.colours[0]) }, bgcolor: "rgba(255,255,255,0.75)" };
      const label = ([item, at]) => ({ at, text: plain(this.names[item]), ...look });
      return [...this.centres()].map(label);
    }
    if (this.layer === "tensions" || ARROWS.includes(this.layer)) return this.forceLabels();
    if (this.layer === "nodes") {
      const text = (item) => `<i>${plain(this.names[item])}</i>`;
      const look = { xanchor: "right", xshift: -8, yshift: 9 };
      return this.atPoints([...this.item.keys()], text, look);
    }
    if (!data.planar || !AXES.includes(this.layer)) return [];
    const own = this.layer === "screw_axes";
    const text = (item) => {
      const pair = [this.value("relative_to", item), this.value("body", item)];
      const name = `P<sub>${pair.join(pooled(data.bodies).length > 10 ? "," : "")}</sub>`;
      if (this.value("far", item)) return `to ${name}`;
      return Number.isNaN(this.value("pitch", item)) ? `${name} ∞` : name;
    };
    // An arrow is labelled at its tip, its last point, and a pointer to a far pole at its first.
    const poles = this.dots();
    for (const item of this.groups("solids", 3, (item) => item).keys()) {
      poles.push(this.item.lastIndexOf(item));
    }
    for (const item of new Set(this.item)) {
      if (this.value("far", item)) poles.push(this.item.indexOf(item));
    }
    const font = { color: css(this.colours[0]), size: 14 };
    return this.atPoints(poles, text, { xanchor: "left", xshift: 8, yshift: own ? 11 : -11, font });
  }

  // An open force is no smaller than the part of it that is known.
  size(item, digits) {
    const [size, least] = ["magnitude", "at_least"].map((key) => this.value(key, item));
    return Number.isNaN(size) && least ? `≥ ${figure(least, digits)}` : figure(size, digits);
  }

  // A rod has its value at its middle, and an arrow at its tip, which is its last point. The
  // labels of very short arrows would only cover one another.
  forceLabels() {
    const [isRod, up] = [this.layer === "tensions", data.planar ? 1 : 2];
    const shortest = (0.008 * this.space.size) / this.space.scale;
    return [...this.centres()].flatMap(([item, middle]) => {
      const last = this.item.lastIndexOf(item);
      const tip = this.xyz.map((values) => values[last]);
      if (!isRod && Math.hypot(...tip.map((value, k) => value - middle[k])) < shortest) return [];
      const text = String(isRod ? figure(this.value("tension", item), 4) : this.size(item, 4));
      const color = isRod ? "#22262c" : css(this.colours[item]);
      const look = { font: { color }, bgcolor: "rgba(255,255,255,0.75)" };
      if (isRod) return [{ at: middle, text, ...look }];
      return [{ at: tip, text, yshift: tip[up] >= middle[up] ? 11 : -11, ...look }];
    });
  }

  // Labels that fall on one spot share it.
  atPoints(points, text, look) {
    const spots = [];
    const close = (0.02 * this.space.size) / this.space.scale;
    for (const point of points) {
      const at = this.xyz.map((values) => values[point]);
      const near = (spot) => Math.hypot(...spot.at.map((value, k) => value - at[k])) < close;
      const spot = spots.find(near) ?? spots[spots.push({ at, texts: new Set() }) - 1];
      spot.texts.add(text(this.item[point]));
    }
    return spots.map(({ at, texts }) => ({ at, text: [...texts].join(" "), ...look }));
  }
}


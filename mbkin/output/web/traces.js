// Turns one step of a scene into Plotly's traces and labels.
"use strict";

let data = JSON.parse(document.getElementById("data").textContent);
const TYPES = { "<f8": Float64Array, "<i4": Int32Array, "<u2": Uint16Array };
const AXES = ["screw_axes", "relative_axes"];
const SCREWS = [...AXES, "twists", "screws"];
const ARROWS = ["loads", "inertia", "reactions"];
const OWN_COLOURS = { inks: 0x22262c, blanks: 0xffffff };
const decoded = new WeakMap();

// An entry of the pool, by its number; a live message holds the entry itself.
function pooled(number) {
  const entry = Array.isArray(number) ? number : data.pool[number];
  if (!decoded.has(entry)) {
    const [type, ...content] = entry;
    const bytes = () => Uint8Array.from(atob(content[0]), (letter) => letter.charCodeAt(0));
    decoded.set(entry, type === "names" ? content : new TYPES[type](bytes().buffer));
  }
  return decoded.get(entry);
}

const element = (id) => document.getElementById(id);
const FONT = { family: "system-ui, sans-serif", size: 12, color: "#22262c" };
const GRID = "#eceef1";
const CONFIG = { responsive: true, displaylogo: false, showSendToCloud: false };

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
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

// A statically indeterminate force is NaN.
const figure = (value, digits) =>
  Number.isNaN(value) ? "indeterminate" : +value.toPrecision(digits);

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
    const drawn = (point, k) => stored.low[k] + stored.grain[k] * levels[3 * point + k];
    const [pose, carrier] = "pose" in stored ? [pooled(stored.pose), pooled(stored.carrier)] : [];
    const moved = (point, k) => {
      const row = 12 * carrier[point] + 4 * k;
      const turned = (j) => pose[row + j] * drawn(point, j);
      return turned(0) + turned(1) + turned(2) + pose[row + 3];
    };
    this.xyz = [0, 1, 2].map((k) =>
      Float64Array.from(this.item, (_, point) => space.into((pose ? moved : drawn)(point, k), k)),
    );
  }

  value(key, item) {
    return key in this.stored.values ? pooled(this.stored.values[key])[item] : undefined;
  }

  vector(key, item, noise, count = data.planar ? 2 : 3) {
    const parts = pooled(this.stored.values[key]).slice(3 * item, 3 * item + count);
    return `(${Array.from(parts, (part) => round(part, noise)).join(", ")})`;
  }

  // The cells of one kind, as lists of corners, grouped by what `key` says of their first.
  groups(kind, corners, key) {
    const groups = new Map();
    const rows = kind in this.stored.cells ? pooled(this.stored.cells[kind]) : [];
    for (let start = 0; start < rows.length; start += corners) {
      const group = key(rows[start]);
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
    if (SCREWS.includes(this.layer)) return this.screwFacts(item, noise);
    if (this.layer === "wrenches") return this.wrenchFacts(item, noise);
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

  wrenchFacts(item, noise) {
    const pitch = this.value("pitch", item);
    const direction = `direction ${this.vector("direction", item, 1e-9, 3)}`;
    if (Number.isNaN(pitch)) return ["pitch ∞", direction];
    return [`pitch ${round(pitch)}`, `point ${this.vector("point", item, noise)}`, direction];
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

  // In the plane each trace has a `height`, and covers those that are lower.
  traces() {
    const z = (point) => (data.planar ? +(this.xyz[2][point] / this.space.size).toFixed(7) : 0);
    const look = (point) => `${this.colours[this.item[point]]} ${z(point)}`;
    const traces = [];
    const each = (kind, corners, key, make) => {
      for (const cells of this.groups(kind, corners, key).values()) {
        const colour = OWN_COLOURS[kind] ?? this.colours[this.item[cells[0][0]]];
        traces.push({ height: z(cells[0][0]), ...make(cells, colour) });
      }
    };
    for (const kind of ["sheets", "solids", "inks", "blanks"]) {
      const opacity = kind === "sheets" ? this.style.opacity : 1;
      if (!data.planar) each(kind, 3, () => 0, (cells) => this.mesh(cells, opacity));
      else each(kind, 3, kind in OWN_COLOURS ? z : look, (cells, c) => this.fill(cells, c, opacity));
    }
    const width = this.style.line_width * (data.planar ? 1 : 1.6);
    each("lines", 2, look, (cells, colour) => {
      const line = { color: css(colour), width, simplify: false };
      const hoverinfo = data.planar && !/traces|axodes/.test(this.layer) ? "skip" : "text";
      return this.scatter(cells, { mode: "lines", line, hoverinfo: data.large ? "text" : hoverinfo });
    });
    // The triangles that tie an axis to its bodies have solid rims.
    if (AXES.includes(this.layer) && !data.planar) {
      each("sheets", 3, look, (cells, colour) => {
        const rims = cells.map(([a, b, c]) => [b, a, c]);
        const line = { color: css(colour), width: 2 };
        return this.scatter(rims, { mode: "lines", line, name: "rims", hoverinfo: "skip" });
      });
    }
    each("dots", 1, look, (cells, colour) => {
      const size = this.style.dot_size / (data.planar && !data.large ? 1 : 2);
      return this.scatter(cells, { mode: "markers", marker: { color: css(colour), size } });
    });
    if (data.planar && !data.large) traces.push({ height: 1, ...this.targets() });
    return traces;
  }

  fill(cells, colour, opacity) {
    // Overlapping triangles of opposite sense would leave holes in one another.
    const [x, y] = this.xyz;
    const closed = cells.map(([a, b, c]) => {
      const clockwise = (x[b] - x[a]) * (y[c] - y[a]) < (y[b] - y[a]) * (x[c] - x[a]);
      return clockwise ? [a, c, b, a] : [a, b, c, a];
    });
    const look = { mode: "none", fill: "toself", fillcolor: css(colour, opacity) };
    return this.scatter(closed, { ...look, line: { simplify: false }, hoverinfo: "skip" });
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

  // An indeterminate force is no smaller than the part of it that is known.
  size(item, digits) {
    const [size, least] = ["magnitude", "at_least"].map((key) => this.value(key, item));
    return Number.isNaN(size) && least ? `≥ ${figure(least, digits)}` : figure(size, digits);
  }
}

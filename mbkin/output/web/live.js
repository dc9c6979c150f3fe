
// The live page: sliders and dragging, whose poses come from the server.

{
  const TOKEN = `token=${new URLSearchParams(location.search).get("token")}`;
  const [GRIP_PIXELS, DEGREES, STEPS_PER_SPAN] = [16, 180 / Math.PI, 72];
  // The traces and curves are renewed once the pose has rested this long.
  const REST_MS = 250;
  // A pull gets so many steps for one place of the pointer.
  const MOST_PULLS = 40;
  // While the pose keeps changing, its axes and verdict get at most this share of the time.
  const LOOK_SHARE = 0.3;
  const offline = { ...player };
  const state = { model: 0, inputs: [], handles: [], values: [], chosen: 0, pose: null };
  // Only the latest wish is sent, so that stale ones are dropped here already.
  const due = { move: null, look: false, picture: false, parameters: null };
  let [isAsking, nextLook, resting, held, buildError] = [false, 0, null, null, ""];
  let [isPressed, isSlow] = [false, true];
  for (const type of ["pointerdown", "pointerup", "pointercancel"]) {
    addEventListener(type, () => (isPressed = type === "pointerdown"), true);
  }

  const input = () => state.inputs[state.chosen];
  const factor = ({ angle }) => (angle ? DEGREES : 1);

  function showError(words) {
    Object.assign(element("error"), { textContent: words, hidden: !words });
  }

  async function ask(request) {
    const reply = await fetch(`/ask?${TOKEN}`, { method: "POST", body: JSON.stringify(request) });
    const answer = await reply.json();
    if (answer.failed) showError(answer.failed);
    else if (!answer.stale) showError(buildError);
    return answer.failed || answer.stale ? null : answer;
  }

  function nextRequest() {
    const take = (key) => {
      const wish = due[key];
      due[key] = null;
      return wish;
    };
    const own = { model: state.model, input: input()?.name };
    if (due.parameters) return { kind: "parameters", values: take("parameters") };
    if (due.picture === "model") return take("picture") && { kind: "picture" };
    if (due.look && (!due.move || performance.now() > nextLook)) {
      return take("look") && { kind: "look", ...own };
    }
    if (due.move) return { ...take("move"), model: state.model };
    return take("picture") && { kind: "picture", ...own };
  }

  async function work() {
    if (isAsking) return;
    isAsking = true;
    document.body.dataset.live = "asking";
    try {
      for (let request; (request = nextRequest()); ) {
        const { pulls = 0, ...sent } = request;
        const began = performance.now();
        const answer = await ask(sent);
        if (!answer || sent.kind === "parameters") continue;
        element("command").textContent = answer.command;
        if (sent.kind === "picture") isSlow = performance.now() - began > REST_MS;
        if (sent.kind === "picture") await takePicture(answer);
        else if (sent.kind === "look") takeLook(answer, performance.now() - began);
        else takePose(answer);
        if (answer.more && pulls < MOST_PULLS) due.move ??= { ...sent, pulls: pulls + 1 };
      }
      if (data) await draw();
    } catch (error) {
      // A server that has ended is reported where the news is read.
      if (!(error instanceof TypeError && /fetch|load/i.test(error.message))) throw error;
    } finally {
      isAsking = false;
    }
    if (Object.values(due).some(Boolean)) return work();
    if (!resting) document.body.dataset.live = `model ${state.model}`;
  }

  function wish(key, value) {
    due[key] = value;
    return work();
  }

  function renewAtRest() {
    clearTimeout(resting);
    resting = setTimeout(() => {
      // The server would keep the hand waiting.
      if (isPressed && isSlow) return renewAtRest();
      resting = null;
      due.picture ||= true;
      work();
    }, REST_MS);
  }

  function takeLayers(layers) {
    const step = data.scenes[0].steps[0];
    for (const [layer, stored] of Object.entries(layers)) {
      if (stored) step.layers[layer] = stored;
      else delete step.layers[layer];
    }
    return step;
  }

  function takePose({ pose, layers, values, stopped }) {
    Object.assign(state, { pose, values });
    for (const stored of Object.values(takeLayers(layers).layers)) {
      if ("pose" in stored) stored.pose = pose;
    }
    element("stopped").textContent = stopped;
    due.look = true;
    renewAtRest();
    showInputs();
    draw();
  }

  function takeLook({ header, layers, labels }, took) {
    nextLook = performance.now() + took / LOOK_SHARE;
    fillHeader(header);
    takeLayers(layers).labels = labels;
    draw();
  }

  async function takePicture(answer) {
    const { inputs, handles, values = [], pose, stopped = "" } = answer;
    const isNew = answer.model !== state.model;
    if (isNew) state.chosen = answer.chosen ?? 0;
    if (isNew && !answer.data.live) stop();
    Object.assign(state, { model: answer.model, inputs, handles, values, pose });
    Object.assign(player, answer.data.live ? live : offline);
    element("stopped").textContent = stopped;
    element("mode").parentElement.hidden = Boolean(answer.data.live);
    element("reproduce").hidden = false;
    showInputs();
    // The view stays, so that a change of the model is seen as one.
    if (data && plot._fullLayout && (plot._fullLayout.xaxis || !data.planar)) keepView();
    const loaded = load(answer.data);
    if (handles.length) addLayer("handles", "Handles", true);
    await loaded;
  }

  // A row for each item, which is made anew only if the names change: a slider may be in the hand.
  function fields(id, items, changed) {
    const parent = element(id);
    const names = JSON.stringify(items.map(({ name, kind }) => [name, kind]));
    parent.parentElement.hidden = !items.length;
    if (parent.dataset.names !== names) {
      parent.dataset.names = names;
      parent.replaceChildren();
      items.forEach(({ name, kind, unit }, k) => {
        const row = add(parent, "div", { className: "field" });
        add(row, "span", { textContent: name });
        const type = kind === "bool" ? "checkbox" : "number";
        const field = add(row, "input", { type, ariaLabel: name, step: kind === "int" ? 1 : "any" });
        add(row, "span", { textContent: unit });
        field.onchange = () => {
          if (kind === "bool") changed(k, field.checked);
          else if (field.value !== "" && field.reportValidity()) changed(k, field.valueAsNumber);
        };
        field.oninput = () => (field.isEdited = true);
        for (const type of ["change", "blur"]) field.addEventListener(type, () => (field.isEdited = false));
        if (kind === "bool") return;
        const slider = add(row, "input", { type: "range", ariaLabel: name });
        slider.oninput = () => changed(k, (field.value = slider.valueAsNumber));
        slider.onpointerdown = (down) => {
          slider.isHeld = true;
          follow(down, () => {}, () => (slider.isHeld = false));
        };
      });
    }
    items.forEach(({ kind, value, span, active }, k) => {
      const [, field, , slider] = parent.children[k].children;
      parent.children[k].classList.toggle("active", Boolean(active));
      if (kind === "bool") return (field.checked = value);
      if (!field.isEdited) field.value = round(value, 1e-9 * (span[1] - span[0]));
      if (slider.isHeld) return;
      const [low, high] = [Math.min(span[0], value), Math.max(span[1], value)];
      const fine = 10 ** Math.floor(Math.log10((high - low) / 100 || 1));
      const step = ["int", "number"].includes(kind) ? Math.max(1, fine) : fine;
      // Its ends lie a little beyond a stop, which then says why it is one.
      const [min, max] = [Math.floor(low / step + 1e-9), Math.ceil(high / step - 1e-9)];
      const tidy = (number) => +number.toPrecision(12);
      Object.assign(slider, { min: tidy(min * step), max: tidy(max * step), step: tidy(step), value });
    });
  }

  function choose(k) {
    if (k === state.chosen) return;
    state.chosen = k;
    renewAtRest();
    showInputs();
    wish("look", true);
  }

  function setInput(k, value) {
    choose(k);
    const earlier = due.move?.kind === "set" ? due.move.values : {};
    return wish("move", { kind: "set", values: { ...earlier, [state.inputs[k].name]: value } });
  }

  function showInputs() {
    const items = state.inputs.map((each, k) => ({
      ...{ name: each.name, kind: each.angle, unit: each.angle ? "°" : "" },
      value: state.values[k] * factor(each),
      span: each.span.map((end) => end * factor(each)),
      active: k === state.chosen,
    }));
    fields("inputs", items, (k, value) => {
      stop();
      setInput(k, value / factor(state.inputs[k]));
    });
    [...element("inputs").children].forEach((row, k) => (row.onfocusin = row.onclick = () => choose(k)));
    if (input()) live.arrange();
  }

  function showParameters(parameters) {
    const items = parameters.map((each) => {
      const reach = Math.abs(each.start) || (each.kind === "float" ? 1 : 5);
      return { ...each, span: [each.start - reach, each.start + reach] };
    });
    const change = (values) => wish("parameters", { ...due.parameters, ...values });
    fields("parameters", items, (k, value) => change({ [items[k].name]: value }));
    element("reset-parameters").onclick = () =>
      change(Object.fromEntries(items.map(({ name, start }) => [name, start])));
  }

  const live = {
    caption: () =>
      state.inputs
        .map((each, k) => [each, +round(state.values[k] * factor(each), 1e-9).toPrecision(5)])
        .map(([{ name, angle }, value]) => `${name} = ${value}${angle ? "°" : ""}`)
        .filter((_, k) => k === state.chosen || state.inputs.length <= 3)
        .join(", "),

    swept: (motion) => pooled(motion.curves[curveOf(motion, motion.input)].values),

    sample({ motion }) {
      const values = this.swept(motion);
      const now = state.values[state.inputs.findIndex(({ name }) => name === motion.input)];
      const share = (now - values[0]) / (values.at(-1) - values[0]) || 0;
      return Math.max(0, Math.min(1, share)) * (values.length - 1);
    },

    goTo(sample) {
      stop();
      const { motion } = data.scenes[0];
      setInput(state.inputs.findIndex(({ name }) => name === motion.input), this.swept(motion)[sample]);
    },

    step(by) {
      stop();
      const { name, span } = input();
      const now = due.move?.values?.[name] ?? state.values[state.chosen];
      setInput(state.chosen, now + (by * (span[1] - span[0])) / STEPS_PER_SPAN);
    },

    // It goes on from wherever the pose is, so the model can be dragged and rebuilt meanwhile.
    async play(run) {
      let [sense, before, asked] = [1, performance.now(), null];
      while (playing === run) {
        await new Promise(requestAnimationFrame);
        const now = performance.now();
        // The span of an input is known once it has been swept.
        const waits = held !== null || data.scenes[0].motion?.input !== input()?.name;
        if (waits) [before, asked] = [now, null];
        if (waits || due.move || playing !== run) continue;
        const [low, high] = input().span;
        const seconds = Math.min(now - before, REST_MS) / 1000;
        const from = asked?.k === state.chosen ? asked.value : state.values[state.chosen];
        let value = from + (sense * (high - low) * seconds) / SECONDS_PER_LAP;
        if (value > high && data.scenes[0].motion.closed) value -= high - low;
        else if (value > high || value < low) [value, sense] = value > high ? [high, -1] : [low, 1];
        [before, asked] = [now, { k: state.chosen, value }];
        setInput(state.chosen, value);
      }
    },

    arrange() {
      element("play").hidden = false;
      element("slider").hidden = true;
      element("moves").textContent = `moves ${input().name}`;
    },
  };

  function placeOf([, body, point]) {
    const pose = pooled(state.pose).subarray(12 * body, 12 * body + 12);
    const along = (k) => point.reduce((sum, part, j) => sum + pose[4 * k + j] * part, pose[4 * k + 3]);
    return [0, 1, 2].map(along);
  }

  const hasHandles = () => state.handles.length > 0 && element("layer-handles")?.checked;

  // As they were last drawn: during Play, the pose is already further on.
  let places = [];
  overlays.push((space) => {
    if (!hasHandles()) return [];
    places = state.handles.map(placeOf);
    const [x, y, z] = [0, 1, 2].map((k) => places.map((place) => space.into(place[k], k)));
    const look = data.planar
      ? { size: 20, color: css(0xf07f00, 0.2), line: { color: "#f07f00", width: 1.5 } }
      : { size: 7, opacity: 0.6 };
    return {
      ...(data.planar ? { type: "scatter", x, y } : { type: "scatter3d", x, y, z }),
      ...{ name: "handles", mode: "markers", hoverinfo: "skip", height: 1e9 },
      marker: { color: "#f07f00", ...look },
    };
  });

  function handleAt(event) {
    if (!onDrawing(event) || !hasHandles()) return -1;
    const reach = GRIP_PIXELS * (event.pointerType === "touch" ? 1.5 : 1);
    const away = places
      .map(onScreen)
      .map(([x, y]) => Math.hypot(x - event.clientX, y - event.clientY));
    return Math.min(...away) <= reach ? away.indexOf(Math.min(...away)) : -1;
  }

  // The point under the pointer that is as deep as `start`, and the line of sight through it.
  function underPointer(start, pointer) {
    const nudge = 1e-4 * data.scenes[0].size;
    let [to, along] = [start, null];
    for (let pass = 0; pass < 4; pass++) {
      const here = onScreen(to);
      const moved = [0, 1, 2].map((j) => onScreen(to.map((part, k) => part + nudge * (j === k))));
      const [u, v] = [0, 1].map((k) => moved.map((there) => (there[k] - here[k]) / nudge));
      along = cross(u, v);
      const [right, down, area] = [cross(v, along), cross(along, u), dot(along, along)];
      const [dx, dy] = pointer.map((part, k) => part - here[k]);
      to = to.map((part, k) => part + (dx * right[k] + dy * down[k]) / area);
    }
    return { to, along: data.planar ? null : along.map((part) => part / Math.hypot(...along)) };
  }

  // A handle takes the pointer before the view does.
  const stage = element("stage");
  stage.addEventListener(
    "pointerdown",
    (down) => {
      const handle = down.button === 0 && held === null ? handleAt(down) : -1;
      if (handle < 0) return;
      down.preventDefault();
      down.stopPropagation();
      document.activeElement?.blur();
      keepView();
      held = handle;
      const [start, { model }] = [places[handle], state];
      const [x, y] = onScreen(start);
      const moved = ({ clientX, clientY }) => {
        const pointer = [x + clientX - down.clientX, y + clientY - down.clientY];
        if (model === state.model) wish("move", { kind: "drag", handle, ...underPointer(start, pointer) });
      };
      follow(down, moved, () => (held = null));
    },
    true,
  );
  for (const type of ["mousedown", "mousemove", "touchstart", "touchmove"]) {
    stage.addEventListener(type, (event) => held !== null && event.stopPropagation(), true);
  }
  stage.addEventListener("pointermove", (event) => {
    plot.classList.toggle("grab", held !== null || handleAt(event) >= 0);
  });
  element("reset-inputs").onclick = () => {
    stop();
    const values = Object.fromEntries(state.inputs.map(({ name, drawn }) => [name, drawn]));
    wish("move", { kind: "set", values });
  };
  element("copy").onclick = () => navigator.clipboard.writeText(element("command").textContent);

  async function listen() {
    for (let version = -1; ; ) {
      const reply = await fetch(`/news?${TOKEN}&after=${version}`).catch(() => null);
      const news = await reply?.json().catch(() => null);
      if (!news) break;
      version = news.version;
      const kept = news.error && news.model ? "\nThe last good model is shown." : "";
      showError((buildError = news.error + kept));
      element("busy").textContent = news.busy ? "Building…" : "";
      if (!news.busy) showParameters(news.parameters);
      if (news.model !== state.model) wish("picture", "model");
    }
    stop();
    element("busy").textContent = "";
    showError("The server has ended. Run the command again, and open the address that it prints.");
  }
  listen();
}

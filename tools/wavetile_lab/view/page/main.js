// The page's state, the controls that change it, and the loop that draws it.

const FILLS = [...CU_FILLS, ...(hasTrace ? TRACE_FILLS : []), ...(isComparison ? DIFFERENCE_FILLS : [])];
const LINES = [PARTITIONS, VECTORS, DIRECTIONS, ...(hasTrace ? [TILES] : [])];
const PLAY_MILLISECONDS = 6000; // for one picture's wavefront
const ZOOM_STEP = Math.SQRT2;

const stage = new Stage(byId("picture"));
const state = {
  index: 0, // of the picture in the page
  encode: 0,
  fill: isComparison ? DIFFERENCE_FILLS[0] : CU_FILLS[1],
  lines: new Set([PARTITIONS, TILES]),
  opacity: 0.5,
  time: 0.5, // a share of the picture's span
  playingSince: null, // the clock's reading at time 0, while the wavefront plays
  pointer: null, // on the stage
};
let scene = null; // the one on the screen
let isStale = false;
let isDrawing = false;

// Drawing

function showPointer() {
  if (!scene) return;
  const sample = state.pointer && stage.sampleAt(state.pointer);
  byId("inspector").hidden = byId("outline").hidden = !sample;
  if (!sample) return;
  const cell = cellAt(sample.x, sample.y);
  const { cus, owners } = scene.pictures[state.encode];
  showInspector(byId("inspector"), scene, cell);
  byId("inspector").classList.toggle("left", state.pointer.x > stage.canvas.clientWidth / 2);
  stage.outline(byId("outline"), cus, owners[cell]);
}

function showControls(picture) {
  const check = (name, isOn) => document.getElementsByName(name).forEach((input, i) => (input.checked = isOn(i)));
  check("encode", (i) => i === state.encode);
  check("fill", (i) => FILLS[i] === state.fill);
  check("line", (i) => state.lines.has(LINES[i]));
  byId("frame").value = state.index;
  byId("time").value = state.time;
  byId("opacity").value = state.opacity;
  byId("opacity").disabled = Boolean(state.fill.isOpaque);
  byId("previous").disabled = state.index === 0;
  byId("next").disabled = state.index === manifest.count - 1;
  byId("play").textContent = state.playingSince === null ? "Play" : "Pause";
  byId("frame-number").textContent = `Frame ${manifest.firstFrame + scene.index}`;
  byId("frame-facts").textContent = pictureFacts(scene, picture);
  byId("timeline").hidden = !(picture.timing && TRACE_FILLS.includes(state.fill));
  const { span } = picture.facts;
  if (picture.timing) byId("time-text").textContent = `${milliseconds(state.time * span)} of ${milliseconds(span)}`;
}

function draw() {
  const picture = scene.pictures[state.encode];
  const painted = state.fill.paint({ scene, picture, time: state.time });
  const pens = LINES.filter((line) => state.lines.has(line)).flatMap((line) => line.pens);
  showControls(picture); // first, since the timeline takes room from the stage
  stage.draw(picture, painted.colour, state.fill.isOpaque ? 1 : state.opacity, pens);
  byId("zoom-fit").textContent = `${Math.round(100 * stage.scale)}%`;
  drawStrip(byId("strip"), scene.index);
  if (!byId("timeline").hidden) drawLanes(byId("lanes"), picture, state.time);
  showLegend(byId("fill-legend"), painted);
  showLegend(byId("line-legend"), { swatches: pens.map((pen) => [pen.colour, pen.label]) });
  showPointer();
}

function advanceWavefront() {
  if (state.playingSince === null) return;
  state.time = Math.min(1, (performance.now() - state.playingSince) / PLAY_MILLISECONDS);
  if (state.time === 1 || state.fill !== WAVEFRONT) state.playingSince = null;
  else isStale = true;
}

/** Changes that come while a picture is unpacked or drawn are gathered, so a held key never queues work. */
async function update(changes = {}) {
  Object.assign(state, changes);
  isStale = true;
  if (isDrawing) return;
  isDrawing = document.body.ariaBusy = true;
  try {
    while (isStale) {
      await new Promise(requestAnimationFrame);
      isStale = false;
      scene = await readScene(state.index);
      advanceWavefront();
      draw();
    }
    byId("fault").hidden = true;
  } catch (error) {
    byId("fault").textContent = `This picture cannot be shown: ${error.message}`;
    byId("fault").hidden = false;
  }
  isDrawing = document.body.ariaBusy = false;
}

// Actions

const goTo = (index) => update({ index: clamp(index, 0, manifest.count - 1) });
const seek = (time) => update({ time: clamp(time, 0, 1), fill: WAVEFRONT, playingSince: null });

function goToNextDifference() {
  const differing = manifest.differences.flatMap(({ isEmpty }, index) => (isEmpty ? [] : [index]));
  goTo(differing.find((index) => index > state.index) ?? differing[0] ?? state.index);
}

function toggleLine(line) {
  if (!state.lines.delete(line)) state.lines.add(line);
  update();
}

function togglePlaying() {
  const from = state.time < 1 && state.fill === WAVEFRONT ? state.time : 0;
  const playingSince = state.playingSince === null ? performance.now() - from * PLAY_MILLISECONDS : null;
  update({ fill: WAVEFRONT, playingSince });
}

function zoom(factor, x, y) {
  stage.zoom(factor, x, y);
  update();
}

function fit() {
  stage.isFitted = true;
  update();
}

// Controls

const KEYS = {
  arrowleft: () => goTo(state.index - 1),
  arrowright: () => goTo(state.index + 1),
  pageup: () => goTo(state.index - 10),
  pagedown: () => goTo(state.index + 10),
  home: () => goTo(0),
  end: () => goTo(manifest.count - 1),
  "+": () => zoom(ZOOM_STEP),
  "=": () => zoom(ZOOM_STEP),
  "-": () => zoom(1 / ZOOM_STEP),
  0: fit,
  ...Object.fromEntries(FILLS.map((fill) => [fill.key, () => update({ fill })])),
  ...Object.fromEntries(LINES.map((line) => [line.key, () => toggleLine(line)])),
  ...(hasTrace && { p: togglePlaying, ",": () => seek(state.time - 0.01), ".": () => seek(state.time + 0.01) }),
  ...(isComparison && { x: () => update({ encode: 1 - state.encode }), n: goToNextDifference }),
};

function onKey(event) {
  const action = KEYS[event.key.toLowerCase()];
  const movesSlider = event.target.type === "range" && event.key.length > 1;
  if (!action || movesSlider || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
}

function chip(type, name, overlay, onchange) {
  const key = element("kbd", {}, overlay.key.toUpperCase());
  return element("label", {}, element("input", { type, name, onchange }), overlay.name, key);
}

/** Calls `action` with the pointer's share of the chart's width, on a press or a drag. */
function onScrub(canvas, action) {
  canvas.onpointerdown = canvas.onpointermove = (event) => {
    if (event.buttons === 1) action(event.offsetX / canvas.clientWidth);
  };
}

function connectStage(canvas) {
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    state.pointer = { x: event.offsetX, y: event.offsetY };
    showPointer();
  };
  canvas.onpointermove = (event) => {
    const before = state.pointer;
    state.pointer = { x: event.offsetX, y: event.offsetY };
    if (event.buttons !== 1 || !before) return showPointer();
    stage.move(state.pointer.x - before.x, state.pointer.y - before.y);
    update();
  };
  canvas.onpointerleave = (event) => {
    if (event.pointerType === "mouse") state.pointer = null;
    showPointer();
  };
  canvas.onwheel = (event) => {
    event.preventDefault();
    zoom(ZOOM_STEP ** clamp(-event.deltaY / 100, -1, 1), event.offsetX, event.offsetY);
  };
  canvas.ondblclick = fit;
}

function connectControls() {
  byId("fills").append(...FILLS.map((fill) => chip("radio", "fill", fill, () => update({ fill }))));
  byId("lines").append(...LINES.map((line) => chip("checkbox", "line", line, () => toggleLine(line))));
  byId("strip-legend").append(element("span", { className: "quiet" }, "√bits"), ...swatchElements(STRIP_SWATCHES));
  document.getElementsByName("encode").forEach((input, encode) => (input.onchange = () => update({ encode })));
  byId("frame").oninput = (event) => goTo(event.target.valueAsNumber);
  byId("time").oninput = (event) => seek(event.target.valueAsNumber);
  byId("opacity").oninput = (event) => update({ opacity: event.target.valueAsNumber });
  byId("previous").onclick = KEYS.arrowleft;
  byId("next").onclick = KEYS.arrowright;
  byId("play").onclick = togglePlaying;
  byId("zoom-in").onclick = KEYS["+"];
  byId("zoom-out").onclick = KEYS["-"];
  byId("zoom-fit").onclick = fit;
  if (isComparison) byId("next-difference").onclick = goToNextDifference;
  onScrub(byId("strip"), (share) => goTo(Math.floor(share * manifest.count)));
  onScrub(byId("lanes"), seek);
  connectStage(stage.canvas);
  addEventListener("keydown", onKey);
  addEventListener("resize", () => update());
}

connectControls();
update();

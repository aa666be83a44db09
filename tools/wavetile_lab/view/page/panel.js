// The page's text: legends, a picture's figures, and the CU under the pointer. Nothing is parsed as HTML.

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const number = (value, digits = 0) => value.toLocaleString("en", { maximumFractionDigits: digits });
const milliseconds = (microseconds) => `${number(microseconds / 1000, 2)} ms`;

function swatchElements(swatches) {
  return swatches.map(([colour, label]) =>
    element("span", {}, element("i", { style: `background: ${css(colour)}` }), label),
  );
}

function showLegend(target, { caption, swatches, scale }) {
  target.replaceChildren();
  if (caption) target.append(element("p", {}, caption));
  if (swatches) target.append(element("div", { className: "swatches" }, ...swatchElements(swatches)));
  if (scale) {
    const gradient = `background: linear-gradient(to right, ${scale.stops.map(css).join(", ")})`;
    const ticks = scale.ticks.map((tick) => element("span", {}, String(tick)));
    target.append(element("div", { className: "ramp", style: gradient }));
    target.append(element("div", { className: "ticks" }, ...ticks));
  }
}

function pictureFacts(scene, { facts, cus }) {
  const parts = [`${number(facts.bits)} bits`, `${number(cus.x.length)} CUs`, `mean QP ${number(facts.qp, 1)}`];
  if (facts.references.length) parts.push(`refers to ${facts.references.join(", ")}`);
  if (isComparison) parts.unshift(`${percent(manifest.differences[scene.index].share)} decided differently`);
  return parts.join(" · ");
}

function predictionRows(cus, cu) {
  const units = predictionUnits(cus, cu);
  if (cus.mode[cu] === INTRA) {
    const directions = units.map((_, pu) => cus[`intra_direction${pu}`][cu]);
    return { Direction: directions.map((direction) => ["planar", "DC"][direction] ?? direction).join(", ") };
  }
  const rows = {};
  units.slice(0, 2).forEach((_, pu) => {
    rows[`PU ${pu}`] = cus[`pu${pu}_merge`][cu] > 0 ? "merged" : "own vector";
    for (const list of [0, 1]) {
      const vector = motion(cus, cu, pu, list);
      if (vector) rows[`PU ${pu}, list ${list}`] = `(${vector.x}, ${vector.y}) in frame ${vector.reference}`;
    }
  });
  return rows;
}

function traceRows({ layout, timing }, cell) {
  const ctu = ctuOfCell(layout, cell);
  const [column, row] = [ctu % layout.columns, Math.floor(ctu / layout.columns)];
  const tileOf = (edges, place) => edges.findLastIndex((edge) => edge <= place);
  const tile = tileOf(layout.tileRows, row) * (layout.tileColumns.length - 1) + tileOf(layout.tileColumns, column);
  const took = timing.decide_end[ctu] - timing.decide_start[ctu];
  return {
    CTU: `${column}, ${row} in tile ${tile}`,
    Decided: `by worker ${timing.decide_worker[ctu]} in ${number(took)} µs`,
  };
}

/** The figures of the CU that covers a cell, in groups of rows. */
function cuGroups(picture, cell) {
  const { cus } = picture;
  const cu = picture.owners[cell];
  const optional = (value) => (value === ABSENT ? undefined : number(value));
  const figures = {
    CU: `${cus.size[cu]}x${cus.size[cu]} at ${cus.x[cu]}, ${cus.y[cu]}`,
    Mode: `${manifest.words.mode[cus.mode[cu]]}, ${manifest.words.partition[cus.partition[cu]]}`,
    QP: String(cus.qp[cu]),
    Bits: number(cus.bits[cu], 2),
    "Luma SSE": number(cus.distortion[cu]),
    "Chroma SSE": optional(cus.chroma_distortion[cu]),
    "TU depth": optional(cus.transform_depth[cu]),
  };
  return [figures, predictionRows(cus, cu), picture.timing ? traceRows(picture, cell) : {}];
}

/** A column for each encode. */
function showInspector(table, scene, cell) {
  table.replaceChildren();
  const addRow = (heading, texts, differs) => {
    const cells = texts.map((text) => element("td", {}, text ?? "-"));
    table.append(element("tr", { className: differs ? "differs" : "" }, element("th", {}, heading), ...cells));
  };
  if (isComparison) addRow("", ["A", "B"], false);
  const columns = scene.pictures.map((picture) => cuGroups(picture, cell));
  columns[0].forEach((_, group) => {
    const headings = [...new Set(columns.flatMap((groups) => Object.keys(groups[group])))];
    for (const heading of headings) {
      const texts = columns.map((groups) => groups[group][heading]);
      if (texts.some(Boolean)) addRow(heading, texts, new Set(texts).size > 1);
    }
  });
}

// Unpacks what document.py put into the page, one picture at a time.

const byId = (id) => document.getElementById(id);
const manifest = JSON.parse(byId("manifest").textContent);
const isComparison = manifest.encodes.length > 1;
const hasTrace = manifest.encodes.some((encode) => encode.layout);

const CELL = 8; // the smallest CU, in luma samples
const CELL_COLUMNS = Math.ceil(manifest.width / CELL);
const CELL_ROWS = Math.ceil(manifest.height / CELL);
const ABSENT = -1;
const INTRA = manifest.words.mode.indexOf("intra");
const SCENES_KEPT = 6;
const ARRAY_TYPES = {
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  int32: Int32Array,
  float32: Float32Array,
  float64: Float64Array,
};

// Each partition's prediction units, as [x, y, width, height] in quarters of the CU.
const PARTS = {
  "2Nx2N": [[0, 0, 4, 4]],
  "2NxN": [[0, 0, 4, 2], [0, 2, 4, 2]],
  "Nx2N": [[0, 0, 2, 4], [2, 0, 2, 4]],
  "NxN": [[0, 0, 2, 2], [2, 0, 2, 2], [0, 2, 2, 2], [2, 2, 2, 2]],
  "2NxnU": [[0, 0, 4, 1], [0, 1, 4, 3]],
  "2NxnD": [[0, 0, 4, 3], [0, 3, 4, 1]],
  "nLx2N": [[0, 0, 1, 4], [1, 0, 3, 4]],
  "nRx2N": [[0, 0, 3, 4], [3, 0, 1, 4]],
};

/** A CU's prediction units, in samples. */
function predictionUnits(cus, cu) {
  const quarter = cus.size[cu] / 4;
  return PARTS[manifest.words.partition[cus.partition[cu]]].map(([x, y, width, height]) => ({
    x: cus.x[cu] + x * quarter,
    y: cus.y[cu] + y * quarter,
    width: width * quarter,
    height: height * quarter,
  }));
}

/** A prediction unit's reference frame and vector, in samples, or null if it does not use that list. */
function motion(cus, cu, pu, list) {
  const reference = cus[`pu${pu}_ref${list}`]?.[cu] ?? ABSENT;
  if (reference === ABSENT) return null;
  return { reference, x: cus[`pu${pu}_mv${list}_x`][cu] / 4, y: cus[`pu${pu}_mv${list}_y`][cu] / 4 };
}

const cellAt = (x, y) => Math.floor(y / CELL) * CELL_COLUMNS + Math.floor(x / CELL);

/** Calls `visit` with each cell of a CU that lies in the shown picture. */
function forEachCell(cus, cu, visit) {
  const [left, top, size] = [cus.x[cu] / CELL, cus.y[cu] / CELL, cus.size[cu] / CELL];
  const [right, bottom] = [Math.min(left + size, CELL_COLUMNS), Math.min(top + size, CELL_ROWS)];
  for (let row = top; row < bottom; row++) {
    for (let column = left; column < right; column++) visit(row * CELL_COLUMNS + column);
  }
}

function readBlob(number, type) {
  const text = atob(byId(`blob-${number}`).textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Blob([bytes], { type });
}

async function readArrays({ blob, arrays }) {
  const inflated = readBlob(blob).stream().pipeThrough(new DecompressionStream("deflate"));
  const buffer = await new Response(inflated).arrayBuffer();
  const found = {};
  let offset = 0;
  for (const [name, type, length] of arrays) {
    const end = offset + length * ARRAY_TYPES[type].BYTES_PER_ELEMENT;
    found[name] = new ARRAY_TYPES[type](buffer.slice(offset, end));
    offset = end;
  }
  return found;
}

/** One encode's picture. `cus` has an array for each column, and `owners` each cell's CU. */
async function readPicture(encode, index) {
  const facts = encode.pictures[index];
  const [image, cus, timing] = await Promise.all([
    createImageBitmap(readBlob(facts.image, manifest.imageType), { colorSpaceConversion: "none" }),
    readArrays(facts.cus),
    facts.timing && readArrays(facts.timing),
  ]);
  const owners = new Int32Array(CELL_COLUMNS * CELL_ROWS);
  cus.x.forEach((_, cu) => forEachCell(cus, cu, (cell) => (owners[cell] = cu)));
  return { facts, image, cus, owners, timing, layout: encode.layout, depth: encode.depth };
}

const scenes = new Map(); // by index, the most recently used last

/** Everything about one frame: each encode's picture, and their difference. */
async function readScene(index) {
  const scene = scenes.get(index) ?? {
    index,
    pictures: await Promise.all(manifest.encodes.map((encode) => readPicture(encode, index))),
    difference: isComparison ? await readArrays(manifest.differences[index].cells) : null,
  };
  scenes.delete(index);
  scenes.set(index, scene);
  if (scenes.size > SCENES_KEPT) {
    const [oldest] = scenes.values();
    for (const picture of oldest.pictures) picture.image.close();
    scenes.delete(oldest.index);
  }
  return scene;
}

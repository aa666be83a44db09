// The overlays that draw lines over the picture.
//
// Each has a `name`, a `key` and `pens`. A pen has a `label` for the legend, a `colour`, a `width` in screen
// pixels, and `trace(path, picture)`, which adds its lines, in samples.

// intraPredAngle of directions 2 to 34 (H.265 table 8-5).
const INTRA_ANGLES = [
  32, 26, 21, 17, 13, 9, 5, 2, 0, -2, -5, -9, -13, -17, -21, -26,
  -32, -26, -21, -17, -13, -9, -5, -2, 0, 2, 5, 9, 13, 17, 21, 26, 32,
];
const [PLANAR, DC, FIRST_VERTICAL] = [0, 1, 18];
const LONGEST_ARROWHEAD = 3; // in samples

function addLine(path, x, y, toX, toY) {
  path.moveTo(x, y);
  path.lineTo(toX, toY);
}

function addArrow(path, x, y, vector) {
  const length = Math.hypot(vector.x, vector.y);
  if (!length) return;
  const [tipX, tipY, angle] = [x + vector.x, y + vector.y, Math.atan2(vector.y, vector.x)];
  const head = Math.min(LONGEST_ARROWHEAD, length / 2);
  addLine(path, x, y, tipX, tipY);
  for (const side of [angle - 0.5, angle + 0.5]) {
    addLine(path, tipX, tipY, tipX - head * Math.cos(side), tipY - head * Math.sin(side));
  }
}

function addDirection(path, unit, direction) {
  const [x, y, reach] = [unit.x + unit.width / 2, unit.y + unit.height / 2, unit.width * 0.35];
  if (direction === PLANAR) {
    path.rect(x - reach / 2, y - reach / 2, reach, reach);
  } else if (direction === DC) {
    path.moveTo(x + reach / 2, y);
    path.arc(x, y, reach / 2, 0, 2 * Math.PI);
  } else {
    const slope = INTRA_ANGLES[direction - 2] / 32;
    const [dx, dy] = direction < FIRST_VERTICAL ? [-1, slope] : [slope, -1];
    addLine(path, x - dx * reach, y - dy * reach, x + dx * reach, y + dy * reach);
  }
}

// Only top and left edges: the others belong to a neighbour, and would be drawn twice.
function traceCus(path, { cus }) {
  for (const cu of cus.x.keys()) {
    addLine(path, cus.x[cu] + cus.size[cu], cus.y[cu], cus.x[cu], cus.y[cu]);
    path.lineTo(cus.x[cu], cus.y[cu] + cus.size[cu]);
  }
}

function tracePus(path, { cus }) {
  for (const cu of cus.x.keys()) {
    for (const { x, y, width, height } of predictionUnits(cus, cu)) {
      if (x > cus.x[cu]) addLine(path, x, y, x, y + height);
      if (y > cus.y[cu]) addLine(path, x, y, x + width, y);
    }
  }
}

const traceVectors = (list) => (path, { cus }) => {
  for (const cu of cus.x.keys()) {
    predictionUnits(cus, cu).forEach((unit, pu) => {
      const vector = motion(cus, cu, pu, list);
      if (vector) addArrow(path, unit.x + unit.width / 2, unit.y + unit.height / 2, vector);
    });
  }
};

function traceDirections(path, { cus }) {
  for (const cu of cus.x.keys()) {
    if (cus.mode[cu] !== INTRA) continue;
    predictionUnits(cus, cu).forEach((unit, pu) => addDirection(path, unit, cus[`intra_direction${pu}`][cu]));
  }
}

function traceTiles(path, { layout }) {
  if (!layout) return;
  const inner = (edges) => edges.slice(1, -1).map((edge) => edge * layout.ctuSize);
  for (const x of inner(layout.tileColumns)) addLine(path, x, 0, x, manifest.height);
  for (const y of inner(layout.tileRows)) addLine(path, 0, y, manifest.width, y);
}

const PARTITIONS = {
  name: "Partitions",
  key: "g",
  pens: [
    { label: "CU", colour: withAlpha(WHITE, 130), width: 1, trace: traceCus },
    { label: "PU", colour: [255, 150, 235, 220], width: 1, trace: tracePus },
  ],
};
const VECTORS = {
  name: "Vectors",
  key: "v",
  pens: [
    { label: "list 0", colour: [255, 236, 60], width: 1.25, trace: traceVectors(0) },
    { label: "list 1", colour: [70, 245, 255], width: 1.25, trace: traceVectors(1) },
  ],
};
const DIRECTIONS = {
  name: "Intra directions",
  key: "i",
  pens: [{ label: "angular; □ planar, ○ DC", colour: [170, 255, 140], width: 1.25, trace: traceDirections }],
};
const TILES = {
  name: "Tiles",
  key: "t",
  pens: [{ label: "tile edge", colour: [255, 64, 96], width: 3, trace: traceTiles }],
};

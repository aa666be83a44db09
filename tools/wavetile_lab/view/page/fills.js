// The overlays that colour the picture by one encode's CUs.
//
// A fill has a `name`, a `key` and `paint(view)`. That gives `colour(cell)` for each 8x8 cell, and the legend:
// a `caption`, with `swatches` or a `scale`. A view has the `scene`, its shown `picture`, and the `time`.

const MODE_COLOURS = { intra: VERMILION, inter: SKY, skip: GREEN };

const percent = (share) => (share > 0 && share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`);

/** Paints each cell by its class, and gives each class's share of the picture in the legend. */
function paintClasses(caption, names, colours, classes) {
  const counts = names.map(() => 0);
  for (const found of classes) counts[found]++;
  return {
    caption,
    swatches: names.map((name, i) => [colours[i], `${name} ${percent(counts[i] / classes.length)}`]),
    colour: (cell) => colours[classes[cell]],
  };
}

function paintPerSample(caption, scale, { cus, owners }, column) {
  const colour = (cell) => scale.colour(cus[column][owners[cell]] / cus.size[owners[cell]] ** 2);
  return { caption, scale, colour };
}

/** Spans the frame's QPs in both encodes, with a whole number in the middle. */
function qpScale(scene) {
  const ends = scene.pictures.flatMap((picture) => picture.facts.qpRange);
  const least = Math.min(...ends);
  const half = Math.max(1, Math.ceil((Math.max(...ends) - least) / 2));
  return linearScale(VIRIDIS, least, least + 2 * half);
}

/** A squared error of one 8-bit step, in a picture's own units. */
const squaredStep = (picture) => 4 ** (picture.depth - 8);

const CU_FILLS = [
  { name: "None", key: "1", paint: () => ({}) },
  {
    name: "Modes",
    key: "2",
    paint({ picture: { cus, owners } }) {
      const names = manifest.words.mode;
      const colours = names.map((name) => MODE_COLOURS[name]);
      const modes = owners.map((cu) => cus.mode[cu]);
      return paintClasses("Each CU's mode, and its share of the area", names, colours, modes);
    },
  },
  {
    name: "QP",
    key: "3",
    paint({ scene, picture: { cus, owners } }) {
      const scale = qpScale(scene);
      return { caption: "Each CU's QP", scale, colour: (cell) => scale.colour(cus.qp[owners[cell]]) };
    },
  },
  {
    name: "Bits",
    key: "4",
    paint: ({ picture }) => paintPerSample("Bits per luma sample", logScale(INFERNO, 1 / 1024, 4), picture, "bits"),
  },
  {
    name: "Error",
    key: "5",
    paint({ picture }) {
      const scale = logScale(INFERNO, squaredStep(picture), 256 * squaredStep(picture));
      return paintPerSample("Mean squared error of luma", scale, picture, "distortion");
    },
  },
];

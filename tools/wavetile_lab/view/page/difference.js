// The fills that show where two encodes differ.

/** B's bits per sample less A's, over the larger of a cell's two CUs. Quadtrees nest, so that holds whole CUs. */
function bitsDifference([a, b]) {
  const blockOf = (cell) => {
    const { cus, owners } = a.cus.size[a.owners[cell]] >= b.cus.size[b.owners[cell]] ? a : b;
    const cu = owners[cell];
    return { corner: cellAt(cus.x[cu], cus.y[cu]), area: cus.size[cu] ** 2 };
  };
  const sums = new Float64Array(a.owners.length); // at each block's top left cell
  for (const [{ cus }, sign] of [[a, -1], [b, 1]]) {
    cus.bits.forEach((bits, cu) => {
      const isShown = cus.x[cu] < manifest.width && cus.y[cu] < manifest.height;
      if (isShown) sums[blockOf(cellAt(cus.x[cu], cus.y[cu])).corner] += sign * bits;
    });
  }
  return (cell) => {
    const { corner, area } = blockOf(cell);
    return sums[corner] / area;
  };
}

const DIFFERENCE_FILLS = [
  {
    name: "Δ decisions",
    key: "8",
    paint: ({ scene }) =>
      paintClasses(
        "The coarsest decision in which A and B differ",
        ["none", ...manifest.decisions],
        [CLEAR, VERMILION, YELLOW, PINK, SKY, GREEN, BLUE],
        scene.difference.decisions,
      ),
  },
  {
    name: "Δ bits",
    key: "9",
    paint({ scene }) {
      const [scale, difference] = [signedScale(1 / 4), bitsDifference(scene.pictures)];
      return { caption: "B's bits per sample less A's", scale, colour: (cell) => scale.colour(difference(cell)) };
    },
  },
  {
    name: "Δ luma",
    key: "l",
    paint({ scene: { difference } }) {
      const scale = logScale(VIRIDIS, 1, 64);
      return {
        caption: "The largest difference in each 8x8 block, in 8-bit steps; clear where there is none",
        scale,
        colour: (cell) => (difference.samples[cell] ? scale.colour(difference.samples[cell]) : CLEAR),
      };
    },
  },
];

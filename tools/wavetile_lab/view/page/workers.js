// The fills that come from a Trace: who decided each CTU, and how far the picture was at a given time.

const NO_TRACE = { caption: "This encode was given no Trace." };
const WAITING = [8, 10, 14, 225];
const DECIDED_ALPHA = 170;
const FILTERED_ALPHA = 45;

function ctuOfCell({ ctuSize, columns }, cell) {
  const cells = ctuSize / CELL;
  return Math.floor(cell / CELL_COLUMNS / cells) * columns + Math.floor((cell % CELL_COLUMNS) / cells);
}

function wavefrontColour(timing, ctu, microseconds) {
  if (microseconds < timing.decide_start[ctu]) return WAITING;
  if (microseconds < timing.decide_end[ctu]) return WHITE;
  const alpha = microseconds < timing.filter_end[ctu] ? DECIDED_ALPHA : FILTERED_ALPHA;
  return withAlpha(workerColour(timing.decide_worker[ctu]), alpha);
}

const WAVEFRONT = {
  name: "Wavefront",
  key: "7",
  isOpaque: true, // its colours bring their own alpha
  paint({ picture: { layout, timing, facts }, time }) {
    if (!timing) return NO_TRACE;
    const microseconds = Math.fround(time * facts.span); // rounded as the tasks' times are
    const colours = Array.from(timing.decide_start, (_, ctu) => wavefrontColour(timing, ctu, microseconds));
    return {
      caption: "A decided CTU has its worker's colour, which fades once it is filtered",
      swatches: [
        [WAITING, "waiting"],
        [WHITE, "being decided"],
        ...Array.from({ length: layout.workers }, (_, worker) => [workerColour(worker), `worker ${worker}`]),
      ],
      colour: (cell) => colours[ctuOfCell(layout, cell)],
    };
  },
};

const TRACE_FILLS = [
  {
    name: "Workers",
    key: "6",
    paint({ picture: { layout, timing, owners } }) {
      if (!timing) return NO_TRACE;
      const workers = Array.from({ length: layout.workers }, (_, worker) => worker);
      return paintClasses(
        "The worker that decided each CTU",
        workers.map((worker) => `worker ${worker}:`),
        workers.map(workerColour),
        owners.map((_, cell) => timing.decide_worker[ctuOfCell(layout, cell)]),
      );
    },
  },
  WAVEFRONT,
];

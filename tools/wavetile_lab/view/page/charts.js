// The two small charts: the bits of each picture, and the workers' lanes.

const KINDS = [[VERMILION, "intra"], [SKY, "from earlier frames"], [PINK, "from later ones too"]];
const ENCODE_COLOURS = [[SKY, "A"], [ORANGE, "B"]];
const STRIP_SWATCHES = isComparison ? [...ENCODE_COLOURS, [YELLOW, "they differ"]] : KINDS;
const MARK_HEIGHT = 3;

function barColour(encode, index) {
  if (isComparison) return ENCODE_COLOURS[encode][0];
  const { isIntra, references } = manifest.encodes[encode].pictures[index];
  const usesLater = references.some((frame) => frame > manifest.firstFrame + index);
  return KINDS[isIntra ? 0 : usesLater ? 2 : 1][0];
}

/** Heights go with the square root of the bits, or an intra picture would flatten all others. */
function drawStrip(canvas, shownIndex) {
  const context = clearedContext(canvas);
  const slot = canvas.clientWidth / manifest.count;
  const gap = slot > 4 ? slot * 0.12 : 0;
  const width = (slot - 2 * gap) / manifest.encodes.length;
  const floor = canvas.clientHeight - (isComparison ? MARK_HEIGHT + 2 : 0);
  const most = Math.max(1, ...manifest.encodes.flatMap(({ pictures }) => pictures.map(({ bits }) => bits)));
  context.fillStyle = css(withAlpha(WHITE, 45));
  context.fillRect(shownIndex * slot, 0, Math.max(slot, 2), canvas.clientHeight);
  manifest.encodes.forEach(({ pictures }, encode) => {
    pictures.forEach(({ bits }, index) => {
      const height = Math.max(1, (floor - 2) * Math.sqrt(bits / most));
      context.fillStyle = css(withAlpha(barColour(encode, index), index === shownIndex ? 255 : 170));
      context.fillRect(index * slot + gap + encode * width, floor - height, width, height);
    });
  });
  context.fillStyle = css(YELLOW);
  manifest.differences.forEach(({ isEmpty }, index) => {
    if (!isEmpty) context.fillRect(index * slot + gap, floor + 2, slot - 2 * gap, MARK_HEIGHT);
  });
}

/** `time` is a share of the picture's span. */
function drawLanes(canvas, { layout, timing, facts }, time) {
  const context = clearedContext(canvas);
  if (!timing) return;
  const lane = canvas.clientHeight / layout.workers;
  const addTask = (worker, from, to, colour) => {
    context.fillStyle = css(colour);
    const [left, width] = [from * canvas.clientWidth, (to - from) * canvas.clientWidth];
    context.fillRect(left, worker * lane, width, lane > 4 ? lane - 2 : lane);
  };
  const steps = timing.busy.length / layout.workers;
  for (let worker = 0; worker < layout.workers; worker++) {
    const busy = [...timing.busy.subarray(worker * steps, (worker + 1) * steps), 0];
    for (let from = busy.indexOf(1); from >= 0; ) {
      const to = busy.indexOf(0, from);
      addTask(worker, from / steps, to / steps, withAlpha(GREY, 150));
      from = busy.indexOf(1, to);
    }
  }
  for (const stage of ["decide", "filter"]) {
    timing[`${stage}_worker`].forEach((worker, ctu) => {
      const [from, to] = [timing[`${stage}_start`][ctu], timing[`${stage}_end`][ctu]];
      if (worker !== ABSENT) addTask(worker, from / facts.span, to / facts.span, workerColour(worker));
    });
  }
  context.fillStyle = css(WHITE);
  context.fillRect(time * (canvas.clientWidth - 2), 0, 2, canvas.clientHeight);
}

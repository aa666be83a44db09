// The large canvas: zooming, moving, and drawing the picture with its overlays.

const MOST_ZOOM = 32;

/** A cleared context that draws in CSS pixels, at the screen's own resolution. */
function clearedContext(canvas) {
  canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}

class Stage {
  scale = 1; // CSS pixels per sample
  left = 0; // the picture's corner on the canvas
  top = 0;
  isFitted = true;
  #cells = new OffscreenCanvas(CELL_COLUMNS, CELL_ROWS);

  constructor(canvas) {
    this.canvas = canvas;
  }

  get #fittingScale() {
    const { clientWidth, clientHeight } = this.canvas;
    return Math.min(clientWidth / manifest.width, clientHeight / manifest.height, MOST_ZOOM);
  }

  /** Keeps the canvas's point x, y over the same sample. */
  zoom(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    const scale = clamp(this.scale * factor, Math.min(1, this.#fittingScale), MOST_ZOOM);
    this.left = x - ((x - this.left) * scale) / this.scale;
    this.top = y - ((y - this.top) * scale) / this.scale;
    this.scale = scale;
    this.isFitted = false;
  }

  move(x, y) {
    this.left += x;
    this.top += y;
  }

  /** The sample under a point of the canvas, or null outside the picture. */
  sampleAt(point) {
    const x = Math.floor((point.x - this.left) / this.scale);
    const y = Math.floor((point.y - this.top) / this.scale);
    return x >= 0 && y >= 0 && x < manifest.width && y < manifest.height ? { x, y } : null;
  }

  /** Centres a picture that is smaller than the canvas, and keeps a larger one covering it. */
  #settle() {
    if (this.isFitted) this.scale = this.#fittingScale;
    const place = (corner, spare) => (spare >= 0 ? Math.round(spare / 2) : clamp(corner, spare, 0));
    this.left = place(this.left, this.canvas.clientWidth - manifest.width * this.scale);
    this.top = place(this.top, this.canvas.clientHeight - manifest.height * this.scale);
  }

  #drawFill(context, colourOf, opacity) {
    const image = new ImageData(CELL_COLUMNS, CELL_ROWS);
    for (let cell = 0; cell < CELL_COLUMNS * CELL_ROWS; cell++) {
      const colour = colourOf(cell);
      image.data.set(colour, 4 * cell);
      image.data[4 * cell + 3] = (colour[3] ?? 255) * opacity;
    }
    this.#cells.getContext("2d").putImageData(image, 0, 0);
    context.imageSmoothingEnabled = false;
    context.drawImage(this.#cells, 0, 0, CELL_COLUMNS * CELL, CELL_ROWS * CELL);
  }

  draw(picture, colourOf, opacity, pens) {
    this.#settle();
    const context = clearedContext(this.canvas);
    context.translate(this.left, this.top);
    context.scale(this.scale, this.scale);
    context.rect(0, 0, manifest.width, manifest.height);
    context.clip();
    context.imageSmoothingEnabled = this.scale < 2;
    // Grey, so that every hue on the canvas is the legend's, and dimmed, so that white lines show on a bright sky.
    context.filter = colourOf ? "grayscale(1) brightness(0.72)" : "none";
    context.drawImage(picture.image, 0, 0);
    context.filter = "none";
    if (colourOf) this.#drawFill(context, colourOf, opacity);
    for (const pen of pens) {
      const path = new Path2D();
      pen.trace(path, picture);
      context.strokeStyle = css(pen.colour);
      context.lineWidth = pen.width / Math.max(this.scale, 1); // thinner when zoomed out, or they hide all
      context.stroke(path);
    }
  }

  /** Lays an element over a CU. Following the pointer thus needs no drawing. */
  outline(element, cus, cu) {
    const pixels = (value) => `${value}px`;
    element.style.left = pixels(this.left + cus.x[cu] * this.scale);
    element.style.top = pixels(this.top + cus.y[cu] * this.scale);
    element.style.width = element.style.height = pixels(cus.size[cu] * this.scale);
  }
}

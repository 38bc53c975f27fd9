// The grid of station lamps. It is a canvas, so ten thousand cost no more than ten.

/** @typedef {{ name: string, colour: string, shape: "disc" | "square" | "bars" | "triangle" | "ring" | "cross" | "dot" }} Look */

/**
 * By the letters of the `lamps` command. Each has a shape as well as a colour.
 * @type {Record<string, Look>}
 */
export const LOOKS = {
  G: { name: "GREEN", colour: "#4fdc7b", shape: "disc" },
  R: { name: "RED", colour: "#ff5a45", shape: "square" },
  H: { name: "HOLD", colour: "#ffc342", shape: "bars" },
  I: { name: "IN", colour: "#dfeaff", shape: "triangle" },
  O: { name: "off", colour: "#a4aca6", shape: "ring" },
  X: { name: "disabled", colour: "#a4aca6", shape: "cross" },
  ".": { name: "free", colour: "#465150", shape: "dot" },
};

const LARGEST_CELL = 44;
const SMALLEST_NUMBERED_CELL = 30;

/**
 * Clears a canvas, and gives it a pixel for each of the screen's.
 * @param {HTMLCanvasElement} canvas
 * @returns {CanvasRenderingContext2D}
 */
export function fresh(canvas) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.scale(devicePixelRatio, devicePixelRatio);
  return pen;
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Look} look
 * @param {number} x of the centre
 * @param {number} y
 * @param {number} radius
 */
export function drawLamp(pen, { colour, shape }, x, y, radius) {
  pen.fillStyle = pen.strokeStyle = colour;
  pen.lineWidth = Math.max(1, radius / 4);
  pen.beginPath();
  const [left, top, right, bottom] = [x - radius, y - radius, x + radius, y + radius];
  if (shape === "square") pen.rect(left, top, 2 * radius, 2 * radius);
  else if (shape === "bars") for (const edge of [left, x + radius / 4]) pen.rect(edge, top, radius * 0.75, 2 * radius);
  else if (shape === "triangle") for (const [a, b] of [[x, top], [right, bottom], [left, bottom]]) pen.lineTo(a, b);
  else if (shape === "cross") for (const [a, b] of [[left, top], [right, bottom], [x, y], [right, top], [left, bottom]]) pen.lineTo(a, b);
  else pen.arc(x, y, shape === "dot" ? radius / 3 : radius, 0, 2 * Math.PI);
  if (shape === "ring" || shape === "cross") pen.stroke();
  else pen.fill();
}

export class Grid {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {(station: number) => void} choose
   */
  constructor(canvas, choose) {
    this.canvas = canvas;
    this.lamps = "";
    this.chosen = 1;
    this.cell = LARGEST_CELL;
    this.across = 1;
    /** @param {MouseEvent} event */
    const under = ({ offsetX, offsetY }) =>
      Math.floor(offsetY / this.cell) * this.across + Math.min(Math.floor(offsetX / this.cell), this.across - 1) + 1;
    canvas.addEventListener("click", (event) => choose(under(event)));
    canvas.addEventListener("mousemove", (event) => (canvas.title = `station ${under(event)}`));
    canvas.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -this.across, ArrowDown: this.across }[event.key];
      if (step === undefined) return;
      event.preventDefault();
      if (this.chosen + step >= 1) choose(this.chosen + step);
    });
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  draw() {
    const pen = fresh(this.canvas);
    const { clientWidth: width, clientHeight: height } = this.canvas;
    /** @param {number} cell */
    const room = (cell) => Math.floor(width / cell) * Math.floor(height / cell);
    this.cell = LARGEST_CELL;
    while (this.cell > 1 && room(this.cell) < this.lamps.length) this.cell -= 1;
    this.across = Math.max(1, Math.floor(width / this.cell));
    const { cell, across } = this;
    const numbered = cell >= SMALLEST_NUMBERED_CELL;
    /** @param {number} index */
    const corner = (index) => [(index % across) * cell, Math.floor(index / across) * cell];
    pen.font = "10px sans-serif";
    pen.textAlign = "center";
    for (let index = 0; index < (numbered ? room(cell) : this.lamps.length); index++) {
      const [left, top] = corner(index);
      const letter = this.lamps[index] ?? ".";
      drawLamp(pen, LOOKS[letter], left + cell / 2, top + cell * (numbered ? 0.36 : 0.5), cell * (numbered ? 0.23 : 0.38));
      pen.fillStyle = "#a4aca6";
      if (numbered && letter !== ".") pen.fillText(String(index + 1), left + cell / 2, top + cell * 0.9);
    }
    const [left, top] = corner(this.chosen - 1);
    pen.strokeStyle = "#fff";
    pen.lineWidth = 1.5;
    pen.strokeRect(left + 0.75, top + 0.75, cell - 1.5, cell - 1.5);
  }
}

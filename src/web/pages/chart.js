// A strip chart of the last two minutes.

import { fresh } from "./lamps.js";

const SECONDS = 120;
const LEFT = 48;

export class Chart {
  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.canvas = canvas;
    /** @type {{ time: number, value: number }[]} */
    this.points = [];
    this.now = 0;
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  /**
   * @param {number} time in seconds
   * @param {number} value NaN, if there was nothing to measure
   */
  add(time, value) {
    this.now = time;
    this.points = this.points.filter((point) => point.time > time - SECONDS && point.time < time);
    if (Number.isFinite(value)) {
      this.points.push({ time, value });
      this.canvas.ariaLabel = `now ${Number(value.toPrecision(3))}`;
    }
    this.draw();
  }

  draw() {
    const pen = fresh(this.canvas);
    const [right, bottom] = [this.canvas.clientWidth - 4, this.canvas.clientHeight - 18];
    const greatest = Math.max(...this.points.map((point) => point.value), 0) || 1;
    const power = 10 ** Math.floor(Math.log10(greatest));
    const top = power * ([1, 2, 4, 6, 8].find((digit) => digit * power >= greatest) ?? 10);
    /** @param {number} value */
    const height = (value) => bottom - (value / top) * (bottom - 8);
    pen.font = "11px sans-serif";
    pen.textAlign = "right";
    for (const value of [0, top / 2, top]) {
      pen.fillStyle = "#3a4442";
      pen.fillRect(LEFT, Math.round(height(value)), right - LEFT, 1);
      pen.fillStyle = "#a4aca6";
      pen.fillText(String(Number(value.toPrecision(3))), LEFT - 6, height(value) + 4);
    }
    pen.fillText("now", right, bottom + 15);
    pen.textAlign = "left";
    pen.fillText("2 minutes ago", LEFT, bottom + 15);
    pen.strokeStyle = pen.fillStyle = "#ffc342";
    pen.lineWidth = 1.5;
    for (const { time, value } of this.points) {
      const x = right - ((this.now - time) / SECONDS) * (right - LEFT);
      pen.lineTo(x, height(value));
      pen.fillRect(x - 1, height(value) - 1, 2, 2);
    }
    pen.stroke();
  }
}

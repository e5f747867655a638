// Draws each failure's waveform on its canvas, and lets it be zoomed and panned. Times are in nanoseconds.
"use strict";

const LABELS = 96; // the width of the column of names
const AXIS = 24;
const BUS_ROW = 26;
const SHORTEST_VIEW = 100;

/** Reads "0:7 1250:z" as parallel lists of times and values. */
function parseChanges(text, origin) {
  const pairs = text.split(" ").filter(Boolean).map((pair) => pair.split(":"));
  return { times: pairs.map(([time]) => origin + Number(time)), values: pairs.map(([, value]) => value) };
}

/** A time in the unit that suits it, with enough digits to tell steps of `resolution` apart. */
function showTime(time, resolution) {
  const [unit, size] = time >= 1e6 ? ["ms", 1e6] : time >= 1e3 ? ["µs", 1e3] : ["ns", 1];
  const digits = Math.min(6, Math.max(0, Math.ceil(Math.log10(size / resolution) - 1e-9)));
  return `${(time / size).toFixed(digits)} ${unit}`;
}

class Viewer {
  constructor(section) {
    const data = JSON.parse(section.querySelector("script").textContent);
    this.section = section;
    this.canvas = section.querySelector("canvas");
    this.data = data;
    this.start = data.from_ps / 1e3;
    this.end = Math.max(data.to_ps / 1e3, this.start + SHORTEST_VIEW);
    this.limit = this.end + (this.end - this.start) / 20;
    this.failure = Number(section.dataset.failurePs) / 1e3;
    this.height = AXIS + BUS_ROW;
    this.rows = data.traces.map((trace) => {
      const lanes = [["--clone", trace.clone], ["--model", trace.model]]
        .filter(([, changes]) => changes)
        .map(([colour, changes]) => ({ colour, ...parseChanges(changes, this.start) }));
      const laneHeight = trace.steps > 1 ? 28 : 15;
      const row = { ...trace, lanes, laneHeight, top: this.height, height: lanes.length * laneHeight + 7 };
      this.height += row.height;
      return row;
    });
    this.canvas.style.height = `${this.height}px`;
    this.listen();
    this.act("failure");
  }

  listen() {
    const { canvas, section } = this;
    section.addEventListener("click", ({ target: { dataset } }) => {
      if (dataset.do) this.act(dataset.do);
      if (!dataset.fromPs) return;
      const [from, to] = [dataset.fromPs / 1e3, dataset.toPs / 1e3];
      this.show(from - (to - from) / 10, (to - from) * 1.2);
      canvas.scrollIntoView({ block: "nearest" });
    });
    canvas.addEventListener("wheel", (event) => {
      // A plain wheel scrolls the page, unless the waveform has been clicked.
      if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) this.pan(event.deltaX);
      else if (event.ctrlKey || event.metaKey || document.activeElement === canvas) {
        this.zoom(event.deltaY > 0 ? 1.25 : 0.8, this.timeAt(event.offsetX));
      } else return;
      event.preventDefault();
    }, { passive: false });
    canvas.addEventListener("dblclick", (event) => this.zoom(event.shiftKey ? 4 : 0.25, this.timeAt(event.offsetX)));
    canvas.addEventListener("pointerdown", (event) => {
      this.dragged = event.clientX;
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!canvas.hasPointerCapture(event.pointerId)) return;
      this.pan(this.dragged - event.clientX);
      this.dragged = event.clientX;
    });
    canvas.addEventListener("keydown", (event) => {
      const action = { "+": "in", "=": "in", "-": "out", ArrowLeft: "left", ArrowRight: "right" }[event.key];
      if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      this.act(action);
    });
    new ResizeObserver(() => this.draw()).observe(canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
  }

  act(action) {
    const failureShows = this.failure >= this.from && this.failure <= this.from + this.span;
    const pivot = failureShows ? this.failure : this.from + this.span / 2;
    const focus = this.data.focus_ps / 1e3;
    ({
      in: () => this.zoom(0.5, pivot),
      out: () => this.zoom(2, pivot),
      left: () => this.pan(-100),
      right: () => this.pan(100),
      all: () => this.show(this.start, Infinity),
      failure: () => this.show(this.failure - focus, focus * 1.15),
    })[action]();
  }

  get plotWidth() { return Math.max(1, this.canvas.clientWidth - LABELS); }
  xOf(time) { return Math.min(Math.max(LABELS + ((time - this.from) / this.span) * this.width, -10), 1e4); }
  timeAt(x) { return this.from + ((x - LABELS) / this.plotWidth) * this.span; }
  pan(pixels) { this.show(this.from + (pixels / this.plotWidth) * this.span, this.span); }

  zoom(factor, pivot) {
    const span = Math.max(this.span * factor, SHORTEST_VIEW);
    this.show(pivot - ((pivot - this.from) * span) / this.span, span);
  }

  show(from, span) {
    this.span = Math.min(Math.max(span, SHORTEST_VIEW), this.limit - this.start);
    this.from = Math.min(Math.max(from, this.start), this.limit - this.span);
    const ends = [this.from, this.from + this.span].map((time) => showTime(time, this.span / 100));
    this.section.querySelector("output").textContent = ends.join(" to ");
    this.draw();
  }

  draw() {
    const { canvas } = this;
    const style = getComputedStyle(canvas);
    this.colour = (name) => style.getPropertyValue(name);
    this.width = this.plotWidth;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = this.height * devicePixelRatio;
    const pen = (this.pen = canvas.getContext("2d"));
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = `11px ${this.colour("--mono")}`;
    pen.textBaseline = "middle";

    this.label("I²C", "--ink", 10, AXIS + BUS_ROW / 2);
    for (const row of this.rows) {
      this.box("--line", 1, 0, row.top, LABELS + this.width, 1);
      if (row.suspect) this.box("--failed", 0.12, 0, row.top, LABELS - 4, row.height);
      this.label(row.name, row.suspect ? "--failed" : "--ink", 10, row.top + row.height / 2, LABELS - 16);
    }
    pen.beginPath();
    pen.rect(LABELS, 0, this.width, this.height);
    pen.clip();
    this.drawAxis();
    this.drawBus();
    for (const row of this.rows) {
      row.lanes.forEach((lane, index) => this.drawLane(lane, row, row.top + 6 + index * row.laneHeight));
    }
    const x = this.xOf(this.failure);
    this.box("--failed", 1, x - 1, 0, 2, this.height);
    this.box("--failed", 1, x - 78, 0, 78, 16);
    this.label("difference", "--card", x - 72, 9);
  }

  box(colour, alpha, x, y, width, height) {
    Object.assign(this.pen, { fillStyle: this.colour(colour), globalAlpha: alpha });
    this.pen.fillRect(x, y, width, height);
    this.pen.globalAlpha = 1;
  }

  label(text, colour, x, y, room) {
    this.pen.fillStyle = this.colour(colour);
    this.pen.fillText(text, x, y, room);
  }

  drawAxis() {
    const least = (this.span * 110) / this.width;
    const step = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(least))).find((size) => size >= least);
    const marker = this.xOf(this.failure);
    for (let time = Math.ceil(this.from / step) * step; time < this.from + this.span; time += step) {
      const x = Math.round(this.xOf(time));
      this.box("--line", 0.7, x, 4, 1, this.height);
      if (x < marker - 160 || x > marker) this.label(showTime(time, step), "--faint", x + 4, 10);
    }
  }

  drawBus() {
    for (const symbol of this.data.symbols) {
      const [left, right] = [this.xOf(symbol.from_ps / 1e3), this.xOf(symbol.to_ps / 1e3)];
      const size = this.pen.measureText(symbol.text).width;
      const y = AXIS + BUS_ROW / 2;
      if (symbol.from_ps === symbol.to_ps) {
        this.box("--ink", 0.6, left, AXIS + 3, 1, BUS_ROW - 7);
        if (this.span / this.width < 500) this.label(symbol.text, "--faint", left - size / 2, AXIS - 2);
        continue;
      }
      this.box("--clone", 0.18, left + 1, AXIS + 3, Math.max(right - left - 2, 1), BUS_ROW - 7);
      const [from, to] = [Math.max(left, LABELS), Math.min(right, LABELS + this.width)];
      if (to - from > size + 4) this.label(symbol.text, "--ink", (from + to - size) / 2, y);
    }
  }

  /** A level is a step of the ladder; z is a dotted line at half height, and x a shaded band. */
  drawLane({ colour, times, values }, { steps, laneHeight }, top) {
    const { pen } = this;
    const height = laneHeight - 5;
    const [driven, floating] = [new Path2D(), new Path2D()];
    let joined = false;
    times.forEach((time, index) => {
      const next = times[index + 1] ?? this.end;
      if (next < this.from || time > this.from + this.span) return;
      const [left, right, value] = [this.xOf(time), this.xOf(next), values[index]];
      const share = value === "z" ? 0.5 : Math.min(Number(value) / steps, 1);
      const y = Math.round(top + height * (1 - share)) + 0.5;
      if (value === "x") this.box(colour, 0.2, left, top, right - left, height + 1);
      else {
        const path = value === "z" ? floating : driven;
        if (joined) driven.lineTo(left, y);
        else driven.moveTo(left, y);
        floating.moveTo(left, y);
        path.lineTo(right, y);
        if (value === "z") driven.moveTo(right, y);
        else if (share > 0) this.box(colour, 0.12, left, y, right - left, top + height + 1 - y);
      }
      joined = value !== "x";
    });
    Object.assign(pen, { strokeStyle: this.colour(colour), lineWidth: 1.2 });
    pen.stroke(driven);
    pen.setLineDash([1, 3]);
    pen.stroke(floating);
    pen.setLineDash([]);
  }
}

for (const section of document.querySelectorAll(".waveform")) new Viewer(section);

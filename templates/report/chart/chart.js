// @ts-check
// A readout under the pointer and drag to zoom, for the charts of time. Those of one span of time move together.
'use strict';

/** @typedef {{x: number, y: number}} Point Seconds, and the unit of the labels. */
/** @typedef {{name: string, ink: string, ribbon: boolean, aside: boolean, pieces: Point[][]}} Trace */
/** @typedef {{name: string, ink: string, spans: number[][]}} Lane */
/** @typedef {{at: number, text: string}} Tick */

const LEAST_DRAG = 6; // pixels
const DEEPEST_ZOOM = 500; // beyond this the grid would show
const Y_MARGIN = 0.05;

/** @type {(parent: Element, tag: string, className?: string, text?: string) => HTMLElement} */
const addHTML = (parent, tag, className = '', text = '') =>
  parent.appendChild(Object.assign(document.createElement(tag), {className, textContent: text}));

/** @type {(parent: Element, tag: string, attributes: Record<string, string>, text?: string) => void} */
function addSVG(parent, tag, attributes, text = '') {
  const element = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
  element.textContent = text;
}

/** Writes a number to the decimals of a step. @type {(x: number, step: number) => string} */
function written(x, step) {
  const text = x.toFixed(Math.min(12, Math.max(0, -Math.floor(Math.log10(step) + 1e-9))));
  return Number(text) === 0 ? '0' : text.replace('-', '−');
}

/** @type {(low: number, high: number, most: number, suffix?: string) => Tick[]} */
function ticks(low, high, most, suffix = '') {
  const rough = (high - low) / most;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find(n => n * power >= rough) ?? 10);
  const all = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) {
    all.push({at: (k * step - low) / (high - low), text: written(k * step, step) + suffix});
  }
  return all;
}

/** The seconds in the unit that suits a time, and its name. @type {(time: number) => [number, string]} */
function timeUnit(time) {
  if (time < 0.05) return [1e-3, ' ms'];
  if (time < 300) return [1, ' s'];
  if (time < 3 * 3600) return [60, ' min'];
  return time < 30 * 86400 ? [3600, ' h'] : [86400, ' d'];
}

/** The value of a piece of line at a time, or NaN outside it. @type {(piece: Point[], time: number) => number} */
function valueAt(piece, time) {
  if (time < piece[0].x || time > piece[piece.length - 1].x) return NaN;
  const i = piece.findIndex(p => p.x >= time);
  if (i === 0) return piece[0].y;
  const [a, b] = [piece[i - 1], piece[i]];
  return a.y + (b.y - a.y) * (time - a.x) / (b.x - a.x);
}

/** A Panel is one chart. */
class Panel {
  /** @param {HTMLElement} figure */
  constructor(figure) {
    this.figure = figure;
    [this.from, this.to, this.low, this.high] = ['from', 'to', 'low', 'high'].map(name => Number(figure.dataset[name]));
    this.views = /** @type {SVGSVGElement[]} */ ([...figure.querySelectorAll('svg.data')]);
    this.width = this.views[0].viewBox.baseVal.width;
    this.height = this.views[0].viewBox.baseVal.height;
    this.axes = [...figure.querySelectorAll('g.x, g.y')].map(group => ({group, whole: [...group.children]}));

    this.traces = [...figure.querySelectorAll('path[data-name]')].map(path => this.readTrace(path));
    this.lanes = [...figure.querySelectorAll('.lane')].map((label, i) => this.readLane(label, this.views[i].children[0]));

    this.pixels = Number(figure.querySelector('.plot')?.getAttribute('height'));
    this.pane = addHTML(figure, 'div', 'pane');
    this.pane.style.height = `${this.pixels}px`;
  }

  /** @param {number} column */
  timeOf(column) {
    return this.from + (this.to - this.from) * column / this.width;
  }

  /** Each piece of a path is a place and then steps. @param {Element} path @returns {Trace} */
  readTrace(path) {
    const pieces = (path.getAttribute('d') ?? '').split(/[ML]/).slice(1).map(text => {
      const numbers = (text.match(/-?\d+/g) ?? []).map(Number);
      const points = [];
      for (let i = 0, column = 0, row = 0; i < numbers.length; i += 2) {
        column += numbers[i];
        row += numbers[i + 1];
        points.push({x: this.timeOf(column), y: this.high - (this.high - this.low) * row / this.height});
      }
      return points;
    });
    const ribbon = path.classList.contains('ribbon');
    if (ribbon) pieces[1].reverse();
    const name = path.getAttribute('data-name') ?? '';
    return {name, ink: path.classList[0], ribbon, aside: path.classList.contains('aside'), pieces};
  }

  /** @param {Element} label @param {Element} path @returns {Lane} */
  readLane(label, path) {
    const spans = [...(path.getAttribute('d') ?? '').matchAll(/M(\d+) 0h(\d+)/g)]
      .map(([, start, length]) => [this.timeOf(Number(start)), this.timeOf(Number(start) + Number(length))]);
    return {name: (label.textContent ?? '').split(', ')[0], ink: path.classList[0], spans};
  }

  /** The ends of a Y axis that suits a span of time. @param {number} from @param {number} to */
  fit(from, to) {
    let [low, high] = [Infinity, -Infinity];
    for (const piece of this.traces.filter(t => !t.aside).flatMap(t => t.pieces)) {
      const values = piece.filter(p => from <= p.x && p.x <= to).map(p => p.y);
      for (const y of [...values, valueAt(piece, from), valueAt(piece, to)].filter(Number.isFinite)) {
        [low, high] = [Math.min(low, y), Math.max(high, y)];
      }
    }
    if (low > high) return [this.low, this.high];
    const room = Math.max(Y_MARGIN * (high - low), (this.high - this.low) / 100);
    return [low - room, high + room];
  }

  /** @param {number} from @param {number} to */
  zoom(from, to) {
    const whole = from === this.from && to === this.to;
    const [low, high] = whole ? [this.low, this.high] : this.fit(from, to);
    const across = this.width / (this.to - this.from);
    const down = this.height / (this.high - this.low);
    const box = [(from - this.from) * across, (this.high - high) * down, (to - from) * across, (high - low) * down];
    this.views.forEach(view => view.setAttribute('viewBox', box.join(' ')));
    this.axes.forEach(axis => axis.group.replaceChildren(...(whole ? axis.whole : [])));
    if (whole) return;

    const [x, y] = this.axes.map(axis => axis.group);
    const [unit, suffix] = timeUnit(to);
    for (const tick of ticks(from / unit, to / unit, Math.max(3, this.pane.clientWidth / 90), suffix)) {
      const at = `${100 * tick.at}%`;
      addSVG(x, 'line', {x1: at, x2: at, y2: '100%'});
      addSVG(x, 'text', {x: at, y: '100%', dy: '16'}, tick.text);
    }
    for (const tick of y ? ticks(low, high, this.pixels / 20) : []) {
      const at = `${100 * (1 - tick.at)}%`;
      addSVG(y, 'line', {x2: '100%', y1: at, y2: at});
      addSVG(y, 'text', {x: '-7', y: at, dy: '4'}, tick.text);
    }
  }

  /** Shows the values at a time, which lies at a part of the width. @param {number} time @param {number} part @param {number} pixel */
  read(time, part, pixel) {
    this.pane.replaceChildren();
    addHTML(this.pane, 'div', 'cursor').style.left = `${100 * part}%`;
    const box = addHTML(this.pane, 'div', 'readout');
    Object.assign(box.style, part < 0.5 ? {left: `${100 * part}%`} : {right: `${100 * (1 - part)}%`});
    const [unit, suffix] = timeUnit(this.to);
    addHTML(box, 'div', 'quiet', written(time / unit, pixel / unit) + suffix);

    // Grey lines with no name are guides, or too many to list.
    for (const trace of this.traces.filter(t => t.name || t.ink !== 'quiet')) {
      const values = trace.pieces.map(piece => valueAt(piece, time)).filter(Number.isFinite).slice(0, trace.ribbon ? 2 : 1);
      const text = values.map(y => written(y, (this.high - this.low) / 1000)).join(' to ');
      addHTML(addHTML(box, 'div', trace.ink, `${trace.name} `), 'b', '', text || '–');
    }
    for (const lane of this.lanes.filter(l => l.spans.some(([from, to]) => from - pixel <= time && time <= to + pixel))) {
      addHTML(box.children[0], 'span', lane.ink, ` ${lane.name}`);
    }
  }

  /** Shades what a drag has chosen, between two parts of the width. @param {number} a @param {number} b */
  choose(a, b) {
    Object.assign(addHTML(this.pane, 'div', 'chosen').style, {left: `${100 * Math.min(a, b)}%`, width: `${100 * Math.abs(a - b)}%`});
  }
}

/** A Timeline is the panels that share an axis of time. */
class Timeline {
  /** @param {Panel[]} panels @param {() => void} onZoom */
  constructor(panels, onZoom) {
    this.panels = panels;
    this.onZoom = onZoom;
    this.from = panels[0].from;
    this.to = panels[0].to;
    panels.forEach(panel => this.listen(panel.pane));
  }

  get zoomed() {
    return this.from !== this.panels[0].from || this.to !== this.panels[0].to;
  }

  /** @param {number} part */
  timeAt(part) {
    return this.from + part * (this.to - this.from);
  }

  /** @param {HTMLElement} pane */
  listen(pane) {
    let start = NaN; // of a drag, as a part of the width
    /** @param {PointerEvent} event */
    const partAt = event => Math.min(1, Math.max(0, (event.clientX - pane.getBoundingClientRect().left) / pane.clientWidth));

    pane.onpointermove = event => {
      const part = partAt(event);
      const pixel = (this.to - this.from) / pane.clientWidth;
      for (const panel of this.panels) {
        panel.read(this.timeAt(part), part, pixel);
        if (!Number.isNaN(start)) panel.choose(start, part);
      }
    };
    pane.onpointerdown = event => {
      if (event.button !== 0) return;
      start = partAt(event);
      pane.setPointerCapture(event.pointerId);
      pane.onpointermove?.(event);
    };
    pane.onpointerup = event => {
      const [a, b] = [start, partAt(event)];
      start = NaN;
      if (Math.abs(a - b) * pane.clientWidth >= LEAST_DRAG) this.zoom(this.timeAt(Math.min(a, b)), this.timeAt(Math.max(a, b)));
    };
    pane.onpointercancel = () => {
      start = NaN;
      this.clear();
    };
    pane.onpointerleave = event => {
      if (event.pointerType !== 'touch') this.clear(); // a finger hides the readout until it lifts
    };
    pane.ondblclick = () => this.showAll();
  }

  clear() {
    this.panels.forEach(panel => panel.pane.replaceChildren());
  }

  /** @param {number} from @param {number} to */
  zoom(from, to) {
    const whole = this.panels[0];
    const least = (whole.to - whole.from) / DEEPEST_ZOOM;
    this.from = Math.min(from, whole.to - least);
    this.to = Math.max(to, this.from + least);
    this.clear();
    this.panels.forEach(panel => panel.zoom(this.from, this.to));
    this.onZoom();
  }

  showAll() {
    this.zoom(this.panels[0].from, this.panels[0].to);
  }
}

function main() {
  const figures = /** @type {HTMLElement[]} */ ([...document.querySelectorAll('figure[data-from]')]);
  /** @type {Map<string, Panel[]>} */
  const bySpan = new Map();
  for (const panel of figures.map(figure => new Panel(figure))) {
    const span = `${panel.from} ${panel.to}`;
    bySpan.set(span, [...(bySpan.get(span) ?? []), panel]);
  }

  const button = addHTML(document.body, 'button', 'unzoom', 'Show all');
  const update = () => void (button.hidden = !timelines.some(t => t.zoomed));
  /** @type {Timeline[]} */
  const timelines = [...bySpan.values()].map(panels => new Timeline(panels, update));
  update();
  button.onclick = () => timelines.forEach(t => t.showAll());
  document.onkeydown = event => {
    if (event.key === 'Escape') button.click();
  };

  const hint = 'Point at a plot to read it, and drag across it to zoom. A long log is drawn through its extremes.';
  figures[0].parentElement?.before(addHTML(document.body, 'p', 'hint', hint));
}

main();

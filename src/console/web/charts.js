// Gauges and charts. Each series is named where it is drawn, so none needs its colour to be read.

import {h, svg} from './dom.js';
import {clock, percent} from './format.js';

const SERIES_COLOURS = 6;
const PLOT = {left: 44, right: 340, top: 10, bottom: 140, width: 420, height: 162};
const LABEL_HEIGHT = 12;

/** @param {number} index */
export const seriesStyle = (index) => `series-${index % SERIES_COLOURS}`;

/**
 * @param {number} use A share of the whole bar.
 * @param {number | null} limit Likewise; it is drawn as a tick.
 * @param {string} style
 */
export function meter(use, limit, style) {
  const label = percent(use) + (limit === null ? '' : ` against a limit of ${percent(limit)}`);
  const bar = h('div', {class: 'use'});
  const tick = h('div', {class: 'limit', hidden: limit === null});
  bar.style.width = percent(Math.min(use, 1));
  tick.style.left = percent(limit ?? 0);
  return h('div', {class: `meter ${style}`, role: 'img', 'aria-label': label, title: label}, bar, tick);
}

/**
 * @param {number} stage
 * @param {number} stages
 */
export function stageSteps(stage, stages) {
  const style = (/** @type {number} */ step) => (step === stage ? 'current' : step < stage && 'passed');
  return h('div', {class: 'stages', role: 'img', 'aria-label': `Stage ${stage} of ${stages}`},
    Array.from({length: stages}, (_, index) => h('span', {class: style(index + 1)}, index + 1)));
}

/** @param {{name: string, share: number}[]} parts */
export function sharesBar(parts) {
  return h('div', {class: 'shares'}, parts.map(({name, share}, index) => {
    const text = `${name} ${percent(share)}`;
    const part = h('div', {class: seriesStyle(index), title: text, hidden: share === 0},
      share > 0.08 && h('span', {}, share > 0.16 ? text : percent(share)));
    part.style.flex = `${share} 0 0`;
    return part;
  }));
}

/**
 * The least of 2, 4, 10, 20, 40… that holds `value`, so that its half is round too.
 * @param {number} value
 */
function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(Math.max(value, 1)));
  return power * ([2, 4, 10].find((step) => step * power >= value) ?? 10);
}

/**
 * Moves labels apart, from the lowest up.
 * @param {number[]} heights
 */
function spread(heights) {
  const placed = [...heights];
  let floor = PLOT.bottom + 4;
  for (const index of [...heights.keys()].sort((a, b) => heights[b] - heights[a])) {
    placed[index] = Math.min(heights[index] + 4, floor);
    floor = placed[index] - LABEL_HEIGHT;
  }
  const overshoot = Math.max(0, PLOT.top - floor - LABEL_HEIGHT);
  return placed.map((height) => height + overshoot);
}

/**
 * @param {string} title
 * @param {number[]} times
 * @param {{name: string, style: string, values: number[]}[]} series
 * @param {{unit?: string, ticks?: number[]}} scale Without ticks, it runs from zero to fit the values.
 */
export function timeChart(title, times, series, {unit = '', ticks} = {}) {
  const top = roundUp(Math.max(...series.flatMap(({values}) => values)));
  const marks = ticks ?? [0, top / 2, top];
  const [least, most] = [marks[0], Math.max(marks[marks.length - 1], marks[0] + 1)];
  const end = times[times.length - 1];
  const start = Math.min(times[0], end - 60_000);
  const x = (/** @type {number} */ time) => PLOT.left + (PLOT.right - PLOT.left) * (time - start) / (end - start);
  const y = (/** @type {number} */ value) => PLOT.bottom - (PLOT.bottom - PLOT.top) * (value - least) / (most - least);
  const labels = spread(series.map(({values}) => y(values[values.length - 1])));
  return svg('svg', {class: 'chart', viewBox: `0 0 ${PLOT.width} ${PLOT.height}`, role: 'img', 'aria-label': title},
    marks.map((mark) => [
      svg('line', {class: 'grid', x1: PLOT.left, x2: PLOT.right, y1: y(mark), y2: y(mark)}),
      svg('text', {class: 'quiet', x: PLOT.left - 6, y: y(mark) + 4, 'text-anchor': 'end'}, mark + unit),
    ]),
    svg('text', {class: 'quiet', x: PLOT.left, y: PLOT.height - 6}, clock(start)),
    svg('text', {class: 'quiet', x: PLOT.right, y: PLOT.height - 6, 'text-anchor': 'end'}, clock(end)),
    series.map(({name, style, values}, index) => svg('g', {class: style},
      svg('polyline', {
        points: values.map((value, at) => `${x(times[at]).toFixed(1)},${y(value).toFixed(1)}`).join(' '),
        'stroke-dasharray': ['', '7 2', '2 2', '9 2 2 2'][index % 4],
      }),
      svg('text', {x: PLOT.right + 6, y: labels[index]}, name))));
}

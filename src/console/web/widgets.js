// The parts that views are made of.

import {h} from './dom.js';
import {clock, details, words} from './format.js';

/** @import {Json} from './api.js' */
/** @import {Child} from './dom.js' */
/** @typedef {[heading: string, cell: (item: Json) => Child, style?: string]} Column */
/** @typedef {'good' | 'warn' | 'bad' | 'quiet'} Tone */

const MARKS = {good: '✓', warn: '◆', bad: '▲', quiet: '○'};

/** @type {Record<string, Tone>} */
const TONES = {
  applied: 'good', acknowledged: 'good', confirmed: 'good', open: 'good', ok: 'good',
  pending: 'warn', removing: 'warn', suspended: 'warn', connecting: 'warn', suspect: 'warn', closing: 'warn',
  failed: 'bad', failing: 'bad',
};

/**
 * State is told three ways at once: by a mark, a word and a colour.
 * @param {string} text
 * @param {Tone} tone
 */
export function badge(text, tone = TONES[text] ?? 'quiet') {
  return h('span', {class: `badge ${tone}`}, h('span', {'aria-hidden': 'true'}, `${MARKS[tone]} `), text);
}

/**
 * @param {Child} heading A title, or a title and what stands beside it.
 * @param {...Child} content
 */
export function panel(heading, ...content) {
  const [title, ...beside] = [heading].flat(2);
  return h('section', {class: 'panel'}, h('header', {class: 'row'}, h('h2', {}, title), beside), ...content);
}

/** @param {...Child} content */
export const padded = (...content) => h('div', {class: 'padded stack'}, ...content);

/** @param {...Child} content */
export const atEnd = (...content) => h('div', {class: 'row end'}, ...content);

/**
 * @param {Column[]} columns
 * @param {Json[]} items
 * @param {string} whenEmpty
 */
export function table(columns, items, whenEmpty = 'None.') {
  if (items.length === 0) return h('p', {class: 'padded quiet'}, whenEmpty);
  const row = (/** @type {Json} */ item) =>
    h('tr', {}, columns.map(([, cell, style]) => h('td', {class: style}, cell(item))));
  return h('div', {class: 'scroll'}, h('table', {},
    h('thead', {}, h('tr', {}, columns.map(([heading, , style]) => h('th', {class: style, scope: 'col'}, heading)))),
    h('tbody', {}, items.map(row))));
}

/** @param {[string, Child][]} pairs Those without a value are left out. */
export function facts(pairs) {
  return h('dl', {class: 'facts'}, pairs.filter(([, value]) => value || value === 0)
    .map(([name, value]) => [h('dt', {}, name), h('dd', {}, value)]));
}

/**
 * @param {string} section
 * @param {string} id
 * @param {Child} text
 */
export const link = (section, id, text = id) => h('a', {href: `#/${section}/${encodeURIComponent(id)}`}, text);

/**
 * @param {string} label
 * @param {{name: string, href: string, current: boolean}[]} entries
 */
export function tabs(label, entries) {
  return h('nav', {'aria-label': label},
    entries.map(({name, href, current}) => h('a', {href, 'aria-current': current && 'page'}, name)));
}

/** @param {Json} entry An event, a write or a usage record. */
function story(entry) {
  if (entry.method) return [`by ${entry.by}`, details(entry.details)].filter(Boolean).join(' · ');
  if (entry.application) return `${entry.application} · ARP ${entry.arp} · ${entry.refusal ?? entry.cause}`;
  return details(entry.details);
}

/** @param {Json} entry */
function headline(entry) {
  if (entry.method) return `${entry.method} ${entry.path}`;
  return entry.alarm ? badge(words(entry.type), 'bad') : words(entry.type);
}

/** @type {Column[]} */
export const LOG_COLUMNS = [
  ['Time', (entry) => clock(entry.time), 'tight'],
  ['What', headline],
  ['User', (entry) => entry.user && link('users', entry.user)],
  ['Details', story, 'quiet'],
];

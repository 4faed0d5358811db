// Finding a call, and why it has its priority.

import {ask, button, write} from '../actions.js';
import {get, may, route} from '../api.js';
import {h, show} from '../dom.js';
import {bitrate, clock, count, rates, words} from '../format.js';
import {pagedList, searchBox} from '../lists.js';
import {keepFresh} from '../refresh.js';
import {atEnd, badge, facts, link, padded, panel, table} from '../widgets.js';

/** @import {Json} from '../api.js' */
/** @import {Column} from '../widgets.js' */

/**
 * What the gateway has, and where that differs, what it should have.
 * @param {Json} rule
 * @param {string} member
 */
function installed(rule, member) {
  const has = rule.installed?.[member];
  return has === undefined || has === rule[member] ? rule[member] : `${has} → ${rule[member] ?? 'none'}`;
}

/**
 * @param {Json} call
 * @param {string} member
 */
const ofRules = (call, member) =>
  [...new Set(call.rules.map((/** @type {Json} */ rule) => installed(rule, member)))].join(', ');

/** @param {Json} call */
export const bearerSummary = (call) => h('div', {class: 'tight'},
  link('calls', call.id, call.application), ` QCI ${ofRules(call, 'qci')} · ARP ${ofRules(call, 'arp')} `,
  badge(call.outcome));

/** @type {Column[]} */
export const CALL_COLUMNS = [
  ['Call', (call) => link('calls', call.id)],
  ['Started', (call) => clock(call.started), 'tight wide-only'],
  ['IMSI', (call) => call.imsi],
  ['User', (call) => call.user && link('users', call.user)],
  ['Application', (call) => call.application],
  ['Category', (call) => call.category],
  ['QCI', (call) => ofRules(call, 'qci'), 'number'],
  ['ARP', (call) => ofRules(call, 'arp'), 'number'],
  ['Priority rule', (call) => call.reason?.rule, 'wide-only'],
  ['At the gateway', (call) => badge(call.outcome)],
];

/** @param {string} text */
function queryFor(text) {
  if (/^\d{6,15}$/.test(text)) return {imsi: text};
  return /^\d+(\.\d+){3}$|^[\da-f]*:[\da-f]*:[\da-f:./]*$/i.test(text) ? {address: text} : {user: text};
}

/** @param {Json} attributes */
function attributeFacts(attributes) {
  const text = (/** @type {unknown} */ value) => (typeof value === 'boolean' ? (value ? 'yes' : 'no') : value);
  return facts(Object.entries(attributes).map(([name, value]) => [words(name), /** @type {string} */ (text(value))]));
}

/** @param {Json} call */
function rulesPanel(call) {
  return panel('Rules', table([
    ['Rule', (rule) => rule.name, 'tight'], ['Medium', (rule) => rule.type],
    ['QCI', (rule) => installed(rule, 'qci'), 'number'], ['ARP', (rule) => installed(rule, 'arp'), 'number'],
    ['Pre-empts', (rule) => (rule.may_preempt ? 'yes' : 'no')],
    ['Protected', (rule) => (rule.preemptable ? 'no' : 'yes')],
    ['Guaranteed', (rule) => rule.guaranteed && rates(rule.guaranteed), 'number'],
    ['Gate', (rule) => rule.gate], ['At the gateway', (rule) => badge(rule.state)],
  ], call.rules), padded(call.cause && h('p', {}, badge(call.outcome), ` ${call.cause}`),
    call.not_applied.map((/** @type {string} */ note) => h('p', {}, badge('not applied', 'warn'), ` ${note}`))));
}

/** @param {Json} call */
function callDetails(call) {
  const {reason} = call;
  const abort = () => ask({title: `End call ${call.id}?`, verb: 'End call', danger: true},
    () => write(`Ended call ${call.id}`, 'DELETE', route`/v1/calls/${call.id}`));
  return [
    h('div', {class: 'row'}, h('h1', {}, `Call ${call.id}`), h('span', {class: 'quiet'}, call.phase),
      atEnd(may('DELETE', '/v1/calls/{id}') && button('End call', abort, {style: 'danger'}))),
    h('div', {class: 'columns'},
      h('div', {class: 'stack'},
        reason && panel('Why it has this priority', padded(h('p', {class: 'lead'}, reason.summary), facts([
          ['Priority rule', reason.rule], ['Category', call.category], ['Service level', reason.level],
          ['Borrowing', reason.borrowing && 'its category is over its share'],
          ['Video', reason.video_shed && 'shed for lack of room'],
          ['Holding time', reason.demoted && 'passed, so it is the first to give way'],
        ]))),
        rulesPanel(call),
        reason && panel('Its category in its pools', table([
          ['Pool', (pool) => pool.name], ['Stage', (pool) => pool.stage, 'number'],
          ['Calls', (pool) => count(pool.use.calls), 'number'], ['Use', (pool) => bitrate(pool.use.downlink), 'number'],
          ['Limit', ({limit}) => (limit.downlink === null ? limit.calls : bitrate(limit.downlink)), 'number'],
        ], reason.pools, 'It is not counted.'))),
      h('div', {class: 'stack'},
        panel('Caller', padded(facts([
          ['User', call.user && link('users', call.user)], ['Agency', call.agency], ['IMSI', call.imsi],
          ['APN', call.apn], ['Application', call.application], ['Started', clock(call.started)],
          ['Asked for by', call.af ?? call.origin],
        ]))),
        reason && panel('What the rules saw', padded(attributeFacts(reason.attributes))))),
  ];
}

/** @type {import('../app.js').View} */
export function calls(signal, id) {
  if (id) {
    const page = h('div', {class: 'stack'});
    keepFresh(signal, async () => show(page, callDetails(await get(route`/v1/calls/${id}`))),
      (/** @type {any} */ error) => error.status === 404 && show(page, panel(`Call ${id}`, padded('It has ended.'))));
    return page;
  }
  const list = pagedList(signal, {path: '/v1/calls', columns: CALL_COLUMNS, empty: 'No calls found.'});
  const search = searchBox('IMSI, IP address or user id', (text) => list.search(queryFor(text)));
  return panel(['Calls', atEnd(search)], list.element);
}

// The network now, and over the last minutes.

import {ask, button, write} from '../actions.js';
import {get, may, route} from '../api.js';
import {meter, seriesStyle, stageSteps, timeChart} from '../charts.js';
import {h, show} from '../dom.js';
import {bitrate, clock, count, percent, shareOf} from '../format.js';
import {history, monitor} from '../monitor.js';
import {keepFresh} from '../refresh.js';
import {atEnd, badge, LOG_COLUMNS, link, panel, table} from '../widgets.js';

/** @import {Json} from '../api.js' */

const RATE_SAMPLES = 5;
const CELLS_SHOWN = 10;

/**
 * @param {Json} pool
 * @param {string} counter
 * @returns {number}
 */
const total = (pool, counter) => Object.values(pool.categories).reduce((sum, each) => sum + each[counter], 0);

/** @param {Json} load */
const amount = (load) => (load.downlink === null ? `${count(load.calls)} calls` : bitrate(load.downlink));

/**
 * @param {Json} status
 * @param {Json} pool
 */
function tiles(status, pool) {
  return h('div', {class: 'tiles'}, [
    ['Stage', pool.stage], ['Capacity in use', percent(shareOf(pool.use, pool.capacity))],
    ['Calls', count(pool.use.calls)], ['Connections', count(pool.connections)],
    ['Refused', count(total(pool, 'refused'))], ['Dropped', count(total(pool, 'dropped'))],
  ].map(([name, value]) => h('div', {class: 'panel tile', title: `Counted since ${clock(status.started)}`},
    h('span', {class: 'quiet'}, name), h('strong', {}, value))));
}

/**
 * @param {Json} pool
 * @param {number} stages
 */
function holdButton({name, hold}, stages) {
  if (!may('PUT', '/v1/pools/{name}/hold')) return null;
  const path = route`/v1/pools/${name}/hold`;
  if (hold) return button('Release hold', () => write(`Released ${name}`, 'DELETE', path), {subject: name});
  return button('Hold stage', () => ask({
    title: `Hold ${name} at a stage`, verb: 'Hold', values: {stage: 2, duration: '1h'},
    text: 'Its calls are downgraded or dropped as if the emergency load had reached that stage.',
    fields: [
      {name: 'stage', label: 'At least stage', kind: 'number',
        choices: Array.from(Array(stages), (_, n) => `${n + 1}`)},
      {name: 'duration', label: 'For', required: true},
      {name: 'reason', label: 'Reason'},
    ],
  }, (body) => write(`Holding ${name}`, 'PUT', path, body)), {subject: name});
}

/** @param {Json} category */
function condition({use, limit, barred}) {
  const over = ['uplink', 'downlink', 'calls'].some((each) => limit[each] !== null && use[each] > limit[each]);
  if (over) return badge('over its share', 'warn');
  return barred && badge('no share');
}

/**
 * @param {Json} pool
 * @param {number} stages
 */
function poolPanel(pool, stages) {
  const categories = Object.entries(pool.categories).map(([name, category], index) => ({...category, name, index}));
  const share = (/** @type {Json} */ load) => shareOf(load, pool.capacity);
  return panel([
    link('live', pool.name, `Pool ${pool.name}`),
    h('span', {class: 'quiet'}, `${percent(share(pool.use))} of ${amount(pool.capacity)}`),
    pool.hold && badge(`held at ${pool.hold.stage} until ${clock(pool.hold.until)}`, 'warn'),
    atEnd(h('span', {class: 'quiet'}, 'Stage'), stageSteps(pool.stage, stages), holdButton(pool, stages)),
  ], table([
    ['Category', (each) => each.name],
    ['Use against limit', (each) => meter(share(each.use), share(each.limit), seriesStyle(each.index)), 'grow'],
    ['', condition],
    ['Calls', (each) => count(each.calls), 'number'],
    ['Use', (each) => bitrate(each.use.downlink), 'number'],
    ['Limit', (each) => amount(each.limit), 'number'],
    ['Level', (each) => each.level, 'number wide-only'],
    ['Refused', (each) => count(each.refused), 'number'],
    ['Dropped', (each) => count(each.dropped), 'number'],
  ], categories));
}

/**
 * @param {string} name
 * @param {number} stages
 */
function charts(name, stages) {
  const samples = history.flatMap((status) => status.pools.filter((/** @type {Json} */ pool) => pool.name === name)
    .map((/** @type {Json} */ pool) => ({...pool, time: Date.parse(status.time)})));
  const times = samples.map(({time}) => time);
  const use = Object.keys(samples.at(-1).categories).map((category, index) => ({
    name: category, style: seriesStyle(index),
    values: samples.map((pool) => 100 * shareOf(pool.categories[category]?.use ?? pool.use, pool.capacity)),
  }));
  const losses = [['refused', 'warn'], ['dropped', 'bad']].map(([counter, style]) => ({
    name: counter, style,
    values: samples.map((pool, index) => {
      const before = samples[Math.max(index - RATE_SAMPLES, 0)];
      return Math.max(0, 1000 * (total(pool, counter) - total(before, counter)) / Math.max(pool.time - before.time, 1));
    }),
  }));
  const stage = [{name: 'stage', style: '', values: samples.map((pool) => pool.stage)}];
  /** @type {(title: string, ...rest: [typeof stage, Json?]) => HTMLElement} */
  const chart = (title, series, scale) => panel(title, timeChart(title, times, series, scale));
  return h('div', {class: 'across'},
    chart(`Use of pool ${name}`, use, {unit: '%'}),
    chart('Stage', stage, {ticks: Array.from(Array(stages), (_, index) => index + 1)}),
    chart('Refusals and drops a second', losses));
}

/** @param {Json[]} pools */
function busiestCells(pools) {
  const fill = (/** @type {Json} */ pool) => shareOf(pool.use, pool.capacity);
  const cells = pools.filter(({scope}) => scope === 'each-cell').sort((a, b) => fill(b) - fill(a));
  return cells.length > 0 && panel(`Busiest of ${count(cells.length)} cells`, table([
    ['Cell', (pool) => pool.name], ['Stage', (pool) => pool.stage, 'number'],
    ['Use', (pool) => meter(fill(pool), null, seriesStyle(4)), 'grow'],
    ['Calls', (pool) => count(pool.use.calls), 'number'],
    ['Refused', (pool) => count(total(pool, 'refused')), 'number'],
    ['Dropped', (pool) => count(total(pool, 'dropped')), 'number'],
  ], cells.slice(0, CELLS_SHOWN)));
}

/** @param {Json[]} peers */
const peersPanel = (peers) => panel('Peers', table([
  ['Peer', (peer) => peer.identity], ['Role', (peer) => peer.role],
  ['Link', (peer) => h('span', {title: peer.last_error}, badge(peer.state))],
  ['Since', (peer) => clock(peer.since), 'tight'],
  ['In', (peer) => count(peer.messages_in), 'number'], ['Out', (peer) => count(peer.messages_out), 'number'],
], peers));

/** @type {import('../app.js').View} */
export function live(signal, chosen) {
  const [pools, cells, peers] = [0, 1, 2].map(() => h('div', {class: 'stack'}));
  const events = h('div');
  let stages = 0;

  const draw = () => {
    const status = history.at(-1);
    if (!status) return;
    /** @type {Json[]} */
    const all = status.pools;
    const first = all.find(({name}) => name === (chosen || 'default')) ?? all[0];
    const steps = Math.max(stages, first.stage);
    show(pools, tiles(status, first), poolPanel(first, steps), charts(first.name, steps),
      all.filter((pool) => pool !== first).map((pool) => poolPanel(pool, steps)));
    show(peers, status.peers?.length > 0 && peersPanel(status.peers));
  };
  monitor.addEventListener('status', draw, {signal});
  draw();

  keepFresh(signal, async () => {
    show(events, table(LOG_COLUMNS, (await get('/v1/events/history', {order: 'newest', limit: 12})).items));
    if (!may('GET', '/v1/policy/plan')) return;
    const plan = await get('/v1/policy/plan');
    stages = plan.pools[0].stages.length;
    const hasCells = plan.pools.some((/** @type {Json} */ pool) => pool.scope === 'each-cell');
    show(cells, hasCells && busiestCells((await get('/v1/pools', {limit: 1000})).items));
  });
  return [pools, cells, h('div', {class: 'columns'}, panel('Latest events', events), peers)];
}

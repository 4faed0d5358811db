// Watches the daemon whatever view is open: its status, the emergencies that stand, and the link itself.

import {get, may, route, session, signOut} from './api.js';
import {h, show} from './dom.js';
import {emergencyButton, raisedFor} from './emergencies.js';
import {clock, nameOf} from './format.js';
import {keepFresh} from './refresh.js';
import {atEnd, link} from './widgets.js';

/** @import {Json} from './api.js' */

const HISTORY_MS = 10 * 60_000;
const BANNERS_SHOWN = 3;

/** @type {Json[]} The answers to GET /v1/status since sign-in, oldest first. */
export const history = [];
/** It sends "status" after each new one. */
export const monitor = new EventTarget();

/** @returns {Promise<Json[]>} */
async function usersAtRisk() {
  if (may('GET', '/v1/emergencies')) return (await get('/v1/emergencies')).items;
  return [await get(route`/v1/users/${session.me.user}`)];
}

/** @param {Json} status */
function remember(status) {
  if (history.at(-1)?.started !== status.started) history.length = 0;
  history.push(status);
  while (Date.parse(status.time) - Date.parse(history[0].time) > HISTORY_MS) history.shift();
  monitor.dispatchEvent(new Event('status'));
}

/** @param {Json[]} users */
function emergencyBanners(users) {
  const all = users.flatMap((user) => raisedFor(user).map((kind) => h('div', {class: 'banner emergency'},
    h('strong', {}, `▲ ${kind.name}`), link('users', user.id, nameOf(user)),
    h('span', {}, [user.unit, user.agency, `since ${clock(user[kind.member].at)}`].filter(Boolean).join(' · ')),
    atEnd(emergencyButton(user, kind)))));
  if (all.length <= BANNERS_SHOWN) return all;
  const more = h('a', {href: '#/incidents'}, `${all.length - BANNERS_SHOWN + 1} more emergencies`);
  return [...all.slice(0, BANNERS_SHOWN - 1), h('div', {class: 'banner emergency'}, h('strong', {}, '▲'), more)];
}

/**
 * @param {string} title
 * @param {string} text
 */
const fault = (title, text) => h('div', {class: 'banner fault'}, h('strong', {}, `◆ ${title}`), text);

/** @returns {HTMLElement} The banners. */
export function startMonitor() {
  const faults = h('div', {role: 'alert'});
  const emergencies = h('div', {role: 'alert'});
  let heard = Date.now();

  keepFresh(null, async () => {
    const [status, users] = await Promise.all([may('GET', '/v1/status') ? get('/v1/status') : null, usersAtRisk()]);
    heard = Date.now();
    document.body.classList.remove('stale');
    show(emergencies, emergencyBanners(users));
    show(faults,
      status?.store?.state === 'failing' && fault('The store is failing', 'Calls and emergencies go on from memory.'),
      status?.ready === false && fault('Not ready', 'This node takes no Diameter traffic.'));
    document.title = emergencies.hasChildNodes() ? '▲ EMERGENCY · Bluelight' : 'Bluelight';
    if (status) remember(status);
  }, (/** @type {any} */ error) => {
    if (error.status === 401) signOut();
    document.body.classList.add('stale');
    document.title = '◆ LINK LOST · Bluelight';
    show(faults, fault('Link lost', `${error.message} What you see is from ${clock(heard)}. Trying again.`));
  });
  return h('div', {}, faults, emergencies);
}

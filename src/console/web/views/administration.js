// The directory, tokens and the history of changes.

import {ask, button, notice, write} from '../actions.js';
import {downloadCsv, may, route, send, session} from '../api.js';
import {h} from '../dom.js';
import {clock, words} from '../format.js';
import {pagedList, suggestFrom} from '../lists.js';
import {atEnd, LOG_COLUMNS, padded, panel, tabs} from '../widgets.js';
import {KINDS, records} from './records.js';
import {roster} from './roster.js';

function createToken() {
  const roles = ['dispatcher', 'viewer', 'responder', 'application', 'agency-admin'];
  ask({
    title: 'New token', verb: 'Create', values: {agency: session.me.agency},
    fields: [
      {name: 'name', label: 'Name', hint: 'Who or what will use it. The history shows this name.'},
      {name: 'role', label: 'Role', choices: session.me.role === 'admin' ? [...roles, 'admin'] : roles},
      {name: 'agency', label: 'Agency', suggest: suggestFrom('/v1/agencies')},
      {name: 'user', label: 'User', hint: 'For the role responder.', suggest: suggestFrom('/v1/users')},
    ],
  }, async (body) => {
    const {token} = await send('POST', '/v1/tokens', body);
    notice('Copy the token now; it is not shown again', padded(h('code', {class: 'secret'}, token)), true);
  });
}

/** @param {AbortSignal} signal */
function tokens(signal) {
  const revoke = (/** @type {string} */ id) => ask({title: `Revoke token ${id}?`, verb: 'Revoke', danger: true},
    () => write(`Revoked ${id}`, 'DELETE', route`/v1/tokens/${id}`));
  const list = pagedList(signal, {path: '/v1/tokens', columns: [
    ['Id', ({id}) => [h('code', {}, id), id === session.me.id && ' (yours)']], ['Name', ({name}) => name],
    ['Role', ({role}) => role], ['Agency', ({agency}) => agency], ['User', ({user}) => user],
    ['Created', ({created}) => clock(created), 'tight'],
    ['', ({id}) => h('div', {class: 'row'}, button('Revoke', () => revoke(id), {subject: id}))],
  ]});
  return panel(['Tokens', atEnd(button('Create token', createToken, {style: 'primary'}))], list.element);
}

/** @param {AbortSignal} signal */
function changeHistory(signal) {
  const list = pagedList(signal, {path: '/v1/audit', query: {order: 'newest'}, columns: LOG_COLUMNS});
  return panel(['History', atEnd(button('Download CSV', () => downloadCsv('/v1/audit', 'history.csv')))], list.element);
}

/** @type {import('../app.js').View} */
export function administration(signal, chosen) {
  const pages = [
    ...Object.entries(KINDS).map(([key, kind]) =>
      ({key, allowed: may('GET', kind.path), draw: () => records(signal, words(key), kind)})),
    {key: 'roster', allowed: may('POST', '/v1/import'), draw: roster},
    {key: 'tokens', allowed: may('GET', '/v1/tokens'), draw: () => tokens(signal)},
    {key: 'history', allowed: may('GET', '/v1/audit'), draw: () => changeHistory(signal)},
  ].filter(({allowed}) => allowed);
  const page = pages.find(({key}) => key === chosen) ?? pages[0];
  return [
    tabs('Administration', pages.map(({key}) =>
      ({name: words(key), href: `#/administration/${key}`, current: key === page.key}))),
    page.draw(),
  ];
}

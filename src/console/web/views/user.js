// One user: state, devices, calls, and the priority that each application would get now.

import {ask, button, write} from '../actions.js';
import {get, may, route, session} from '../api.js';
import {h, show} from '../dom.js';
import {emergencyButtons, standing} from '../emergencies.js';
import {clock, nameOf} from '../format.js';
import {pagedList} from '../lists.js';
import {keepFresh} from '../refresh.js';
import {atEnd, facts, link, padded, panel, table} from '../widgets.js';
import {CALL_COLUMNS} from './calls.js';

/** @import {Json} from '../api.js' */

/**
 * @param {string} path
 * @param {Json} person
 */
function devicesPanel(path, person) {
  const editable = may('PUT', '/v1/users/{id}/devices/{imsi}');
  const devicePath = (/** @type {string} */ imsi) => path + route`/devices/${imsi}`;
  const signIn = () => ask({
    title: `Sign ${nameOf(person)} in`, verb: 'Sign in', fields: [{name: 'imsi', label: 'IMSI', required: true}],
  }, ({imsi}) => write(`Signed in on ${imsi}`, 'PUT', devicePath(imsi)));
  return panel(['Devices', editable && atEnd(button('Sign in on a device', signIn))], table([
    ['IMSI', ({imsi}) => imsi],
    ['', ({imsi}) => editable && h('div', {class: 'row'},
      button('Sign out', () => write(`Signed out of ${imsi}`, 'DELETE', devicePath(imsi)), {subject: imsi}))],
  ], person.devices.map((/** @type {string} */ imsi) => ({imsi})), 'Not signed in anywhere.'));
}

/**
 * @param {string} path
 * @param {Json} person
 * @param {Json} priority
 */
function userDetails(path, person, priority) {
  const duty = person.on_duty ? 'off duty' : 'on duty';
  const setDuty = () => write(`${nameOf(person)} is ${duty}`, 'PUT', `${path}/duty`, {on_duty: !person.on_duty});
  const applications = Object.entries(priority.applications).map(([name, each]) => ({name, ...each}));
  return [
    h('div', {class: 'row'}, h('h1', {}, nameOf(person)), standing(person),
      atEnd(emergencyButtons(person), may('PUT', '/v1/users/{id}/duty') && button(`Set ${duty}`, setDuty))),
    h('div', {class: 'columns'},
      panel('Priority now', table([
        ['Application', (each) => each.name], ['ARP', (each) => (each.enabled ? each.arp : 'off'), 'number'],
        ['Pre-empts', (each) => (each.may_preempt ? 'yes' : 'no')],
        ['Protected', (each) => (each.preemptable ? 'no' : 'yes')], ['Priority rule', (each) => each.rule],
      ], applications.sort((a, b) => a.arp - b.arp))),
      h('div', {class: 'stack'},
        panel('User', padded(facts([
          ['Id', person.id], ['Agency', person.agency], ['Type', person.type], ['Unit', person.unit],
          ['Role', person.role], ['Template', person.template], ['Groups', person.groups.join(', ')],
          ['Location', priority.location], ['Uplifted until', person.uplift && clock(person.uplift.until)],
          ['Incidents', person.assignments.length > 0 && person.assignments.map((/** @type {Json} */ each) =>
            h('div', {}, link('incidents', each.incident), ` as ${each.role}`))],
        ]))),
        devicesPanel(path, person))),
  ];
}

/** @type {import('../app.js').View} */
export function user(signal, chosen) {
  const id = chosen || session.me.user;
  const path = route`/v1/users/${id}`;
  const page = h('div', {class: 'stack'});
  keepFresh(signal, async () => show(page, userDetails(path, await get(path), await get(`${path}/priority`))),
    (/** @type {any} */ error) => error.status !== 0 && show(page, panel(id, padded(error.message))));
  const calls = pagedList(signal,
    {path: '/v1/calls', query: {user: id}, columns: CALL_COLUMNS, empty: 'No call is up.'});
  return [page, panel('Calls', calls.element)];
}

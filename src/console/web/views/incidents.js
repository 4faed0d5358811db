// The emergencies that stand, the list of incidents, and opening one.

import {ask, button, write} from '../actions.js';
import {get, may, route} from '../api.js';
import {h} from '../dom.js';
import {emergencyButtons, standing} from '../emergencies.js';
import {clock, nameOf} from '../format.js';
import {pagedList, searchBox, suggestFrom} from '../lists.js';
import {atEnd, badge, link, panel} from '../widgets.js';
import {incident, INCIDENT_FIELDS, severity} from './incident.js';

function openIncident() {
  const id = `inc-${new Date().toLocaleString('sv').replace(/\D/g, '').slice(2)}`;
  ask({
    title: 'Open an incident', verb: 'Open', values: {id, severity: 4},
    fields: [{name: 'id', label: 'Id', required: true}, ...INCIDENT_FIELDS,
      {name: 'exercise', label: 'An exercise, which changes nobody’s priority', kind: 'checkbox'}],
  }, async (body) => {
    const path = route`/v1/incidents/${body.id}`;
    if (await get(path).catch(() => null)) throw new Error('There is an incident with this id already.');
    await write(`Opened ${body.id}`, 'PUT', path, body);
    location.hash = route`#/incidents/${body.id}`;
  });
}

function raiseEmergency() {
  ask({
    title: 'Raise a Responder Emergency', verb: 'Raise', danger: true,
    fields: [{name: 'user', label: 'User', required: true, suggest: suggestFrom('/v1/users')}],
  }, ({user}) => write(`Responder Emergency raised for ${user}`, 'PUT', route`/v1/users/${user}/responder-emergency`));
}

/** @type {import('../app.js').View} */
export function incidents(signal, id) {
  if (id) return incident(signal, id);
  const emergencies = pagedList(signal, {path: '/v1/emergencies', empty: 'Nobody is in an emergency.', columns: [
    ['User', (user) => link('users', user.id, nameOf(user))], ['Unit', (user) => user.unit],
    ['Agency', (user) => user.agency], ['State', standing],
    ['Since', (user) => clock((user.responder_emergency ?? user.immediate_peril).at), 'tight'],
    ['', (user) => h('div', {class: 'row'}, emergencyButtons(user))],
  ]});

  const query = {state: 'open', q: ''};
  const list = pagedList(signal, {path: '/v1/incidents', query, empty: 'No incidents found.', columns: [
    ['Incident', (each) => [link('incidents', each.id, each.name || each.id), ' ', each.exercise && badge('exercise')]],
    ['Type', (each) => each.type], ['Severity', (each) => severity(each.severity)], ['Agency', (each) => each.agency],
    ['Assigned', (each) => each.assigned, 'number'], ['Opened', (each) => clock(each.opened_at), 'tight'],
    ['Source', (each) => each.source],
  ]});
  const narrow = (/** @type {object} */ change) => list.search(Object.assign(query, change));
  const state = h('select', {'aria-label': 'State', onchange: (event) => narrow({state: event.target.value})},
    ['open', 'exercise', 'closed', 'all'].map((each) => h('option', {}, each)));

  return [
    panel(['Emergencies', atEnd(may('PUT', '/v1/users/{id}/responder-emergency') &&
      button('Raise emergency', raiseEmergency, {style: 'danger'}))], emergencies.element),
    panel(['Incidents', atEnd(searchBox('Find an incident', (q) => narrow({q})), state,
      may('PUT', '/v1/incidents/{id}') && button('Open incident', openIncident, {style: 'primary'}))], list.element),
  ];
}

// Running one incident: its severity, its people and their bearers, and its timeline.

import {ask, button, write} from '../actions.js';
import {downloadCsv, get, getPage, may, route, writablePart} from '../api.js';
import {h, show} from '../dom.js';
import {emergencyButtons, standing} from '../emergencies.js';
import {clock, nameOf} from '../format.js';
import {pagedList, suggestFrom} from '../lists.js';
import {keepFresh} from '../refresh.js';
import {atEnd, badge, LOG_COLUMNS, link, padded, panel} from '../widgets.js';
import {bearerSummary} from './calls.js';

/** @import {Json} from '../api.js' */

const SEVERITIES = ['national', 'regional', 'extended', 'local', 'minor'];
const ROLES = ['operations', 'command', 'planning', 'logistics', 'finance'];
// Each row asks the daemon for its user and calls.
const PEOPLE_A_PAGE = 12;

/** @type {import('../actions.js').Field[]} */
export const INCIDENT_FIELDS = [
  {name: 'severity', label: 'Severity', kind: 'number', hint: 'The FEMA incident type: 1 is the gravest.',
    choices: SEVERITIES.map((word, index) => [`${index + 1}`, `${index + 1} · ${word}`])},
  {name: 'type', label: 'Type', required: true, hint: 'Such as structure-fire.'},
  {name: 'name', label: 'Name'},
];

/** @param {number} type */
export function severity(type) {
  const text = `${type} · ${SEVERITIES[type - 1]}`;
  return type > 3 ? text : badge(text, type < 3 ? 'bad' : 'warn');
}

/** @param {string} path */
async function edit(path) {
  // Its source's time stamp is left out, or the change would count as a repeat.
  const values = writablePart('/v1/incidents/{id}', {...await get(path), updated_at: null});
  ask({title: 'Change the incident', verb: 'Save', fields: INCIDENT_FIELDS, values},
    (changes) => write('Incident changed', 'PUT', path, {...values, ...changes}));
}

/**
 * @param {string} path
 * @param {Json} values
 */
function assign(path, values) {
  /** @type {import('../actions.js').Field[]} */
  const who = values.user ? [] : [{name: 'user', label: 'User', required: true, suggest: suggestFrom('/v1/users')}];
  ask({
    title: values.user ? `The role of ${values.user}` : 'Assign a user', verb: 'Assign', values,
    fields: [...who, {name: 'role', label: 'Role', choices: ROLES}],
  }, ({user = values.user, role}) =>
    write(`Assigned ${user} to ${role}`, 'PUT', path + route`/assignments/${user}`, {role}));
}

/**
 * @param {string} path
 * @param {Json} incident
 */
function heading(path, incident) {
  const close = () => ask({
    title: `Close ${incident.name || incident.id}?`, verb: 'Close incident', danger: true,
    text: 'Everyone is released and goes back to their usual priority. Emergencies stay raised.',
  }, () => write('Incident closed', 'DELETE', path));
  const open = incident.state === 'open';
  return [
    h('h1', {}, incident.name || incident.id), severity(incident.severity),
    incident.exercise && badge('exercise'), !open && badge(`closed ${clock(incident.closed_at)}`),
    h('span', {class: 'quiet'}, [incident.type, incident.agency, `opened ${clock(incident.opened_at)}`,
      `${incident.assigned} assigned`].filter(Boolean).join(' · ')),
    open && may('PUT', '/v1/incidents/{id}') && atEnd(
      button('Assign', () => assign(path, {}), {style: 'primary'}), button('Change severity', () => edit(path)),
      button('Close incident', close, {style: 'danger'})),
  ];
}

/**
 * @param {AbortSignal} signal
 * @param {string} path
 */
function people(signal, path) {
  /** @param {Json} assignment */
  const detail = async (assignment) => {
    // A user lent by another agency is outside this token's scope.
    const [person, calls] = await Promise.all([
      get(route`/v1/users/${assignment.user}`), getPage('/v1/calls', {user: assignment.user}),
    ]).catch((error) => {
      if (error.status !== 403 && error.status !== 404) throw error;
      return [null, null];
    });
    return {...assignment, person, calls: calls?.items ?? []};
  };
  /** @param {Json} row */
  const controls = ({user, role, person}) => h('div', {class: 'row many'}, person && emergencyButtons(person),
    may('PUT', '/v1/incidents/{id}') && [
      button('Role', () => assign(path, {user, role}), {subject: `${user}, ${role}`}),
      button('Release', () => write(`Released ${user}`, 'DELETE', path + route`/assignments/${user}`), {subject: user}),
    ]);
  return pagedList(signal, {path: `${path}/assignments`, size: PEOPLE_A_PAGE, detail, empty: 'Nobody is assigned.',
    columns: [
      ['User', ({user, person}) => (person ? link('users', user, nameOf(person)) : user)],
      ['Unit', ({person}) => person?.unit, 'wide-only'], ['Role', ({role}) => role],
      ['State', ({person}) => person && standing(person)],
      ['Bearers', ({calls}) => (calls.length > 0 ? calls.map(bearerSummary) : h('span', {class: 'quiet'}, 'no call'))],
      ['', controls],
    ]}).element;
}

/** @type {import('../app.js').View} */
export function incident(signal, id) {
  const path = route`/v1/incidents/${id}`;
  const top = h('div', {class: 'row'});
  keepFresh(signal, async () => show(top, heading(path, await get(path))),
    (/** @type {any} */ error) => error.status !== 0 && show(top, padded(error.message)));
  return [top, panel('People', people(signal, path)),
    may('GET', '/v1/incidents/{id}/timeline') && panel(
      ['Timeline', atEnd(button('Download CSV', () => downloadCsv(`${path}/timeline`, `${id}.csv`)))],
      pagedList(signal, {path: `${path}/timeline`, columns: LOG_COLUMNS}).element)];
}

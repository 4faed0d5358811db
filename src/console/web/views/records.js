// The directory's records. One list and one form serve every kind.

import {ask, button, write} from '../actions.js';
import {get, may, session, writablePart} from '../api.js';
import {h} from '../dom.js';
import {standing} from '../emergencies.js';
import {pagedList, searchBox, suggestFrom} from '../lists.js';
import {atEnd, link, panel} from '../widgets.js';

/** @import {Field} from '../actions.js' */
/** @import {Json} from '../api.js' */
/** @import {Column} from '../widgets.js' */
/** @typedef {{path: string, noun: string, key: Field, fields: Field[], columns: Column[]}} Kind */

const ID = {name: 'id', label: 'Id', required: true};
const NAME = {name: 'name', label: 'Name'};
const AGENCY = {name: 'agency', label: 'Agency', suggest: suggestFrom('/v1/agencies')};

/**
 * @param {Field} field
 * @returns {Column}
 */
const columnOf = ({name, label}) => [label, (item) => [item[name]].flat().join(', ')];

/** @type {Record<string, Kind>} */
export const KINDS = {
  agencies: {
    path: '/v1/agencies', noun: 'agency', key: ID,
    fields: [{...NAME, required: true},
      {name: 'emergency_applications', label: 'Emergency applications', kind: 'list', hint: 'Empty means all.'},
      {name: 'mutual_aid', label: 'Mutual aid', kind: 'list', hint: 'The agencies that may assign its users.'}],
    columns: [columnOf(ID), columnOf(NAME),
      ['Emergency applications', ({emergency_applications: some}) => (Array.isArray(some) ? some.join(', ') : 'all')],
      columnOf({name: 'mutual_aid', label: 'Mutual aid'})],
  },
  users: {
    path: '/v1/users', noun: 'user', key: ID,
    fields: [NAME, {...AGENCY, required: true}, {name: 'type', label: 'Type', choices: ['primary', 'secondary']},
      {name: 'unit', label: 'Unit'}, {name: 'role', label: 'Role'},
      {name: 'template', label: 'Template', suggest: suggestFrom('/v1/templates')}],
    columns: [['Id', (user) => link('users', user.id)], columnOf(NAME), columnOf(AGENCY),
      ['Type', (user) => user.type], ['Unit', (user) => user.unit], ['State', standing],
      ['Devices', (user) => user.devices.join(', '), 'wide-only']],
  },
  devices: {
    path: '/v1/devices', noun: 'device', key: {name: 'imsi', label: 'IMSI', required: true},
    fields: [{name: 'category', label: 'Category', hint: 'Such as gold, silver or bronze.'}, AGENCY,
      {name: 'msisdn', label: 'MSISDN'}],
    columns: [['IMSI', (device) => device.imsi], ['Category', (device) => device.category], columnOf(AGENCY),
      ['MSISDN', (device) => device.msisdn],
      ['Signed in', (device) => device.users.map((/** @type {string} */ id) => [link('users', id), ' '])]],
  },
  groups: {
    path: '/v1/groups', noun: 'group', key: ID,
    fields: [NAME, {...AGENCY, required: true}, {name: 'application', label: 'Application', hint: 'Such as mcptt.'},
      {name: 'priority', label: 'Priority', choices: ['normal', 'high', 'low']},
      {name: 'members', label: 'Members', kind: 'list', hint: 'User ids, with commas between them.'}],
    columns: [columnOf(ID), columnOf(NAME), columnOf(AGENCY), ['Application', (group) => group.application],
      ['Priority', (group) => group.priority], ['Members', (group) => group.members?.length ?? 0, 'number']],
  },
  templates: {
    path: '/v1/templates', noun: 'template', key: ID,
    fields: [NAME, AGENCY, {name: 'role', label: 'Role'},
      {name: 'rate_limit', label: 'Rate limit', suggest: suggestFrom('/v1/rate-limits')}],
    columns: [columnOf(ID), columnOf(NAME), columnOf(AGENCY), ['Role', (each) => each.role],
      ['Rate limit', (each) => each.rate_limit]],
  },
};

/**
 * @param {AbortSignal} signal
 * @param {string} title
 * @param {Kind} kind
 */
export function records(signal, title, {path, noun, key, fields, columns}) {
  const pattern = `${path}/{${key.name}}`;
  const pathOf = (/** @type {string} */ id) => `${path}/${encodeURIComponent(id)}`;

  const add = () => ask({title: `New ${noun}`, verb: 'Add', fields: [key, ...fields],
    values: {agency: session.me.agency}}, async (body) => {
    const id = body[key.name];
    if (await get(pathOf(id)).catch(() => null)) throw new Error(`${id} is there already.`);
    return write(`Added ${id}`, 'PUT', pathOf(id), body);
  });
  const edit = async (/** @type {string} */ id) => {
    const values = writablePart(pattern, await get(pathOf(id)));
    // An agency that has chosen no applications in particular is shown with the word for all of them.
    if (!Array.isArray(values.emergency_applications)) delete values.emergency_applications;
    ask({title: `Change ${id}`, verb: 'Save', fields, values},
      (changes) => write(`Changed ${id}`, 'PUT', pathOf(id), {...values, ...changes}));
  };
  const remove = (/** @type {string} */ id) => ask({title: `Delete the ${noun} ${id}?`, verb: 'Delete', danger: true},
    () => write(`Deleted ${id}`, 'DELETE', pathOf(id)));
  const controls = (/** @type {Json} */ {[key.name]: id}) => h('div', {class: 'row'},
    may('PUT', pattern) && button('Change', () => edit(id), {subject: id}),
    may('DELETE', pattern) && button('Delete', () => remove(id), {subject: id}));

  const empty = `No ${title.toLowerCase()} found.`;
  const list = pagedList(signal, {path, columns: [...columns, ['', controls]], empty});
  return panel([title, atEnd(searchBox('Search', (q) => list.search({q})),
    may('PUT', pattern) && button(`Add ${noun}`, add, {style: 'primary'}))], list.element);
}

// Raising and clearing a Responder Emergency or an Immediate Peril.

import {ask, button, write} from './actions.js';
import {may, route} from './api.js';
import {nameOf} from './format.js';
import {badge} from './widgets.js';

/** @import {Json} from './api.js' */
/** @typedef {{member: string, path: string, name: string, short: string}} Kind */

/** @type {Kind[]} */
const KINDS = [
  {member: 'responder_emergency', path: 'responder-emergency', name: 'Responder Emergency', short: 'emergency'},
  {member: 'immediate_peril', path: 'immediate-peril', name: 'Immediate Peril', short: 'peril'},
];

/** @param {Json} user */
export const raisedFor = (user) => KINDS.filter((kind) => user[kind.member]);

/**
 * @param {Json} user
 * @param {Kind} kind
 */
const pathOf = (user, kind) => route`/v1/users/${user.id}/${kind.path}`;

/**
 * A Responder Emergency is raised by one press. Only clearing asks first.
 * @param {Json} user
 * @param {Kind} kind
 */
function raise(user, kind) {
  const done = `${kind.name} raised for ${nameOf(user)}`;
  if (kind === KINDS[0]) return write(done, 'PUT', pathOf(user, kind));
  return ask({
    title: `${kind.name} for ${nameOf(user)}`, verb: 'Raise', danger: true, values: {applications: ['mcptt']},
    fields: [{name: 'applications', label: 'Applications', kind: 'list', required: true, hint: 'mcptt, mcvideo, …'}],
  }, (body) => write(done, 'PUT', pathOf(user, kind), body));
}

/**
 * @param {Json} user
 * @param {Kind} kind
 */
export function emergencyButton(user, kind) {
  if (!may('PUT', `/v1/users/{id}/${kind.path}`)) return null;
  const subject = user.id;
  if (!user[kind.member]) return button(`Raise ${kind.short}`, () => raise(user, kind), {subject, style: 'danger'});
  return button(`Clear ${kind.short}`, () => ask({
    title: `Clear the ${kind.name} of ${nameOf(user)}?`, verb: 'Clear',
    text: 'Their calls go back to the priority that they had before.',
  }, () => write(`${kind.name} cleared for ${nameOf(user)}`, 'DELETE', pathOf(user, kind))), {subject});
}

/** @param {Json} user */
export const emergencyButtons = (user) => KINDS.map((kind) => emergencyButton(user, kind));

/** @param {Json} user */
export function standing(user) {
  const [gravest] = raisedFor(user);
  if (gravest) return badge(gravest.name, 'bad');
  return user.on_duty ? 'on duty' : badge('off duty');
}

// Importing a roster: always a dry run first.

import {button} from '../actions.js';
import {send} from '../api.js';
import {h, show} from '../dom.js';
import {count, words} from '../format.js';
import {badge, padded, panel, table} from '../widgets.js';

/** @import {Json} from '../api.js' */

/** @param {Json[]} findings */
const byRow = (findings) => table([
  ['Row', ({row}) => row, 'number'], ['Column', ({field}) => field], ['Cause', ({cause}) => cause],
], findings);

/** @param {Json} answer */
function tally(answer) {
  return [
    table([['', ({name}) => words(name)], ...['created', 'changed', 'unchanged'].map((state) =>
      /** @type {import('../widgets.js').Column} */ ([words(state), (each) => count(each[state]), 'number']))],
    ['users', 'devices', 'sign_ins'].map((name) => ({name, ...answer[name]}))),
    answer.warnings?.length > 0 && byRow(answer.warnings),
  ];
}

export function roster() {
  const result = h('div', {'aria-live': 'polite'});
  const file = h('input', {type: 'file', accept: '.csv,.tsv,.txt', onchange: () => run(true)});
  const encoding = h('select', {onchange: () => run(true)}, h('option', {value: ''}, 'as the file says'),
    h('option', {}, 'windows-1252'), h('option', {}, 'windows-1250'), h('option', {}, 'windows-1251'));

  /** @param {boolean} dry */
  async function run(dry) {
    if (!file.files?.length) return;
    show(result, padded(dry ? 'Checking…' : 'Importing…'));
    try {
      const body = new Blob([file.files[0]], {type: 'text/csv'});
      const answer = await send('POST', '/v1/import', body, {dry_run: dry, encoding: encoding.value});
      show(result, padded(badge(dry ? 'The roster is sound. Nothing has changed yet.' : 'Imported.', 'good')),
        tally(answer), dry && padded(h('div', {}, button('Import', () => run(false), {style: 'primary'}))));
    } catch (/** @type {any} */ error) {
      show(result, padded(badge('Nothing was imported.', 'bad'), h('p', {}, error.message)),
        error.problem?.errors && byRow(error.problem.errors));
    }
  }

  return panel('Roster import', padded(
    h('p', {class: 'quiet'}, 'A CSV file with a row for each user or device, and columns such as ',
      h('code', {}, 'user, name, agency, type, unit, imsi, category'), '. It goes in whole or not at all.'),
    h('div', {class: 'row'}, h('label', {class: 'field'}, 'File', file),
      h('label', {class: 'field'}, 'Encoding', encoding))), result);
}

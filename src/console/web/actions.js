// Buttons and dialogues that write, and the notices that tell what came of it.

import {send} from './api.js';
import {h, show} from './dom.js';
import {refreshNow} from './refresh.js';
import {atEnd, badge, link, padded, panel, table} from './widgets.js';

/** @import {Json} from './api.js' */
/** @import {Child} from './dom.js' */
/**
 * @typedef {object} Field
 * @property {string} name
 * @property {string} label
 * @property {'text' | 'number' | 'checkbox' | 'list'} [kind] A list is typed with commas.
 * @property {(string | [string, string])[]} [choices] Values, or values and their words.
 * @property {(typed: string) => Promise<[string, string][]>} [suggest]
 * @property {boolean} [required]
 * @property {string} [hint]
 */

const GOOD_NEWS_MS = 8000;
const CALLS_SHOWN = 8;
export const notices = h('div', {class: 'notices stack', 'aria-live': 'polite'});

/**
 * @param {Child} title
 * @param {Child} content
 * @param {boolean} stays Bad news stays until it is dismissed.
 */
export function notice(title, content, stays) {
  const dismiss = h('button', {onclick: () => card.remove()}, 'Dismiss');
  const card = panel([h('span', {}, title), atEnd(dismiss)], content);
  notices.replaceChildren(...[...notices.children].slice(-2), card);
  if (!stays) setTimeout(() => card.remove(), GOOD_NEWS_MS);
}

/**
 * Writes, waits for the gateway, and tells what became of each bearer.
 * @param {string} done What to say of it.
 * @param {string} method
 * @param {string} path
 * @param {Json} [body]
 */
export async function write(done, method, path, body = method === 'DELETE' ? undefined : {}) {
  const answer = await send(method, path, body, {wait: '2s'});
  /** @type {Json[]} */
  const calls = answer.calls ?? [];
  const troubled = calls.filter((call) => call.outcome !== 'applied');
  const shown = [...troubled, ...calls.filter((call) => call.outcome === 'applied')].slice(0, CALLS_SHOWN);
  notice(done, [
    answer.stored === false && padded(badge('In force, but not yet stored', 'warn')),
    calls.length > 0 && table([
      ['Call', (call) => link('calls', call.id)],
      ['At the gateway', (call) => [badge(call.outcome), call.cause && ` ${call.cause}`]],
    ], shown),
    calls.length > shown.length && padded(`${calls.length - troubled.length} of ${calls.length} calls are applied.`),
  ], troubled.length > 0 || answer.stored === false);
  refreshNow();
  return answer;
}

/**
 * @param {string} text
 * @param {() => unknown} act
 * @param {{subject?: string, style?: string}} options The subject tells a row's button from its neighbours.
 */
export function button(text, act, {subject, style} = {}) {
  const onclick = async () => {
    try {
      await act();
    } catch (error) {
      notice(badge(`${text}: not done`, 'bad'), padded(/** @type {Error} */ (error).message), true);
    }
  };
  return h('button', {type: 'button', class: style, 'aria-label': subject && `${text}: ${subject}`, onclick}, text);
}

/**
 * @param {Field} field
 * @param {any} value
 */
function control({name, kind = 'text', choices, required}, value) {
  if (choices) {
    const pairs = choices.map((choice) => (Array.isArray(choice) ? choice : [choice, choice]));
    if (value && !pairs.some(([key]) => key === String(value))) pairs.push([value, value]);
    return h('select', {name, required},
      pairs.map(([key, text]) => h('option', {value: key, selected: key === String(value)}, text)));
  }
  if (kind === 'checkbox') return h('input', {name, type: kind, checked: Boolean(value)});
  const text = Array.isArray(value) ? value.join(', ') : value;
  return h('input', {name, required, value: text, type: kind === 'number' ? kind : 'text', autocomplete: 'off'});
}

/**
 * @param {Field} field
 * @param {any} value
 */
function labelled(field, value) {
  const input = control(field, value);
  if (field.kind === 'checkbox') return h('label', {class: 'row'}, input, field.label);
  const suggestions = h('datalist', {id: `suggest-${field.name}`});
  const suggest = async () => {
    const pairs = await field.suggest?.(input.value).catch(() => []) ?? [];
    show(suggestions, pairs.map(([key, text]) => h('option', {value: key}, text)));
  };
  if (field.suggest) {
    input.setAttribute('list', suggestions.id);
    for (const event of ['input', 'focus']) input.addEventListener(event, suggest);
  }
  return h('label', {class: 'field'}, field.label, input, suggestions, field.hint && h('small', {}, field.hint));
}

/**
 * @param {Field} field
 * @param {HTMLInputElement} input
 * @returns {unknown} Undefined where it was left empty.
 */
function valueOf({kind}, input) {
  const text = input.value.trim();
  if (kind === 'checkbox') return input.checked;
  if (text === '') return undefined;
  if (kind === 'list') return text.split(/\s*,\s*/).filter(Boolean);
  return kind === 'number' ? Number(text) : text;
}

/**
 * A dialogue that stays open, with what was typed, until `submit` succeeds.
 * @param {{title: string, verb: string, text?: Child, fields?: Field[], values?: Json, danger?: boolean}} form
 * @param {(values: Json) => Promise<unknown>} submit
 */
export function ask({title, verb, text, fields = [], values = {}, danger = false}, submit) {
  const problem = h('p', {class: 'bad', role: 'alert'});
  const confirm = h('button', {class: danger ? 'danger' : 'primary'}, verb);
  const inputOf = (/** @type {string} */ name) => /** @type {HTMLInputElement} */ (form.elements.namedItem(name));
  const onsubmit = async (/** @type {Event} */ event) => {
    event.preventDefault();
    confirm.disabled = true;
    try {
      await submit(Object.fromEntries(fields.map((field) => [field.name, valueOf(field, inputOf(field.name))])));
      dialog.close();
    } catch (/** @type {any} */ error) {
      problem.textContent = error.message;
      confirm.disabled = false;
      (inputOf(error.problem?.field) ?? confirm).focus();
    }
  };
  const form = h('form', {class: 'stack', onsubmit},
    h('h2', {}, title), text && h('p', {}, text), fields.map((field) => labelled(field, values[field.name])), problem,
    atEnd(h('button', {type: 'button', onclick: () => dialog.close()}, 'Cancel'), confirm));
  /** @type {HTMLDialogElement} */
  const dialog = h('dialog', {'aria-label': title, onclose: () => dialog.remove()}, form);
  document.body.append(dialog);
  dialog.showModal();
}

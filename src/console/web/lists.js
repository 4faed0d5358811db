// Lists of any length: the browser holds one page, and the daemon does the searching.

import {getPage} from './api.js';
import {h, show} from './dom.js';
import {keepFresh} from './refresh.js';
import {atEnd, table} from './widgets.js';

/** @import {Json} from './api.js' */
/** @import {Column} from './widgets.js' */

const PAGE_SIZE = 50;
const TYPING_PAUSE_MS = 200;

/**
 * @param {AbortSignal} signal
 * @param {{path: string, columns: Column[], empty?: string, query?: Json, size?: number,
 *   detail?: (item: Json) => Promise<Json>}} list `detail` adds to each item of the page.
 * @returns {{element: HTMLElement, search: (query: Json) => void}}
 */
export function pagedList(signal, {path, columns, empty, query = {}, size = PAGE_SIZE, detail}) {
  const rows = h('div');
  /** @type {(string | null)[]} */
  let cursors = [null];
  /** @type {string | null} */
  let next = null;
  let asked = 0;

  const load = async () => {
    const mine = ++asked;
    try {
      const page = await getPage(path, {...query, limit: size, cursor: cursors.at(-1)});
      const items = detail ? await Promise.all(page.items.map(detail)) : page.items;
      if (mine !== asked) return;
      next = page.next;
      show(rows, table(columns, items, next ? 'Nothing so far; the next page searches on.' : empty));
    } catch (/** @type {any} */ error) {
      if (mine !== asked || error.status === 0) return;
      next = null;
      show(rows, h('p', {class: 'padded bad'}, error.message));
    }
    back.disabled = cursors.length === 1;
    forward.disabled = next === null;
    pager.hidden = back.disabled && forward.disabled;
  };
  const turnTo = (/** @type {(string | null)[]} */ trail) => {
    cursors = trail;
    load();
  };
  const back = h('button', {onclick: () => turnTo(cursors.slice(0, -1))}, 'Previous');
  const forward = h('button', {onclick: () => turnTo([...cursors, next])}, 'Next');
  const pager = h('div', {class: 'row padded', hidden: true}, atEnd(back, forward));
  keepFresh(signal, load);
  return {
    element: h('div', {}, rows, pager),
    search: (wanted) => {
      query = wanted;
      turnTo([null]);
    },
  };
}

/**
 * @param {string} label
 * @param {(text: string) => void} onSearch
 */
export function searchBox(label, onSearch) {
  let timer = 0;
  const oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(() => onSearch(input.value.trim()), TYPING_PAUSE_MS);
  };
  const input = h('input', {type: 'search', placeholder: label, 'aria-label': label, size: 30, oninput});
  return input;
}

/**
 * For a field that names a record.
 * @param {string} path
 * @returns {(typed: string) => Promise<[string, string][]>}
 */
export const suggestFrom = (path) => async (typed) =>
  (await getPage(path, {q: typed, limit: 10})).items.map((/** @type {Json} */ item) => [item.id, item.name ?? '']);

// The plan as a chart, and changing the policy: edit, check, dry run, apply.

import {ask, button, write} from '../actions.js';
import {get, may, send} from '../api.js';
import {seriesStyle, sharesBar} from '../charts.js';
import {h, show} from '../dom.js';
import {count, percent} from '../format.js';
import {atEnd, badge, facts, padded, panel, table} from '../widgets.js';

/** @import {Json} from '../api.js' */
/** @import {Column} from '../widgets.js' */

/** Kept while other views are open, so that a glance at an emergency loses no edit. @type {string | null} */
let draft = null;

/** @param {Json} allowance */
const shareIn = (allowance) => allowance.parts_per_million / 1e6;

/**
 * @param {Json} plan
 * @param {string} title
 */
function planPanels(plan, title) {
  /** @type {Json[]} */
  const stages = plan.pools[0].stages;
  /** @type {(name: string) => Column} */
  const limitColumn = (name) => [name, ({categories: {[name]: each}}) => (each.barred ? 'no share' : [
    h('span', {title: `Level ${each.level}`}, percent(shareIn(each))),
    h('div', {class: 'quiet'}, `${count(each.sessions)} calls`),
  ]), 'number'];
  const names = Object.keys(stages[0].categories);
  return [
    panel([title, atEnd(h('span', {class: 'quiet'},
      `${plan.accounting} accounting, ${plan.borrowing ? 'with' : 'no'} borrowing`))],
    padded(
      h('div', {class: 'row'}, h('span', {class: 'quiet'}, 'From the left:'),
        names.map((name, index) => h('span', {}, h('span', {class: seriesStyle(index)}, '■ '), name))),
      stages.map(({stage, categories}) => h('div', {class: 'row'}, `Stage ${stage}`,
        sharesBar(names.map((name) => ({name, share: shareIn(categories[name])})))))),
    table([['Stage', ({stage}) => stage], ...names.map(limitColumn)], stages)),
    panel('Priority rules: the first that matches wins', h('div', {class: 'scroll short', tabindex: 0}, table([
      ['Rule', ({name}) => name], ['When', ({when}) => when.join('; ') || 'always', 'quiet'],
      ['ARP', ({arp}) => arp, 'number'], ['Pre-empts', (rule) => (rule.may_preempt ? 'yes' : 'no')],
      ['Protected', (rule) => (rule.preemptable ? 'no' : 'yes')],
    ], plan.priority))),
  ];
}

/** @param {Json} impact */
const impactFacts = ({calls, changed, dropped}) =>
  facts([['Live calls', count(calls)], ['Would change', count(changed)], ['Would be dropped', count(dropped)]]);

/**
 * @param {HTMLTextAreaElement} text
 * @param {number} line From 1.
 */
function selectLine(text, line) {
  const lines = text.value.split('\n');
  const start = lines.slice(0, line - 1).reduce((length, each) => length + each.length + 1, 0);
  text.focus();
  text.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
  text.scrollTop = (line - 5) * parseFloat(getComputedStyle(text).lineHeight);
}

/**
 * @param {Json} inForce
 * @param {(plan: Json, title: string) => void} showPlan
 */
function editor(inForce, showPlan) {
  const editable = may('PUT', '/v1/policy');
  const gutter = h('div', {class: 'gutter', 'aria-hidden': 'true'});
  const result = h('div', {'aria-live': 'polite'});
  const number = () => show(gutter, text.value.split('\n').map((_, index) => index + 1).join('\n'));
  /** @type {HTMLTextAreaElement} */
  const text = h('textarea', {
    class: 'code', 'aria-label': 'Policy', spellcheck: 'false', readonly: !editable,
    onscroll: () => gutter.scrollTo(0, text.scrollTop),
    oninput: () => {
      draft = text.value;
      number();
      show(result);
    },
  }, draft ?? inForce.text);
  number();

  /** @param {boolean} rehearse */
  const check = async (rehearse) => {
    const body = {text: text.value};
    try {
      const {plan, tests, warnings} = await send('POST', '/v1/policy/check', body);
      const impact = rehearse ? (await send('PUT', '/v1/policy', body, {dry_run: true})).dry_run : null;
      showPlan(plan, 'The plan of the checked text');
      show(result, padded(badge(`Valid, and its ${tests} tests pass`, 'good'), impact && impactFacts(impact),
        warnings.map((/** @type {string} */ warning) => h('p', {}, badge('warning', 'warn'), ` ${warning}`))));
      return impact;
    } catch (/** @type {any} */ error) {
      show(result, padded(h('p', {}, badge('Not valid', 'bad'), ` ${error.message}`)));
      if (error.problem?.errors?.[0]?.line) selectLine(text, error.problem.errors[0].line);
      return null;
    }
  };
  const apply = async () => {
    const body = {text: text.value};
    const impact = await check(true);
    if (!impact) return;
    const form = {title: 'Apply this policy?', verb: 'Apply', text: impactFacts(impact), danger: impact.dropped > 0};
    ask(form, async () => {
      await write('Policy applied', 'PUT', '/v1/policy', body);
      draft = null;
      show(result, padded(badge('In force', 'good')));
      showPlan(await get('/v1/policy/plan'), 'The plan in force');
    });
  };
  return panel([`Policy ${inForce.name}`, editable && atEnd(button('Check', () => check(false)),
    button('Dry run', () => check(true)), button('Apply', apply, {style: 'primary'}))],
  result, h('div', {class: 'editor'}, gutter, text));
}

/** @type {import('../app.js').View} */
export function policy() {
  const plans = h('div', {class: 'stack'});
  const page = h('div', {class: 'across policy'}, plans);
  /** @type {(plan: Json, title: string) => void} */
  const showPlan = (plan, title) => show(plans, planPanels(plan, title));
  const load = async () => {
    showPlan(await get('/v1/policy/plan'), 'The plan in force');
    if (may('GET', '/v1/policy')) page.append(editor(await get('/v1/policy'), showPlan));
  };
  load().catch((error) => show(plans, panel('Policy', padded(error.message))));
  return page;
}

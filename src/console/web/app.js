// The frame: signing in, the menu, and which view is open.

import {notices} from './actions.js';
import {hasToken, may, session, signIn, signOut} from './api.js';
import {h, nodes, show} from './dom.js';
import {startMonitor} from './monitor.js';
import {administration} from './views/administration.js';
import {calls} from './views/calls.js';
import {incidents} from './views/incidents.js';
import {live} from './views/live.js';
import {policy} from './views/policy.js';
import {user} from './views/user.js';
import {atEnd, tabs} from './widgets.js';

/** @typedef {(signal: AbortSignal, id: string) => import('./dom.js').Child} View */

const THEME_KEY = 'bluelight-theme';

/** @returns {{key: string, name?: string, view: View}[]} Those with a name are in the menu. */
function sections() {
  return [
    {key: 'live', name: 'Live', view: live, needs: '/v1/status'},
    {key: 'incidents', name: 'Incidents', view: incidents, needs: '/v1/incidents'},
    {key: 'users', name: session.me.user ? 'Me' : undefined, view: user, needs: '/v1/users/{id}'},
    {key: 'calls', name: 'Calls', view: calls, needs: '/v1/calls'},
    {key: 'administration', name: 'Administration', view: administration, needs: '/v1/users'},
    {key: 'policy', name: 'Policy', view: policy, needs: '/v1/policy/plan'},
  ].filter(({needs}) => may('GET', needs));
}

/** @param {string} theme */
function useTheme(theme) {
  document.documentElement.dataset.theme = theme;
}

function switchTheme() {
  const theme = document.documentElement.dataset.theme === 'dark' ? 'light' : 'dark';
  localStorage.setItem(THEME_KEY, theme);
  useTheme(theme);
}

const brand = () => h('div', {class: 'brand'}, h('img', {src: 'icon.svg', alt: ''}), 'Bluelight');

function openConsole() {
  const {name, role, agency} = session.me;
  const menu = h('div');
  const main = h('main', {tabindex: -1});
  document.body.replaceChildren(
    h('div', {class: 'top'},
      h('header', {class: 'bar'}, brand(), menu, atEnd(
        h('span', {class: 'quiet wide-only'}, [name, role, agency].filter(Boolean).join(' · ')),
        h('button', {onclick: switchTheme}, 'Light / dark'), h('button', {onclick: signOut}, 'Sign out'))),
      startMonitor()),
    main, notices);

  let opened = new AbortController();
  const navigate = () => {
    if (location.hash.startsWith('#token=')) return location.reload();
    const [, key, id = ''] = location.hash.split('/');
    const section = sections().find((each) => each.key === key) ?? sections()[0];
    show(menu, tabs('Sections', sections().flatMap((each) =>
      (each.name ? {name: each.name, href: `#/${each.key}`, current: each === section} : []))));
    opened.abort();
    opened = new AbortController();
    main.replaceChildren(...nodes([section.view(opened.signal, decodeURIComponent(id))]));
    main.focus({preventScroll: true});
    scrollTo(0, 0);
  };
  addEventListener('hashchange', navigate);
  navigate();
}

/** @param {string} problem */
function askForToken(problem) {
  const token = h('input', {name: 'token', type: 'password', required: true, autocomplete: 'current-password'});
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    enter(token.value.trim());
  };
  document.body.replaceChildren(h('form', {class: 'sign-in stack', onsubmit}, brand(),
    h('label', {class: 'field'}, 'API token', token,
      h('small', {}, 'An administrator makes one here, or with ', h('code', {}, 'bluelight token create'), '.')),
    h('p', {class: 'bad', role: 'alert'}, problem), h('button', {class: 'primary'}, 'Sign in')));
  token.focus();
}

/** @param {string | null} token */
function enter(token) {
  signIn(token).then(openConsole, (error) => askForToken(error.message));
}

useTheme(localStorage.getItem(THEME_KEY) ?? (matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light'));
// A link may carry a token. After the # it reaches no server, and it is taken out of the address at once.
const linked = new URLSearchParams(location.hash.slice(1)).get('token');
if (linked) history.replaceState(null, '', location.pathname);
if (linked || hasToken()) enter(linked);
else askForToken('');

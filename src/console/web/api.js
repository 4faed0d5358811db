// The public REST API, and what the signed-in token may do with it.

/** @typedef {Record<string, any>} Json */

const TOKEN_KEY = 'bluelight-token';
const READ_TIMEOUT_MS = 4000;

export class ApiError extends Error {
  /**
   * @param {number} status 0 where the daemon did not answer.
   * @param {Json} problem
   */
  constructor(status, problem) {
    super(problem.detail ?? problem.title);
    this.status = status;
    this.problem = problem;
  }
}

/** @type {{me: Json, description: Json}} */
export const session = {me: {}, description: {paths: {}}};

/**
 * Fills a path, escaping each value: route`/v1/users/${id}`.
 * @param {TemplateStringsArray} parts
 * @param {...string} values
 */
export function route(parts, ...values) {
  return String.raw(parts, ...values.map(encodeURIComponent));
}

/**
 * @param {string} method
 * @param {string} path
 * @param {{query?: Json, body?: Json | Blob, timeout?: number}} options
 */
async function exchange(method, path, {query = {}, body, timeout}) {
  const parameters = new URLSearchParams(Object.entries(query).filter(([, value]) => value));
  /** @type {Record<string, string>} */
  const headers = {Authorization: `Bearer ${sessionStorage.getItem(TOKEN_KEY)}`};
  if (body) headers['Content-Type'] = body instanceof Blob ? body.type : 'application/json';
  // Relative, so that the console also works under a proxy's prefix.
  const response = await fetch(`.${path}${String(parameters) && '?'}${parameters}`, {
    method, headers, cache: 'no-store',
    body: body instanceof Blob ? body : JSON.stringify(body),
    signal: timeout ? AbortSignal.timeout(timeout) : null,
  }).catch(() => {
    throw new ApiError(0, {detail: 'The daemon does not answer.'});
  });
  if (response.ok) return response;
  throw new ApiError(response.status, await response.json().catch(() => ({title: `HTTP ${response.status}`})));
}

/**
 * @param {string} path
 * @param {Json} query
 * @returns {Promise<Json>}
 */
export async function get(path, query = {}) {
  return (await exchange('GET', path, {query, timeout: READ_TIMEOUT_MS})).json();
}

/**
 * A page of a list. A search may give empty pages before it finds anything, so it is followed for a while.
 * @param {string} path
 * @param {Json} query
 */
export async function getPage(path, query = {}) {
  let page = await get(path, query);
  for (let more = 0; more < 50 && page.items.length === 0 && page.next; more++) {
    page = await get(path, {...query, cursor: page.next});
  }
  return page;
}

/**
 * @param {string} method
 * @param {string} path
 * @param {Json | Blob} [body]
 * @param {Json} [query]
 * @returns {Promise<Json>}
 */
export async function send(method, path, body, query) {
  return (await exchange(method, path, {body, query})).json();
}

/**
 * @param {string} path
 * @param {string} name
 */
export async function downloadCsv(path, name) {
  const url = URL.createObjectURL(await (await exchange('GET', path, {query: {format: 'csv'}})).blob());
  Object.assign(document.createElement('a'), {href: url, download: name}).click();
  URL.revokeObjectURL(url);
}

/**
 * @param {string} method
 * @param {string} path As the API's description has it, such as /v1/users/{id}.
 */
export function may(method, path) {
  return Boolean(session.description.paths[path]?.[method.toLowerCase()]?.['x-roles'].includes(session.me.role));
}

/**
 * A PUT replaces the whole record, so an edit sends back every member that the route takes.
 * @param {string} path As the API's description has it.
 * @param {Json} record
 */
export function writablePart(path, record) {
  const {properties} = session.description.paths[path].put.requestBody.content['application/json'].schema;
  return Object.fromEntries(Object.entries(record).filter(([name, value]) => name in properties && value != null));
}

/** @param {string | null} token Without one, the token that this tab had before. */
export async function signIn(token) {
  if (token !== null) sessionStorage.setItem(TOKEN_KEY, token);
  [session.me, session.description] = await Promise.all([get('/v1/me'), get('/openapi.json')]);
}

export const hasToken = () => sessionStorage.getItem(TOKEN_KEY) !== null;

export function signOut() {
  sessionStorage.removeItem(TOKEN_KEY);
  location.reload();
}

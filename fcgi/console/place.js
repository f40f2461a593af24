// Where in the console one is, which is the URL's fragment, and what to say on arriving.
import { queryText } from './api.js';

/** @typedef {{login: import('./api.js').Login, isAdmin: boolean, query: Record<string, string>}} Visit */
/** @typedef {{text: string, warnings?: string[]}} Notice */

/** @type {Notice | undefined} */
let waiting;

/**
 * @param {string} view
 * @param {import('./api.js').Query} [query]
 */
export const address = (view, query = {}) => `#/${view}${queryText(query)}`;

/**
 * Shows a view afresh; with no address, the present one.
 * @param {Notice} [notice]
 */
export function go(notice, to = location.hash) {
  waiting = notice;
  if (to === location.hash) dispatchEvent(new Event('hashchange'));
  else location.hash = to;
}

export function takeNotice() {
  const notice = waiting;
  waiting = undefined;
  return notice;
}

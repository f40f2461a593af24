// Numbers, times and names, for people.
import { element } from './dom.js';

/** @param {number} value */
export const number = (value) => value.toLocaleString('en');

/**
 * @param {number} count
 * @param {string} one
 */
export const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;

/** @param {number} bytes */
export function size(bytes) {
  const step = Math.min(4, Math.floor(Math.log2(bytes || 1) / 10));
  return `${number(Math.round((bytes / 1024 ** step) * 10) / 10)} ${['bytes', 'KiB', 'MiB', 'GiB', 'TiB'][step]}`;
}

/** @param {number | string} when Unix seconds, or RFC 3339 */
const dateOf = (when) => new Date(typeof when === 'number' ? when * 1000 : when);

/** @param {number | string} when */
export const timeText = (when) => dateOf(when).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });

/** @param {number | string | null | undefined} when */
export function time(when) {
  if (!when || Number.isNaN(dateOf(when).getTime())) return when || 'Never';
  const exact = dateOf(when).toISOString();
  return element('time', { datetime: exact, title: exact }, timeText(when));
}

/**
 * The two ends of a long identifier, for a table that has the whole of it elsewhere.
 * @param {string} text
 */
export const brief = (text) =>
  element('code', { class: 'whole', title: text }, text.length > 28 ? `${text.slice(0, 16)}…${text.slice(-8)}` : text);

/** @param {unknown} error */
export function sentence(error) {
  const text = error instanceof Error ? error.message : String(error);
  const plainStart = /^(?:the|this|that|there|an?|entry|version|only|no|it)\b/;
  return /[.!?]$/.test(text) ? text : `${text.replace(plainStart, (word) => word[0].toUpperCase() + word.slice(1))}.`;
}

// Elements. Every string becomes a text node, and the page's policy forbids the calls that would parse markup.

/** @typedef {Node | string | number | false | null | undefined} Leaf */
/** @typedef {Leaf | Leaf[] | (Leaf | Leaf[])[]} Content */
/** @typedef {Record<string, string | number | boolean | undefined | ((event: any) => unknown)>} Attributes */

/**
 * Characters that make text read in another order than it is in are shown as such.
 * @param {Content[]} content
 * @returns {(Node | string)[]}
 */
function nodesOf(content) {
  return content.flat(2).flatMap((leaf) => {
    if (leaf === false || leaf === null || leaf === undefined) return [];
    return leaf instanceof Node ? leaf : String(leaf).replace(/[\u202a-\u202e\u2066-\u2069]/g, '\ufffd');
  });
}

/**
 * @template {Element} T
 * @param {T} node
 * @param {Content[]} content
 */
export function fill(node, ...content) {
  node.replaceChildren(...nodesOf(content));
  return node;
}

/**
 * @template {Element} T
 * @param {T} node
 * @param {Attributes} attributes A function listens for the event of its name.
 * @param {Content[]} content
 */
function equip(node, attributes, content) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') node.addEventListener(name, value);
    else if (value !== false && value !== undefined) node.setAttribute(name, value === true ? '' : String(value));
  }
  return fill(node, ...content);
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {Content[]} content
 */
export const element = (tag, attributes = {}, ...content) => equip(document.createElement(tag), attributes, content);

/**
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {Content[]} content
 */
export const shape = (tag, attributes, ...content) =>
  equip(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, content);

/** @param {Content[]} content */
export const paragraph = (...content) => element('p', {}, ...content);

/** @param {Content[]} content */
export const soft = (...content) => element('div', { class: 'soft' }, ...content);

/** @param {Content[]} content */
export const row = (...content) => element('div', { class: 'row' }, ...content);

/** @param {string} text */
export const code = (text) => element('code', {}, text);

/** @param {string[]} lines */
export const bullets = (lines) => element('ul', {}, lines.map((line) => element('li', {}, line)));

/**
 * Only an http or https URL becomes a link.
 * @param {string} url
 * @param {string} [label]
 */
export const outsideLink = (url, label = url) =>
  (/^https?:\/\/\S+$/i.test(url) ? element('a', { href: url, rel: 'noreferrer', target: '_blank' }, label) : label);

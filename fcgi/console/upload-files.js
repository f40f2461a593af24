// Making sense of dropped files, only to show them and to send each in its place. The site does the verifying.

/** @typedef {{name: string, text: string}} Dropped */
/**
 * @typedef {{versionId?: unknown, versionTime?: unknown, validFrom?: unknown, id?: unknown,
 *   state?: {id?: unknown}} | null} Entry
 */

/**
 * Editors and shells on Windows save UTF-16.
 * @param {File} file
 * @returns {Promise<Dropped>}
 */
export async function readDropped(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const [first, second] = bytes;
  const wide = (first === 0xff || second === 0) ? 'utf-16le' : (first === 0xfe || first === 0) && 'utf-16be';
  try {
    return { name: file.name, text: new TextDecoder(wide || 'utf-8', { fatal: true }).decode(bytes) };
  } catch {
    throw new Error(`${file.name} is not UTF-8 text. Use the file as its tool wrote it.`);
  }
}

/** @param {string} text */
function parsed(text) {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

/**
 * By its content, since a download may have been renamed.
 * @param {Dropped} file
 * @returns {'did_log' | 'witness' | 'whois'}
 */
export function kindOf({ text }) {
  const [first] = [parsed(text)].flat();
  if (text.trimStart().startsWith('eyJ') || first?.verifiableCredential) return 'whois';
  const isEmptyList = /^\s*\[\s*\]\s*$/.test(text);
  return isEmptyList || (first?.proof && !first.state && !first.parameters) ? 'witness' : 'did_log';
}

/**
 * @param {string} text
 * @returns {Entry[]} with null for a line that is not JSON
 */
export function entriesOf(text) {
  const whole = parsed(text);
  return whole ? [whole].flat() : text.split(/[\r\n]+/).filter((line) => line.trim()).map(parsed);
}

/**
 * The path on this site that a log's DID names, or "".
 * @param {Entry[]} entries
 * @param {string} siteUrl
 */
export function pathOf(entries, siteUrl) {
  const here = siteUrl.replace(/^.*?\/\//, '').replace(':', '%3A').replaceAll('/', ':');
  const places = entries.map((entry) =>
    /^did:(?:webvh:[^:]+|webplus):(.*)/.exec(String(entry?.state?.id ?? entry?.id))?.[1]);
  const place = places.reverse().find((each) => `${each}:`.startsWith(`${here}:`));
  return place ? place.slice(here.length + 1).replaceAll(':', '/') || '.well-known' : '';
}

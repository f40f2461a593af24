// The manual as a whole: its links, its index and its length. Nothing is fetched, so a link to the web is judged by its form.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import test from 'node:test';
import { PAGES } from '../support/guide.js';
import { SOURCE_DIR } from '../support/programs.js';

const INDEX = 'docs/README.md';
const NEWCOMERS_PAGE = /^docs\/(tutorial\.md|concepts\.md|guide\/)/;
const NEWCOMERS_WORDS = 15_000;

const textOf = (page) => readFileSync(join(SOURCE_DIR, page), 'utf8');
const withoutBlocks = (text) => text.replace(/^ *```[^]*?^ *```/gm, '');

/** The anchors that GitHub gives to the headings. A heading that repeats gets -1, -2 and so on. */
function anchorsIn(text) {
  const anchors = new Set();
  for (const [, heading] of withoutBlocks(text).matchAll(/^#+ (.*)/gm)) {
    const slug = heading.trim().replace(/\]\(.*?\)/g, '').toLowerCase().replace(/[^\p{L}\p{N} _-]/gu, '').replaceAll(' ', '-');
    let anchor = slug;
    for (let repeat = 1; anchors.has(anchor); repeat++) anchor = `${slug}-${repeat}`;
    anchors.add(anchor);
  }
  return anchors;
}

/** Where the links and pictures lead, whether inline, by a definition or in angle brackets. */
function targetsIn(text) {
  const prose = withoutBlocks(text).replace(/`[^`\n]*`/g, '');
  return [...prose.matchAll(/\]\(([^)\s]*)[^)]*\)|^\[[^\]]+\]: +(\S+)|<(\w+:[^>\s]*)>/gm)].map(([, ...forms]) => forms.join(''));
}

const leavesTree = (target) => /^\w+:/.test(target);

/** Those that lead into the tree, as [{target, file, anchor}]. */
function linksIn(page, text = textOf(page)) {
  return targetsIn(text).filter((target) => !leavesTree(target)).map((target) => {
    const [path, anchor] = target.split('#');
    return { target, anchor, file: path ? join(dirname(page), path) : page };
  });
}

function leadsSomewhere({ target, file, anchor }) {
  if (!target || file.startsWith('..') || !existsSync(join(SOURCE_DIR, file))) return false;
  return anchor === undefined || (file.endsWith('.md') && anchorsIn(textOf(file)).has(anchor));
}

/** Only the reader's own computer is reached without TLS. A link to a file of ours on a forge must lead to one in the tree. */
function isSoundWebLink(target) {
  if (!/^(https:\/\/[\w-]+(\.[\w-]+)+|http:\/\/localhost)(:\d+)?([/?#]|$)/.test(target) || !URL.canParse(target)) return false;
  const [, file, anchor] = /\/didpress(?:\/-)?\/(?:blob|tree|raw)\/[^/]+\/([^?#]+)[^#]*(?:#(.*))?/.exec(target) ?? [];
  return !file || leadsSomewhere({ target, file, anchor: file.endsWith('.md') ? anchor : undefined });
}

const brokenLinks = (page, text = textOf(page)) => [
  ...linksIn(page, text).filter((link) => !leadsSomewhere(link)).map(({ target }) => target),
  ...targetsIn(text).filter((target) => leavesTree(target) && !isSoundWebLink(target)),
];

test('a broken link is noticed, and code is taken for neither link nor heading', () => {
  const text = '[a](concepts.md#the-log) [b](concepts.md#no-such) ![c](gone.png) `[d](code.md)`\n```\n[e](block.md)\n```\n[f]: lost.md';
  assert.deepEqual(brokenLinks(INDEX, text), ['concepts.md#no-such', 'gone.png', 'lost.md']);
  assert.deepEqual([...anchorsIn("# A did:web's `id`\n```\n# comment\n```\n## Keys\n## Keys")], ['a-didwebs-id', 'keys', 'keys-1']);
});

test('a link to the web must be well formed and secure, and name no file that we lack', () => {
  const ours = 'https://example.org/team/didpress/blob/main';
  const good = ['https://example.org/a#b', 'http://localhost:8080/club/', `${ours}/docs/concepts.md#the-log`];
  const bad = ['http://example.org/', 'https:/example.org', 'htps://example.org', 'https://example', 'https://example.org:99999', `${ours}/gone.md`];
  for (const spell of [(url) => `[a](${url})`, (url) => `<${url}>`]) assert.deepEqual(brokenLinks(INDEX, [...good, ...bad].map(spell).join(' ')), bad);
});

test('every link leads to a file, and every anchor to a heading', () => {
  assert.deepEqual(PAGES.flatMap((page) => brokenLinks(page).map((target) => `${page}: ${target}`)), []);
});

test('the index names every page', () => {
  const named = new Set(['README.md', INDEX, ...linksIn(INDEX).map(({ file }) => file)]);
  assert.deepEqual(PAGES.filter((page) => !named.has(page)), []);
});

test('a newcomer can finish the tutorial, the concepts and the guides', () => {
  const words = PAGES.filter((page) => NEWCOMERS_PAGE.test(page)).flatMap((page) => textOf(page).match(/\S+/g)).length;
  assert.ok(words < NEWCOMERS_WORDS, `they hold ${words} words, and must stay under ${NEWCOMERS_WORDS}`);
});

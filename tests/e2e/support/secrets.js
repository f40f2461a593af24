// Looks for secrets in files, text and memory, however they are spelt.
import assert from 'node:assert/strict';
import { closeSync, openSync, readFileSync, readSync } from 'node:fs';
import { mnemonicToEntropy, mnemonicToSeedSync } from '@scure/bip39';
import { wordlist } from '@scure/bip39/wordlists/english';
import { multibaseDecode } from 'didwebvh-ts';
import { base58 } from './keys.js';

// Larger mappings are the sanitizer's shadow of the address space.
const LARGEST_MAPPING = 128 * 1024 * 1024;

/** What base64 makes of these bytes inside a longer value, at each of the three offsets. */
const base64Forms = (bytes) => [0, 1, 2].flatMap((skip) => {
  const whole = bytes.subarray(skip, skip + 18);
  return [whole.toString('base64'), whole.toString('base64url')];
});

const textForms = (text) => [text, ...base64Forms(Buffer.from(text)), Buffer.from(text).toString('hex')];

/** Each half by itself, since `free` writes over the start of a block. */
function byteForms(bytes) {
  const parts = [bytes.subarray(0, 16), bytes.subarray(-16)];
  const hex = parts.map((part) => part.toString('hex'));
  return [...parts, ...hex, ...hex.map((text) => text.toUpperCase()), ...base64Forms(bytes), base58(bytes).slice(-24), parts[0].join(',')];
}

export class Secrets {
  // By their first two bytes, so that one pass over a worker's memory looks for them all.
  #forms = new Array(65536).fill(null);

  #add(name, forms) {
    for (const form of forms.map((each) => Buffer.from(each))) (this.#forms[form.readUInt16BE()] ??= []).push({ name, form });
    return this;
  }

  addBytes(name, bytes) {
    return this.#add(name, byteForms(Buffer.from(bytes)));
  }

  addText(name, text) {
    return this.#add(name, textForms(text.slice(-24)));
  }

  /** With its entropy and its seed. */
  addPhrase(name, phrase) {
    return this.addText(name, phrase).addText(name, phrase.slice(0, 24))
      .addBytes(`the entropy of ${name}`, mnemonicToEntropy(phrase, wordlist))
      .addBytes(`the seed of ${name}`, mnemonicToSeedSync(phrase));
  }

  addKey(name, multibase) {
    return this.addText(name, multibase).addBytes(name, multibaseDecode(multibase).bytes.slice(-32));
  }

  addCredential(name, credential) {
    return this.addKey(name, JSON.parse(Buffer.from(credential, 'base64url')).privateKeyMultibase);
  }

  /** The names of those that `content`, a Buffer or Latin-1 text, holds. */
  foundIn(content) {
    const bytes = Buffer.isBuffer(content) ? content : Buffer.from(content, 'latin1');
    const found = new Set();
    for (let at = 0; at + 2 < bytes.length; at++) {
      const candidates = this.#forms[bytes[at] << 8 | bytes[at + 1]];
      if (!candidates) continue;
      for (const { name, form } of candidates) {
        if (form[2] === bytes[at + 2] && form.equals(bytes.subarray(at, at + form.length))) found.add(name);
      }
    }
    return [...found];
  }

  /** `places` is {name: content}. */
  assertAbsent(places) {
    const found = Object.entries(places).flatMap(([place, content]) => this.foundIn(content).map((name) => `${name} is in ${place}`));
    assert.deepEqual(found, []);
  }
}

/** The writable memory of a process that the test started, less its empty pages; undefined when we may not read it. */
export function memoryOf(pid) {
  let fd;
  try {
    fd = openSync(`/proc/${pid}/mem`, 'r');
  } catch (error) {
    if (error.code === 'EACCES' || error.code === 'EPERM') return undefined;
    throw error;
  }
  const empty = Buffer.alloc(4096);
  const pages = [];
  for (const [, start, end] of readFileSync(`/proc/${pid}/maps`, 'utf8').matchAll(/^(\w+)-(\w+) rw-p/gm)) {
    const size = parseInt(end, 16) - parseInt(start, 16);
    if (size > LARGEST_MAPPING) continue;
    const region = Buffer.alloc(size);
    readSync(fd, region, 0, size, BigInt(`0x${start}`));
    for (let at = 0; at < size; at += empty.length) {
      const page = region.subarray(at, at + empty.length);
      if (!page.equals(empty)) pages.push(page);
    }
  }
  closeSync(fd);
  return Buffer.concat(pages);
}

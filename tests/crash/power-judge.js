// What must hold of a disk after a power cut: for a reader at once, and for the site after its next start.
import assert from 'node:assert/strict';
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { didpress } from '../e2e/support/index.js';
import { readImage, writeImage } from './power-disk.js';
import { perform } from './scenarios/shared.js';
import { assertCopiesServed } from './verdict.js';

const TEMPORARY = /(\.didpress-tmp(-\w+)?|\.draft(-\w+)?|\.key\.\w+)$/;

/** The files that a reader can get, as servedBy in stage.js gives them. */
export function servedIn(image) {
  return Object.fromEntries([...image]
    .filter(([path, content]) => content && path.startsWith('www/') && !/\/\.(?!well-known\/)/.test(path))
    .map(([path, content]) => [path.slice('www/'.length), content.toString('latin1')]));
}

export class Judge {
  #verdicts = new Map();

  /** `after` is what the recorded run left served, and `said` is its result. */
  constructor({ scenario, site, action, before }, after, said) {
    Object.assign(this, { scenario, site, action, before, after, said });
  }

  /** Before any didpress has run. */
  async asReader(served, answered) {
    const { before, after } = this;
    for (const name of Object.keys({ ...before, ...after, ...served })) {
      assert.ok(served[name] === before[name] || served[name] === after[name],
        `a reader gets a torn file: ${name} has ${served[name]?.length ?? 'no'} bytes, and is neither old nor new`);
    }
    for (const name of Object.keys(served).filter((found) => found.endsWith('did.jsonl'))) {
      const { status, stderr } = await this.#verify(served[name], served[name.replace(/did\.jsonl$/, 'did-witness.json')]);
      assert.equal(status, 0, `a reader gets a log without its proofs: ${name}: ${stderr}`);
    }
    assertCopiesServed(served);
    assert.ok(!answered || isDeepStrictEqual(served, after), 'an answered write is not served');
  }

  /** Makes the disk real, in a fresh folder. Disks that are in use at once each have their own `place`. */
  boot(image, place = 'traced') {
    const home = join(this.site.folder, `rebooted-${place}`);
    rmSync(home, { recursive: true, force: true });
    mkdirSync(home);
    writeImage(home, image);
    return home;
  }

  /** From the next start on. */
  async asOperator(image, answered, place) {
    const { before, after } = this;
    const home = this.boot(image, place);
    // `check` takes the lock on seeing a fault, which heals; a command that only reads must do so too.
    if (!this.scenario.noSite && !this.#isWhole(image)) {
      await didpress(['list', '--home', home]);
      assert.ok(this.#isWhole(readImage(home)), 'the next start does not heal');
    }
    let checked = await this.#check(home);
    const again = checked.status !== 0 && (this.scenario.noSite || this.scenario.mends) && !answered;
    if (again) {
      const result = await perform(this.action, home);
      assert.ok(await this.action.succeeded(result), `running it again fails: ${result.stderr}`);
      checked = await this.#check(home);
    }
    assert.equal(checked.status, 0, `check is not clean: ${checked.stdout}${checked.stderr}`);

    const healed = readImage(home);
    const isNew = again || isDeepStrictEqual(servedIn(healed), after);
    assert.ok(isNew || isDeepStrictEqual(servedIn(healed), before), 'the next start leaves neither the old state nor the new');
    assert.ok(isNew || !answered, 'an answered write is lost');
    assert.ok(isNew || isDeepStrictEqual(servedIn(image), before), 'what a reader could get is taken back');
    assert.deepEqual([...healed.keys()].filter((path) => TEMPORARY.test(path)), [], 'temporary files are left');

    if (!this.action.settle) return;
    await this.action.settle(home, answered ? this.said : undefined);
    // A write that varies, and had to be made again, is told by the files that it changed.
    const changesIn = (files) => Object.keys({ ...before, ...files }).filter((name) => files[name] !== before[name]).sort();
    const essence = this.scenario.varies && !isNew ? changesIn : (files) => files;
    assert.deepEqual(essence(servedIn(readImage(home))), essence(after), 'the caller cannot get to the new state');
  }

  #isWhole(image) {
    return [this.before, this.after].some((state) => isDeepStrictEqual(servedIn(image), state));
  }

  #check(home) {
    return didpress(['check', '--json', '--home', home]);
  }

  #verify(log, proofs = '[]') {
    const file = (text) => this.site.file(Buffer.from(text, 'latin1'));
    const key = `${log}\0${proofs}`;
    if (!this.#verdicts.has(key)) this.#verdicts.set(key, didpress(['verify', file(log), '--witness', file(proofs)]));
    return this.#verdicts.get(key);
  }
}

// Inputs with very many of something get their verdict under the memory cap. `make limits` shows their times.
import test from 'node:test';
import { GROWTH } from '../../limits/growth.js';
import { Rig, expectOutcome } from '../../limits/rig.js';

test('very many of anything', async (t) => {
  const rig = await Rig.open(t);
  for (const { input, count, attempt, refusal } of GROWTH) {
    await t.test(`${count} ${input}`, async () => expectOutcome(await attempt(rig, count), refusal));
  }
});

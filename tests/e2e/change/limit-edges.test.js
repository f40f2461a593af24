// At each limit the job is done, and just past it the refusal names the limit; all under the memory cap.
import test from 'node:test';
import { EDGES } from '../../limits/edges.js';
import { Rig, expectOutcome } from '../../limits/rig.js';

test('the edge of each limit', async (t) => {
  const rig = await Rig.open(t);
  for (const { limit, road, attempt, refusal } of EDGES) {
    await t.test(`${limit}: ${road}`, async () => {
      expectOutcome(await attempt(rig, 0));
      expectOutcome(await attempt(rig, 1), refusal);
    });
  }
});

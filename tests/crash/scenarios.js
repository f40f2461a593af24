// Every kind of write, for the tests that interrupt one. A new kind joins them all by adding a row
// to the file of its subject in scenarios/.
//
// A row's `prepare(site, journal)` is given a fresh site, brings it to the old state, and returns the action:
//   start(home)        {program, args, env, input}: the write, on any copy of the site's home
//   succeeded(result)  whether {status, stdout} tells the caller that it is done
//   settle(home, said) optional: what the caller does after the interruption, with its own assertions. It must leave
//                      the new state. `said` is the result if the write reported success. Where the served files
//                      cannot tell, it gives the state that it found, "old" or "new"
//   freshen(home)      optional: renews, in each copy, what would expire during a long run
// The old state is what the prepared site serves, and the new one is what it serves after an undisturbed run.
//   varies  The new files or entries differ from run to run, so they are told by their names and must verify
//   noSite  The home starts empty, and the operator's cure for an interrupted run is to run it again
//   mends   The old state has a fault that the write mends, and an interrupted run is likewise run again
import { DIALECTS } from './scenarios/dialects.js';
import { KEYS } from './scenarios/keys.js';
import { LOGS } from './scenarios/logs.js';
import { SITE } from './scenarios/site.js';
import { WATCHERS } from './scenarios/watchers.js';

export const SCENARIOS = [...SITE, ...LOGS, ...KEYS, ...WATCHERS, ...DIALECTS];

// The outbound queue.
import { call, get } from './api.js';
import { code, element, soft } from './dom.js';
import { counted, time } from './format.js';
import { act, ask, field, filters } from './forms.js';
import { go } from './place.js';
import { badge, message, pageHeading, pager, rowButton, table } from './widgets.js';

/**
 * @typedef {{id: number, kind: string, subject: string, url: string | null, attempts: number, due_at: number,
 *   last_error: string | null}} Job
 */

/** @param {Job} job */
const retry = ({ id }) =>
  act(() => call('POST', 'queue/~id/retry', { id })
    .then(() => go({ text: 'It is due now, and runs with the next outbound work.' })));

/** @param {Job} job */
const drop = ({ id, kind, subject }) => ask({
  title: `Drop job ${id}`, action: 'Drop', loss: `The ${kind} job for ${subject} will not be done.`,
  run: () => call('DELETE', 'queue/~id', { id }).then(() => 'Dropped.'),
});

/** @param {import('./place.js').Visit} visit */
export async function showQueue({ query }) {
  /** @type {{jobs: Job[], next: number | null, outbound: boolean}} */
  const { jobs, next, outbound } = await get('queue', { failing: query.failing, after: query.after, limit: 50 });
  return [
    pageHeading('Outbound work',
      ['What the site has to ask of other hosts, or tell them. ', code('didpress work'), ' does it.']),
    !outbound
      && message('warn', 'The site may not dial out, so these wait. To let it: ', code('didpress config outbound on')),
    element('section', {},
      filters('queue', 'Filter',
        [field('failing', 'Show', { value: query.failing, choices: [['', 'All jobs'], ['true', 'Failing jobs']] })]),
      table(jobs, {
        Job: ({ kind, subject, url, last_error: error }) =>
          [element('b', {}, kind), ' ', code(subject), soft(url), soft(error)],
        Status: (job) =>
          (job.last_error ? badge('bad', `Failed ${counted(job.attempts, 'time')}`) : badge('', 'Waiting')),
        Due: (job) => time(job.due_at),
        Actions: (job) =>
          [rowButton('Retry', `job ${job.id}`, () => retry(job)), rowButton('Drop', `job ${job.id}`, () => drop(job))],
      }, 'There is nothing to do.'),
      pager('queue', query, 'after', next)),
  ];
}

// A new DID, whose keys the site holds.
import { ownerField } from './access.js';
import { Refusal, call } from './api.js';
import { announce } from './did-change.js';
import { element, paragraph } from './dom.js';
import { domainField } from './domain-choice.js';
import { sentence } from './format.js';
import { ask, field, form } from './forms.js';
import { address } from './place.js';
import { link, message, pageHeading } from './widgets.js';

/** @param {import('./forms.js').Values} values */
function send({ path, domain, method, owner, website }, dryRun = false) {
  const edit = website ? { add_services: [{ id: '#website', type: 'LinkedDomains', serviceEndpoint: website }] } : {};
  return call('POST', 'signing/create', { domain }, { path, method, owner: owner || undefined, edit, dry_run: dryRun });
}

/**
 * Gives the warnings. Whatever is wrong with the path, creating it will say.
 * @param {import('./forms.js').Values} values
 * @returns {Promise<string[]>}
 */
export async function pagesHiddenBy({ path, domain }) {
  // Creating drops a slash at either end, while the check refuses it.
  const { warnings = [] } = await call('POST', 'dids/check', { domain }, { path: path.replace(/^\/+|\/+$/g, '') })
    .catch((error) => {
      if (error instanceof Refusal) return {};
      throw error;
    });
  return warnings;
}

/** @param {import('./forms.js').Values} values */
async function createUnlessWarned(values) {
  const create = async () => announce(await send(values), 'Created. It resolves from now on.');
  const hidden = await pagesHiddenBy(values);

  // What a did:webplus is born with can keep it from resolving for good.
  const lasting = values.method === 'webplus' ? (await send(values, true)).warnings : [];
  if (hidden.length + lasting.length === 0) return create();
  return ask({
    title: lasting.length > 0 ? 'Some resolvers will refuse this DID' : 'This may hide a page of the website',
    action: 'Create anyway',
    content: [
      [...lasting, ...hidden].map((warning) => message('warn', sentence(warning))),
      lasting.length > 0 && paragraph('No later change mends that. Leave the website out, or choose did:webvh.'),
    ],
    run: create,
  });
}

/** @param {import('./place.js').Visit} visit */
export async function showCreate({ login, isAdmin }) {
  const domain = await domainField({ forNew: true });
  const content = [
    domain,
    field('path', 'Path', {
      required: true,
      hint: `Its place below ${domain ? 'that domain' : `${login.site_url}/`}, and the end of the DID. `
        + 'Letters, digits, - and _, with / between folders.',
    }),
    field('method', 'Method', { choices: [['webvh', 'did:webvh, with a did:web twin'], ['webplus', 'did:webplus']] }),
    isAdmin && await ownerField(login.did ? 'You' : 'The site'),
    field('website', 'Website', { type: 'url', hint: 'Optional. It becomes the document’s first service.' }),
  ];
  return [
    pageHeading('Create a DID', 'The site makes its keys, keeps them, and signs the changes that you ask for.'),
    element('section', {},
      form({ content, action: 'Create', run: createUnlessWarned, beside: link('Cancel', address('dids'), 'button') })),
  ];
}

// A new DID, whose keys the site holds.
import { ownerField } from './access.js';
import { call } from './api.js';
import { announce } from './did-actions.js';
import { element } from './dom.js';
import { ask, field, form } from './forms.js';
import { address } from './place.js';
import { link, message, pageHeading } from './widgets.js';

/** @param {import('./forms.js').Values} values */
async function create({ path, method, owner, website }) {
  const edit = website ? { add_services: [{ id: '#website', type: 'LinkedDomains', serviceEndpoint: website }] } : {};
  announce(await call('POST', 'signing/create', {}, { path, method, owner: owner || undefined, edit }),
    'Created. It resolves from now on.');
}

/** @param {import('./forms.js').Values} values */
async function createUnlessItHides(values) {
  // Whatever is wrong with the path, creating it will say.
  const { warnings } = await call('POST', 'dids/check', {}, { path: values.path }).catch(() => ({}));
  if (!warnings) return create(values);
  return ask({
    title: 'This may hide a page of the website', action: 'Create anyway',
    content: message('warn', warnings[0]), run: () => create(values),
  });
}

/** @param {import('./place.js').Visit} visit */
export async function showCreate({ login, isAdmin }) {
  const content = [
    field('path', 'Path', {
      required: true,
      hint: `Its place below ${login.site_url}/, and the end of the DID. `
        + 'Letters, digits, - and _, with / between folders.',
    }),
    field('method', 'Method', { choices: [['webvh', 'did:webvh, with a did:web twin'], ['webplus', 'did:webplus']] }),
    isAdmin && await ownerField(login.did ? 'You' : 'The site'),
    field('website', 'Website', { type: 'url', hint: 'Optional. It becomes the document’s first service.' }),
  ];
  return [
    pageHeading('Create a DID', 'The site makes its keys, keeps them, and signs the changes that you ask for.'),
    element('section', {},
      form({ content, action: 'Create', run: createUnlessItHides, beside: link('Cancel', address('dids'), 'button') })),
  ];
}

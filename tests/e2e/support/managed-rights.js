// The rows of rights.js for managed DIDs. No login counts here: an API key creates, and the DID's own keys change.
import { HeldKey, MANAGED, ManagedDid } from './managed.js';

export const MANAGED_GIVEN = {
  async managed(scene) {
    const { key } = (await scene.owner.rest('POST', '/apikeys')).expect(201).json;
    scene.managed = await ManagedDid.create(scene.site, key, { options: { path: scene.path, recoveryKey: true } });

    // Opened now, so that asking for it changes nothing.
    await scene.managed.challenge();
  },
};

const service = { id: '#shop', type: 'LinkedDomains', serviceEndpoint: 'https://example.com' };
const CHANGES = [
  [`PATCH ${MANAGED}/{did}`, () => ({ operation: 'addService', service })],
  [`DELETE ${MANAGED}/{did}`, () => ({ confirm: true })],
  [`POST ${MANAGED}/{did}/keys/rotate`, ({ key }) => ({ oldKeyId: key.keyId, newKeyType: key.method.type })],
  [`POST ${MANAGED}/{did}/recover`, () => ({ newAuthenticationKey: new HeldKey().method })],
];

export function managedRoutes(everyone) {
  const ofManaged = { given: ['managed'], at: ({ managed }) => managed.did };
  const ofHosted = { given: ['hosted'], at: ({ log }) => log.did };
  return [
    [`POST ${MANAGED}`, ['API key'], 201, {
      send: ({ path }) => ({ json: { options: { path } } }),
      records: ['reserve', 'managed-create', 'publish'],
      refused: ({ token }) => (token ? '401 AUTH_FAILED' : '401 AUTH_REQUIRED'),
    }],
    [`GET ${MANAGED}/{did}`, everyone, 200, ofHosted],
    [`OPTIONS ${MANAGED}/{did}`, everyone, 204, ofHosted],
    [`GET ${MANAGED}/{did}/history`, everyone, 200, ofHosted],
    [`OPTIONS ${MANAGED}/{did}/history`, everyone, 204, ofHosted],
    ['GET /auth/challenge', everyone, 200, { ...ofManaged, address: ({ managed }) => `/auth/challenge?did=${managed.did}` }],
    ...CHANGES.map(([route, body]) =>
      [route, [], 200, { ...ofManaged, send: ({ managed }) => ({ json: body(managed) }), refused: () => '401 AUTH_REQUIRED' }]),
  ];
}

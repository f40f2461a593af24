// The rows of rights.js for did:webplus. A wallet has no login, so a token counts for nothing either way.
import { Current, Draft, Signer } from './webplus.js';

const FORMATS = { draft: Draft, current: Current };

const sceneSteps = ([name, Format]) => [
  [`${name} root`, (scene) => (scene.version = Format.create(scene.site, scene.path))],
  [`${name} update`, async (scene) => (scene.version = (await scene.version.publish()).update())],
  [`${name} forgery`, async (scene) => {
    const stranger = new Signer();
    scene.version = (await scene.version.publish()).update({ signer: stranger, signers: [stranger] });
  }],
];

const opening = ({ path, owner }) => ({ json: { path, owner: owner.did } });

export const WEBPLUS_GIVEN = {
  ...Object.fromEntries(Object.entries(FORMATS).flatMap(sceneSteps)),
  async opened(scene) {
    (await scene.admin.rest('POST', '/webplus', opening(scene))).expect(200);
  },
};

const byWallet = { address: ({ version }) => version.address, send: ({ version }) => ({ body: version.text }), actor: 'wallet', subject: ({ version }) => version.path };

export const webplusRoutes = (everyone) => [
  ['GET /api/webplus', ['admin'], 200],
  ['POST /api/webplus', ['admin'], 200, { send: opening, records: ['open-webplus'] }],
  ['DELETE /api/webplus', ['admin'], 204, { given: ['opened'], address: ({ path }) => `/api/webplus?path=${path}`, records: ['close-webplus'] }],
  ...Object.entries(FORMATS).flatMap(([name, { file }]) => [
    [`POST /{path+}/${file}`, [], 200, { ...byWallet, note: 'at a closed path', given: [`${name} root`], refused: () => 403 }],
    [`POST /{path+}/${file}`, everyone, 200, { ...byWallet, given: ['opened', `${name} root`], records: ['reserve', 'publish'] }],
    [`PUT /{path+}/${file}`, [], 200, { ...byWallet, note: 'by another key', given: ['opened', `${name} root`, `${name} forgery`], refused: () => 400 }],
    [`PUT /{path+}/${file}`, everyone, 200, { ...byWallet, given: ['opened', `${name} root`, `${name} update`], records: ['publish'] }],
  ]),
];

// The rows of rights.js for a site that is a witness. The owner is the asker; witnessing.test.js has one with no role.
import { Key } from './keys.js';
import { Log, witnessRule } from './webvh.js';

const proofRequest = ({ log }) => ({ json: { version_id: log.versionId, did_log: log.text } });

export const WITNESS_GIVEN = {
  contact(scene) {
    scene.contact = new Key().did;
  },
  async registered({ admin, contact }) {
    (await admin.rest('POST', '/witness-contacts', { json: { did: contact } })).expect(200);
  },
  async witness(scene) {
    scene.witness = (await scene.admin.rest('POST', '/witnesses')).expect(201).json;
    scene.log = await Log.create(scene.site, scene.path, { witness: witnessRule(1, [scene.witness]) });
  },
  async granted({ admin, owner, witness, log }) {
    (await admin.rest('POST', `/witnesses/${witness.witness_id}/grants`, { json: { did: log.did, asker: owner.did } })).expect(201);
  },
  async waiting(scene) {
    await scene.site.config('witness-review', 'on');
    scene.request = (await scene.owner.rest('POST', `/proof/${scene.witness.witness_id}`, proofRequest(scene))).expect(202).json;
    await scene.site.config('witness-review', 'off');
  },
};

const ADMINS = ['admin'];
const id = ({ witness }) => witness.witness_id;
const ofWitness = { given: ['witness'], at: id, subject: id };
const ofDid = { given: ['witness', 'granted'], at: id, subject: ({ log }) => log.did };
const ofRequest = { ...ofDid, given: [...ofDid.given, 'waiting'], at: ({ request }) => request.request_id };
const ofContact = { given: ['contact'], subject: ({ contact }) => contact };

export const WITNESS_ROUTES = [
  ['GET /api/witness-contacts', ADMINS, 200],
  ['POST /api/witness-contacts', ADMINS, 200,
    { ...ofContact, send: ({ contact }) => ({ json: { did: contact } }), records: ['register-witness'] }],
  ['DELETE /api/witness-contacts/{did}', ADMINS, 204,
    { ...ofContact, given: ['contact', 'registered'], at: ({ contact }) => contact, records: ['unregister-witness'] }],
  ['POST /api/witnesses', ADMINS, 201, { records: ['create-witness'], subject: (scene, caller, text) => JSON.parse(text).witness_id }],
  ['GET /api/witnesses', ADMINS, 200],
  ['GET /api/witnesses/{witness_id}', ADMINS, 200, ofWitness],
  ['DELETE /api/witnesses/{witness_id}', ADMINS, 204, { ...ofWitness, records: ['delete-witness'] }],
  ['GET /api/witnesses/{witness_id}/grants', ADMINS, 200, ofWitness],
  ['POST /api/witnesses/{witness_id}/grants', ADMINS, 201,
    { ...ofDid, given: ['witness'], send: ({ log, owner }) => ({ json: { did: log.did, asker: owner.did } }), records: ['allow-witnessing'] }],
  ['DELETE /api/witnesses/{witness_id}/grants/{did}', ADMINS, 204,
    { ...ofDid, address: (scene) => `/api/witnesses/${id(scene)}/grants/${scene.log.did}`, records: ['disallow-witnessing'] }],
  ['POST /api/proof/{witness_id}', ['owner', ...ADMINS], 200, { ...ofDid, send: proofRequest, records: ['witness-version'] }],
  ['GET /api/witness-requests', ADMINS, 200],
  ['GET /api/witness-requests/{request_id}', ADMINS, 200, ofRequest],
  ['POST /api/witness-requests/{request_id}/approve', ADMINS, 200, { ...ofRequest, records: ['approve-version'] }],
  ['POST /api/witness-requests/{request_id}/refuse', ADMINS, 200, { ...ofRequest, records: ['refuse-version'] }],
];

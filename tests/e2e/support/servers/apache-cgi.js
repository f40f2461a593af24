// Serves a site as a shared host does: Apache runs the endpoint once for each request.
export { startApache as start } from './apache.js';

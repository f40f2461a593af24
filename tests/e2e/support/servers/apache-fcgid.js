// Serves a site as a shared host with mod_fcgid does: Apache keeps the endpoint running.
import { startApache } from './apache.js';

/** `requestCap` is the host's FcgidMaxRequestLen; null leaves the module's own 128 KiB. */
export function start(site, { flags = [], modules = [], directives = '', requestCap = 2 ** 30, ...options } = {}) {
  const cap = requestCap ? `<IfModule fcgid_module>\n  FcgidMaxRequestLen ${requestCap}\n</IfModule>\n` : '';
  return startApache(site, { ...options, flags: ['--fcgid', ...flags], modules: ['fcgid', ...modules], directives: cap + directives });
}

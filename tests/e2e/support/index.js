// All that a test needs, in one import.
export * from './client.js';
export * from './control.js';
export * from './custody.js';
export * from './envelope.js';
export * from './http.js';
export * from './identity.js';
export * from './keys.js';
export * from './laptop.js';
export * from './programs.js';
export * from './resolver.js';
export * from './site.js';
export * from './webvh.js';

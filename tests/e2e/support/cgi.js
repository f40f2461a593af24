// Stands in for a web server by running the endpoint as plain CGI (RFC 3875), one process for each request.
import assert from 'node:assert/strict';
import { Reply, encodeRequest } from './http.js';
import { DIDPRESS_FCGI, launch, run } from './programs.js';

export function variablesOf(method, target, headers) {
  const [path, query = ''] = target.split('?');
  const variables = Object.entries(headers).map(([name, value]) =>
    [(name.startsWith('content-') ? '' : 'HTTP_') + name.toUpperCase().replaceAll('-', '_'), String(value)]);
  const split = path.indexOf('/api/') + '/api'.length;
  return {
    GATEWAY_INTERFACE: 'CGI/1.1',
    SERVER_PROTOCOL: 'HTTP/1.1',
    REMOTE_ADDR: '127.0.0.1',
    REQUEST_METHOD: method,
    REQUEST_URI: target,
    SCRIPT_NAME: path.slice(0, split),
    PATH_INFO: decodeURIComponent(path.slice(split)),
    QUERY_STRING: query,
    ...Object.fromEntries(variables),
  };
}

export function parseOutput(output, asked) {
  const end = output.indexOf('\r\n\r\n');
  assert.notEqual(end, -1, `${asked}: no end of headers in ${output}`);
  const headers = Object.fromEntries(output.slice(0, end).split('\r\n').map((line) => {
    const [, name, value] = /^([\w-]+): (.*)$/.exec(line);
    return [name.toLowerCase(), value];
  }));
  return new Reply(parseInt(headers.status ?? '200'), headers, Buffer.from(output.slice(end + 4)), asked);
}

function invocationOf(site, method, path, options) {
  const { content, headers } = encodeRequest(options);
  return { env: { DIDPRESS_HOME: site.home, ...variablesOf(method, site.basePath + path, headers), ...options?.env }, input: content };
}

/** Starts one request. Gives what `launch` does, and `replyOf`, which reads the finished process's Reply. */
export function launchCgi(site, method, path, options) {
  const replyOf = ({ stdout }) => parseOutput(stdout, `${method} ${path}`);
  return { ...launch(DIDPRESS_FCGI, [], invocationOf(site, method, path, options)), replyOf };
}

/** From now on, site.request runs the endpoint. Its option `env` changes the CGI variables. */
export function useCgi(site) {
  site.request = async (method, path, options) => {
    const { stdout } = await run(DIDPRESS_FCGI, [], invocationOf(site, method, path, options));
    return parseOutput(stdout, `${method} ${path}`);
  };
  return site;
}

// Logging in, the side bar, and showing the view that the URL names.
import { isUnderWay, stop } from './action.js';
import { Refusal, call, describeLogin, forgetLogin, logInByLink, logInByPasskey } from './api.js';
import { bullets, element, fill, paragraph, row, soft } from './dom.js';
import { brief, sentence } from './format.js';
import { act, form, openDialog } from './forms.js';
import { showJoining } from './invitations.js';
import { address, go, markPlace, returnToPlace, takeMove, takeNotice } from './place.js';
import { dropOldGuards, hasUnsaved, unsavedLoss } from './unsaved.js';
import { viewsFor } from './views.js';
import { button, failure, message, pageHeading, state } from './widgets.js';

/** @typedef {import('./dom.js').Content} Content */

const [side, notices, box] = ['side', 'notice', 'view']
  .map((id) => /** @type {HTMLElement} */ (document.getElementById(id)));

/** @type {import('./api.js').Login | null} */
let login = null;

/** Counts the times that a view was asked for, so that a slow one cannot cover its successor. */
let turn = 0;

/** @param {Content} content */
function present(content) {
  const heading = fill(box, content).querySelector('h1');
  dropOldGuards();
  document.title = `${heading?.textContent} · didpress`;
  // Someone who went on to the menu while this loaded would otherwise lose their next key press.
  if (!side.contains(document.activeElement)) heading?.focus({ preventScroll: true });
  scrollTo(0, 0);
}

function removeDialogs(which = 'dialog') {
  for (const dialog of document.querySelectorAll(which)) dialog.remove();
}

function leave() {
  login = null;
  turn++;
  removeDialogs();
  fill(side);
  fill(notices);
}

/** @param {Content} [reason] */
function showGate(reason) {
  leave();
  present(element('section', { class: 'gate' }, pageHeading('Log in', null), reason,
    form({ content: null, action: 'Log in with a passkey', run: () => logInByPasskey().then(arrive) }),
    element('h2', {}, 'No passkey?'),
    paragraph('Ask the site’s admin for an invitation. If you run the site, this prints a link that logs you in once:'),
    element('pre', {}, 'didpress console'),
    paragraph('If you installed it from the zip, open its set-up page again to make a new passkey.')));
}

async function logOut() {
  await call('DELETE', 'console/session');
  forgetLogin();
  showGate(message('good', 'You have logged out.'));
}

/**
 * @param {() => unknown} discard
 * @param {() => unknown} [keep]
 */
function askToDiscard(discard, keep) {
  if (document.querySelector('dialog.unsaved')) return;
  const dialog = openDialog('You have not saved this', (close) => [
    paragraph(unsavedLoss()),
    row(button('Discard it', () => {
      dialog.remove();
      discard();
    }, { class: 'danger' }), button('Keep editing', close, { autofocus: true })),
  ]);
  dialog.className = 'unsaved';
  dialog.addEventListener('close', () => keep?.());
}

function placeInUrl() {
  const [, name, search] = /^#?\/?([^?]*)\??(.*)/.exec(location.hash) ?? [];
  return { name, query: Object.fromEntries(new URLSearchParams(search)) };
}

/** @param {import('./api.js').Login} who */
const viewFor = (who) => viewsFor(who).flatMap(([, views]) => views).find(({ name }) => name === placeInUrl().name);

/** @param {import('./api.js').Login} who */
function showSide(who) {
  const current = viewFor(who)?.under ?? viewFor(who)?.name;
  const groups = viewsFor(who).map(([group, views]) => views.some(({ label }) => label) &&
    element('div', { role: group ? 'group' : undefined, 'aria-label': group || undefined },
      group && element('div', { class: 'group', 'aria-hidden': 'true' }, group),
      views.map(({ name, label }) =>
        label && element('a', { href: address(name), 'aria-current': name === current && 'page' }, label))));
  const opener = button('Menu', () => {
    opener.ariaExpanded = String(opener.ariaExpanded !== 'true');
  }, { class: 'opener', 'aria-expanded': 'false', 'aria-controls': 'menu' });
  fill(side, button('Skip to the content', () => box.querySelector('h1')?.focus(), { class: 'skip' }),
    element('div', { class: 'brand' }, element('img', { src: 'icon.svg', alt: '', width: 32, height: 32 }),
      element('div', {}, element('b', {}, 'didpress'), soft(who.site_url.replace(/^.*?\/\//, '')))),
    opener,
    element('div', { id: 'menu' }, element('nav', {}, groups),
      element('div', { class: 'who' },
        paragraph(who.role === 'admin' ? 'Admin' : 'Owner', who.did && soft(who.label || brief(who.did))),
        button('Log out', () => (hasUnsaved() ? askToDiscard(() => act(logOut)) : act(logOut))))));
}

function showNotice() {
  const notice = takeNotice();
  fill(notices, notice?.text && message('good', notice.text),
    Boolean(notice?.warnings?.length) && message('warn', bullets(notice?.warnings ?? [])));
}

/** @param {import('./api.js').Login} who */
async function contentFor(who) {
  const content = await viewFor(who)?.show({ login: who, isAdmin: who.role === 'admin', query: placeInUrl().query })
    .catch((error) => [pageHeading('This could not be shown', null), failure(error, arrive)]);
  return content ?? pageHeading('There is no such page for you', 'Choose one from the menu.');
}

/** The login is read for every view, since a role can change at any time. */
async function arrive() {
  const mine = ++turn;
  const [, kind, code] = /^#(join|login)=(.*)/.exec(location.hash) ?? [];
  if (kind === 'login') history.replaceState(null, '', '#/');
  markPlace();
  showNotice();
  fill(box, state('Loading…'));
  if (login) showSide(login);
  try {
    const welcome = kind === 'join' && await showJoining(code, arrive);
    if (welcome) {
      leave();
      present(welcome);
      return;
    }
    if (kind === 'login') await logInByLink(code);
    const who = await describeLogin();
    if (mine !== turn) return;
    if (who && JSON.stringify(who) !== JSON.stringify(login)) showSide(who);
    login = who;
  } catch (error) {
    const isFinal = error instanceof Refusal && [401, 403, 404].includes(error.status);
    if (kind && await describeLogin().catch(() => null)) {
      history.replaceState(null, '', '#/');
      go({ text: '', warnings: [`${sentence(error)} You are still logged in as before.`] });
    } else if (mine !== turn) return;
    else if (login && !isFinal) present([pageHeading('This could not be shown', null), failure(error, arrive)]);
    else showGate(isFinal ? message('bad', sentence(error)) : failure(error, arrive));
    return;
  }
  if (!login) {
    showGate();
    return;
  }
  const content = await contentFor(login);
  if (mine === turn) present(content);
}

/** Going elsewhere cancels what is under way. If that is too late, the next view says how it ended. */
async function moveOn() {
  const mine = ++turn;
  removeDialogs();
  fill(box, state('Loading…'));
  const action = stop();
  if (action) await action.ended;
  if (mine === turn) await arrive();
}

addEventListener('hashchange', () => {
  const move = takeMove();
  if (move === 'returned') return;
  if (move === 'asked') {
    // Both are about the view that goes, which has nothing unsaved by now.
    removeDialogs('dialog.draft, dialog.unsaved');
    arrive();
  } else if (move !== 'asked over edits' && !hasUnsaved()) moveOn();
  else {
    askToDiscard(moveOn, () => {
      returnToPlace();
      showNotice();
    });
  }
});
addEventListener('beforeunload', (event) => (hasUnsaved() || isUnderWay()) && event.preventDefault());
addEventListener('login-ended', () => {
  // The token is kept as long as the edits are, so that the next try after "Back to it" comes here again.
  function gate() {
    forgetLogin();
    showGate(message('warn', 'Your login has ended.'));
  }
  if (!hasUnsaved()) gate();
  else if (!document.querySelector('dialog.ended[open]')) {
    openDialog('Your login has ended', (close) => form({
      content: paragraph('What you entered is still here. Log in again to save it, or go back to it and copy it.'),
      action: 'Log in with a passkey',
      run: () => logInByPasskey().then(close),
      beside: [button('Back to it', close), button('Discard it', gate, { class: 'danger' })],
    })).className = 'ended';
  }
});
arrive();

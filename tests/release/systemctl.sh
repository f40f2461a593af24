#!/bin/sh
# Stands in for systemd on a machine that it did not boot. It runs the installed units' own command, user, socket and
# modes through systemd-socket-activate, and keeps their read-only paths; the rest of the sandbox is not applied.
set -eu

setting() {
    cat "/lib/systemd/system/didpress.$1" "/etc/systemd/system/didpress.$1.d/"*.conf 2>/dev/null | sed -n "s/^$2=-\{0,1\}//p"
}

confine() {
    for path in $(setting service ReadWritePaths); do mount --bind "$path" "$path"; done
    for path in $(setting service ReadOnlyPaths); do mount --bind -o ro "$path" "$path"; done
    mount -o remount,bind,ro /
    umask "$(setting service UMask)"
    eval "$(setting service Environment)"
    eval "exec setpriv --reuid $(setting service User) --regid $(setting service Group) --init-groups --no-new-privs \
        $(setting service ExecStart)"
}

start() {
    socket=$(setting socket ListenStream)
    [ ! -S "$socket" ] || return 0
    systemd-socket-activate --inetd --listen "$socket" unshare --mount --propagation unchanged "$0" confine \
        </dev/null >>/run/didpress.journal 2>&1 &
    echo $! >/run/didpress.pid
    until [ -S "$socket" ]; do sleep 0.05; done
    chown "$(setting socket SocketUser):$(setting socket SocketGroup)" "$socket"
    chmod "$(setting socket SocketMode)" "$socket"
}

stop() {
    start-stop-daemon --stop --quiet --oknodo --retry 10 --pidfile /run/didpress.pid
    rm -f /run/didpress.pid /run/didpress/didpress.sock
}

# nginx reloads in the background.
reload_nginx() {
    former=$(cat "/proc/$(cat /run/nginx.pid)/task/"*/children)
    nginx -s reload
    for worker in $former; do
        while [ -e "/proc/$worker" ]; do sleep 0.05; done
    done
}

echo "$*" >>/run/systemctl.calls
case " $* " in
" confine ") confine ;;
*" is-enabled "* | *" preset "*) exec /bin/systemctl --root=/ "$@" ;;
*" start "*didpress.socket*) start ;;
*" stop "*didpress.socket*) stop ;;
*"restart didpress"*) stop && start ;;
" reload nginx ") reload_nginx ;;
esac

# All of the endpoint but main, for the tests and for any other program that feeds the dispatcher.
noinst_LIBRARIES += libendpoint.a
ENDPOINT_CPPFLAGS = $(AM_CPPFLAGS) -I$(srcdir)/fcgi $(FCGI_CFLAGS)
libendpoint_a_CPPFLAGS = $(ENDPOINT_CPPFLAGS)
libendpoint_a_SOURCES = \
	fcgi/describe.c \
	fcgi/describe.h \
	fcgi/didcomm/basics.c \
	fcgi/didcomm/custody.c \
	fcgi/didcomm/dispatch.c \
	fcgi/didcomm/dispatch.h \
	fcgi/didcomm/hosting.c \
	fcgi/didcomm/inbound.c \
	fcgi/didcomm/inbound.h \
	fcgi/didcomm/login.c \
	fcgi/didcomm/login.h \
	fcgi/didcomm/protocol.c \
	fcgi/didcomm/protocol.h \
	fcgi/didcomm/tunnel.c \
	fcgi/footprint.c \
	fcgi/footprint.h \
	fcgi/http/accept.c \
	fcgi/http/accept.h \
	fcgi/http/cgi.c \
	fcgi/http/fastcgi.c \
	fcgi/http/gateway.c \
	fcgi/http/gateway.h \
	fcgi/http/repeat.c \
	fcgi/http/repeat.h \
	fcgi/http/request.c \
	fcgi/http/request.h \
	fcgi/http/request_log.c \
	fcgi/http/request_log.h \
	fcgi/http/response.c \
	fcgi/http/response.h \
	fcgi/http/route.c \
	fcgi/http/route.h \
	fcgi/http/target.c \
	fcgi/http/target.h \
	fcgi/http/transport.h \
	fcgi/http/worker.c \
	fcgi/http/worker.h \
	fcgi/log.c \
	fcgi/log.h \
	fcgi/pool.c \
	fcgi/pool.h \
	fcgi/rest/access.c \
	fcgi/rest/apikeys.c \
	fcgi/rest/assets.c \
	fcgi/rest/audit.c \
	fcgi/rest/auth.c \
	fcgi/rest/console.c \
	fcgi/rest/contacts.c \
	fcgi/rest/content.c \
	fcgi/rest/didcomm.c \
	fcgi/rest/dids.c \
	fcgi/rest/id_token.c \
	fcgi/rest/id_token.h \
	fcgi/rest/identifiers.c \
	fcgi/rest/login_message.c \
	fcgi/rest/login_message.h \
	fcgi/rest/managed.c \
	fcgi/rest/managed_dialect.c \
	fcgi/rest/managed_dialect.h \
	fcgi/rest/managed_proof.c \
	fcgi/rest/managed_proof.h \
	fcgi/rest/public.c \
	fcgi/rest/queue.c \
	fcgi/rest/rest.c \
	fcgi/rest/rest.h \
	fcgi/rest/signing.c \
	fcgi/rest/status.c \
	fcgi/rest/vta.c \
	fcgi/rest/witnesses.c \
	fcgi/rest/vta_auth.c \
	fcgi/rest/watcher.c \
	fcgi/rest/watches.c \
	fcgi/rest/webplus.c \
	fcgi/wire.c \
	fcgi/wire.h \
	fcgi/wire_custody.c \
	fcgi/wire_custody.h

bin_PROGRAMS += didpress-fcgi
didpress_fcgi_SOURCES = fcgi/main.c
didpress_fcgi_CPPFLAGS = $(ENDPOINT_CPPFLAGS)
didpress_fcgi_LDADD = libendpoint.a $(CORE_LIBS) $(FCGI_LIBS)

# The console and the API's description become strings, so that the endpoint needs no file beside it.
ASSETS = $(sort $(wildcard $(addprefix $(srcdir)/fcgi/console/*.,html css js svg))) $(srcdir)/fcgi/rest/openapi.json
EXTRA_DIST += fcgi/console fcgi/rest/openapi.json
BUILT_SOURCES += publish/endpoint_assets.inc
CLEANFILES += publish/endpoint_assets.inc

# Adding or removing a file changes its folder's time.
publish/endpoint_assets.inc: $(ASSETS) $(srcdir)/fcgi/console
	$(AM_V_GEN)$(MKDIR_P) $(@D) && for file in $(ASSETS); do \
		echo "{ \"$${file##*/}\"," && $(SED) -e 's/[\\"?]/\\&/g' -e 's/.*/"&\\n"/' "$$file" && echo '},' || exit; \
	done >$@.new && mv $@.new $@

if HAVE_MEDIATOR
bin_PROGRAMS += didpress-mediator
endif
didpress_mediator_SOURCES = \
	fcgi/mediator/intake.c \
	fcgi/mediator/intake.h \
	fcgi/mediator/main.c \
	fcgi/mediator/pickup.c \
	fcgi/mediator/pickup.h \
	fcgi/mediator/station.c \
	fcgi/mediator/station.h \
	fcgi/mediator/websocket.c \
	fcgi/mediator/websocket.h
didpress_mediator_CPPFLAGS = $(ENDPOINT_CPPFLAGS) $(WEBSOCKETS_CFLAGS)
didpress_mediator_LDADD = libendpoint.a $(NET_LIBS) $(CORE_LIBS) $(WEBSOCKETS_LIBS)

# All that dials out. It is a library of its own so that the endpoint cannot link it.
noinst_LIBRARIES += libdidpress-net.a
NET_LIBS = libdidpress-net.a $(CURL_LIBS)
libdidpress_net_a_SOURCES = \
	publish/net/conditional.c \
	publish/net/conditional.h \
	publish/net/fetch.c \
	publish/net/fetch.h \
	publish/net/guard.c \
	publish/net/guard.h \
	publish/net/job_ask.c \
	publish/net/job_ask.h \
	publish/net/job_foreign.c \
	publish/net/job_foreign.h \
	publish/net/job_gateway.c \
	publish/net/job_gateway.h \
	publish/net/job_notify.c \
	publish/net/job_notify.h \
	publish/net/job_watch.c \
	publish/net/job_watch.h \
	publish/net/job_watch_resources.c \
	publish/net/job_watch_resources.h \
	publish/net/jobs.c \
	publish/net/jobs.h \
	publish/net/mediator.c \
	publish/net/mediator.h \
	publish/net/relay.c \
	publish/net/relay.h \
	publish/net/remote.c \
	publish/net/remote.h \
	publish/net/remote_custody.c \
	publish/net/remote_custody.h \
	publish/net/remote_hosting.c \
	publish/net/remote_hosting.h \
	publish/net/remote_reply.c \
	publish/net/remote_reply.h \
	publish/net/retry_after.c \
	publish/net/retry_after.h \
	publish/net/transfer.c \
	publish/net/transfer.h \
	publish/net/worker.c \
	publish/net/worker.h

if HAVE_CURL
libdidpress_net_a_SOURCES += publish/net/transfer_curl.c
else
if STATIC_PROGRAMS
libdidpress_net_a_SOURCES += publish/net/transfer_program.c
else
libdidpress_net_a_SOURCES += publish/net/transfer_absent.c
endif
endif

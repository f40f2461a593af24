bin_PROGRAMS += didpress
didpress_LDADD = $(NET_LIBS) $(CORE_LIBS)
didpress_SOURCES = \
	publish/cli/acl.c \
	publish/cli/arguments.c \
	publish/cli/arguments.h \
	publish/cli/beside.c \
	publish/cli/beside.h \
	publish/cli/command.h \
	publish/cli/commands.c \
	publish/cli/commands.h \
	publish/cli/config.c \
	publish/cli/confirm.c \
	publish/cli/confirm.h \
	publish/cli/delete.c \
	publish/cli/dialling.c \
	publish/cli/dialling.h \
	publish/cli/help.c \
	publish/cli/help.h \
	publish/cli/history.c \
	publish/cli/info.c \
	publish/cli/init.c \
	publish/cli/init_recover.c \
	publish/cli/init_recover.h \
	publish/cli/invocation.c \
	publish/cli/invocation.h \
	publish/cli/layout.c \
	publish/cli/layout.h \
	publish/cli/list.c \
	publish/cli/login.c \
	publish/cli/login_identity.c \
	publish/cli/login_identity.h \
	publish/cli/main.c \
	publish/cli/manage.c \
	publish/cli/output.c \
	publish/cli/output.h \
	publish/cli/phrase_io.c \
	publish/cli/phrase_io.h \
	publish/cli/publish.c \
	publish/cli/remote_control.c \
	publish/cli/remote_control.h \
	publish/cli/remote_journal.c \
	publish/cli/remote_journal.h \
	publish/cli/remote_notes.c \
	publish/cli/remote_notes.h \
	publish/cli/remote_site.c \
	publish/cli/remote_site.h \
	publish/cli/resolve.c \
	publish/cli/suggest.c \
	publish/cli/suggest.h \
	publish/cli/target.c \
	publish/cli/target.h \
	publish/cli/upkeep.c \
	publish/cli/verify.c

include publish/cli/serve.mk

libdidpress_a_SOURCES += \
	publish/store/access.c \
	publish/store/access.h \
	publish/store/activity.c \
	publish/store/activity.h \
	publish/store/apikeys.c \
	publish/store/apikeys.h \
	publish/store/approvals.c \
	publish/store/approvals.h \
	publish/store/audit.c \
	publish/store/audit.h \
	publish/store/commissions.c \
	publish/store/commissions.h \
	publish/store/connection.h \
	publish/store/contexts.c \
	publish/store/contexts.h \
	publish/store/counts.c \
	publish/store/counts.h \
	publish/store/dids.c \
	publish/store/dids.h \
	publish/store/entries.c \
	publish/store/entries.h \
	publish/store/files.c \
	publish/store/files.h \
	publish/store/foreign.c \
	publish/store/foreign.h \
	publish/store/format.c \
	publish/store/format.h \
	publish/store/jobs.c \
	publish/store/jobs.h \
	publish/store/journal.c \
	publish/store/journal.h \
	publish/store/key_pages.c \
	publish/store/key_pages.h \
	publish/store/keys.c \
	publish/store/keys.h \
	publish/store/managed.c \
	publish/store/managed.h \
	publish/store/messages.c \
	publish/store/messages.h \
	publish/store/milestones.c \
	publish/store/milestones.h \
	publish/store/moves.c \
	publish/store/moves.h \
	publish/store/notices.c \
	publish/store/notices.h \
	publish/store/openings.c \
	publish/store/openings.h \
	publish/store/proofs.c \
	publish/store/proofs.h \
	publish/store/query.c \
	publish/store/query.h \
	publish/store/restore_custody.c \
	publish/store/restore_dids.c \
	publish/store/restore_rights.c \
	publish/store/restore_sql.h \
	publish/store/restore_tables.c \
	publish/store/restore_tables.h \
	publish/store/restore_watched.c \
	publish/store/sample.c \
	publish/store/sample.h \
	publish/store/seeds.c \
	publish/store/seeds.h \
	publish/store/served.c \
	publish/store/served.h \
	publish/store/sessions.c \
	publish/store/sessions.h \
	publish/store/settings.c \
	publish/store/settings.h \
	publish/store/site_tokens.c \
	publish/store/site_tokens.h \
	publish/store/store.c \
	publish/store/store.h \
	publish/store/succession.c \
	publish/store/succession.h \
	publish/store/suspensions.c \
	publish/store/suspensions.h \
	publish/store/witness_requests.c \
	publish/store/witness_requests.h \
	publish/store/witnessed.c \
	publish/store/witnessed.h \
	publish/store/witnesses.c \
	publish/store/witnesses.h \
	publish/store/tombstones.c \
	publish/store/tombstones.h \
	publish/store/watch_cases.c \
	publish/store/watch_cases.h \
	publish/store/watched.c \
	publish/store/watched.h \
	publish/store/watched_resources.c \
	publish/store/watched_resources.h

# Each migration becomes one C string, so the installed programs carry their own schema.
MIGRATIONS = \
	publish/store/migrations/001.sql \
	publish/store/migrations/002.sql \
	publish/store/migrations/003.sql \
	publish/store/migrations/004.sql \
	publish/store/migrations/005.sql \
	publish/store/migrations/006.sql \
	publish/store/migrations/007.sql \
	publish/store/migrations/008.sql
EXTRA_DIST += $(MIGRATIONS)
BUILT_SOURCES += publish/store/migrations.inc
CLEANFILES += publish/store/migrations.inc

publish/store/migrations.inc: $(MIGRATIONS)
	$(AM_V_GEN)$(MKDIR_P) $(@D) && for file in $(MIGRATIONS); do \
		$(SED) -e 's/ *--.*//' -e 's/[\\"]/\\&/g' -e 's/.*/"&\\n"/' "$(srcdir)/$$file" && echo , || exit; \
	done >$@.tmp && mv $@.tmp $@

# Named through a variable, or Automake would take this for the object's whole rule.
FORMAT_OBJECT = publish/store/format.$(OBJEXT)
$(FORMAT_OBJECT): publish/store/migrations.inc

libdidpress_a_SOURCES += \
	publish/methods/twin.c \
	publish/methods/twin.h \
	publish/methods/difference.c publish/methods/difference.h \
	publish/methods/log_file.c publish/methods/log_file.h \
	publish/methods/edit.c publish/methods/edit.h \
	publish/methods/key_form.c publish/methods/key_form.h \
	publish/methods/multicodec.c publish/methods/multicodec.h \
	publish/methods/secrets.c publish/methods/secrets.h \
	publish/methods/upgrade.c publish/methods/upgrade.h \
	publish/methods/expiry.c publish/methods/expiry.h \
	publish/methods/messaging.c publish/methods/messaging.h \
	publish/methods/document_check.c publish/methods/document_check.h \
	publish/methods/dereference.c publish/methods/dereference.h \
	publish/methods/did_url.c publish/methods/did_url.h \
	publish/methods/resolution.c publish/methods/resolution.h \
	publish/methods/resolution_options.c publish/methods/resolution_options.h \
	publish/methods/resolver.c publish/methods/resolver.h \
	publish/methods/did_key.c publish/methods/did_key.h \
	publish/methods/did_peer.c publish/methods/did_peer.h \
	publish/methods/document.c publish/methods/document.h

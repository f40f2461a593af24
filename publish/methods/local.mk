libdidpress_a_SOURCES += \
	publish/methods/edit.c publish/methods/edit.h \
	publish/methods/soundness.c publish/methods/soundness.h \
	publish/methods/did_key.c publish/methods/did_key.h \
	publish/methods/did_peer.c publish/methods/did_peer.h \
	publish/methods/document.c publish/methods/document.h

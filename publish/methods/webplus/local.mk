libdidpress_a_SOURCES += \
	publish/methods/webplus/current.c \
	publish/methods/webplus/did.c \
	publish/methods/webplus/did.h \
	publish/methods/webplus/draft.c \
	publish/methods/webplus/hash.c \
	publish/methods/webplus/hash.h \
	publish/methods/webplus/history.c \
	publish/methods/webplus/history.h \
	publish/methods/webplus/log.c \
	publish/methods/webplus/log.h \
	publish/methods/webplus/methods.c \
	publish/methods/webplus/parts.h \
	publish/methods/webplus/plain.c \
	publish/methods/webplus/plain.h \
	publish/methods/webplus/proof.c \
	publish/methods/webplus/proof.h \
	publish/methods/webplus/resolve.c \
	publish/methods/webplus/resolve.h \
	publish/methods/webplus/rules.c \
	publish/methods/webplus/rules.h \
	publish/methods/webplus/version.c \
	publish/methods/webplus/version.h \
	publish/methods/webplus/versions.c \
	publish/methods/webplus/versions.h

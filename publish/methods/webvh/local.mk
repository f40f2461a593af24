libdidpress_a_SOURCES += \
	publish/crypto/proof.c \
	publish/crypto/proof.h \
	publish/methods/location.c \
	publish/methods/location.h \
	publish/methods/webvh/caution.c \
	publish/methods/webvh/caution.h \
	publish/methods/webvh/entry.c \
	publish/methods/webvh/entry.h \
	publish/methods/webvh/log.c \
	publish/methods/webvh/log.h \
	publish/methods/webvh/parameters.c \
	publish/methods/webvh/parameters.h \
	publish/methods/webvh/signing.c \
	publish/methods/webvh/signing.h \
	publish/methods/webvh/state.c \
	publish/methods/webvh/state.h \
	publish/methods/webvh/threshold.c \
	publish/methods/webvh/twin.c \
	publish/methods/webvh/twin.h \
	publish/methods/webvh/verify.c \
	publish/methods/webvh/verify.h \
	publish/methods/webvh/whois.h \
	publish/methods/webvh/whole.c \
	publish/methods/webvh/witness.c \
	publish/methods/webvh/witness.h \
	publish/methods/webvh/writer.c \
	publish/methods/webvh/writer.h

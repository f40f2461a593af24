libdidpress_a_SOURCES += \
	publish/envelope/agreement.c \
	publish/envelope/agreement.h \
	publish/envelope/cipher.c \
	publish/envelope/cipher.h \
	publish/envelope/decrypt.c \
	publish/envelope/encrypt.c \
	publish/envelope/envelope.h \
	publish/envelope/layer.h \
	publish/envelope/peer.c \
	publish/envelope/reply.c \
	publish/envelope/routing.c \
	publish/envelope/routing.h \
	publish/envelope/signed.c \
	publish/envelope/unpack.c

libdidpress_a_SOURCES += \
	publish/base/base58.c \
	publish/base/bytes.c \
	publish/base/bytes.h \
	publish/base/canonical.c \
	publish/base/canonical.h \
	publish/base/clock.c \
	publish/base/clock.h \
	publish/base/encoding.c \
	publish/base/encoding.h \
	publish/base/error.c \
	publish/base/error.h \
	publish/base/file.c \
	publish/base/file.h \
	publish/base/input.c \
	publish/base/input.h \
	publish/base/json.c \
	publish/base/json.h \
	publish/base/json_write.c \
	publish/base/limits.h \
	publish/base/memory.c \
	publish/base/memory.h \
	publish/base/number.c \
	publish/base/number.h \
	publish/base/random.c \
	publish/base/random.h \
	publish/base/text.c \
	publish/base/text.h

libdidpress_a_SOURCES += \
	publish/ops/access_log.c \
	publish/ops/access_log.h \
	publish/ops/counts.c \
	publish/ops/counts.h \
	publish/ops/counts_collect.c \
	publish/ops/log_follow.c \
	publish/ops/log_follow.h \
	publish/store/counts.c \
	publish/store/counts.h

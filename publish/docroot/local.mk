libdidpress_a_SOURCES += \
	publish/docroot/docroot.c \
	publish/docroot/docroot.h \
	publish/docroot/trail.c \
	publish/docroot/trail.h

EXTRA_DIST += \
	debian/changelog \
	debian/control \
	debian/copyright \
	debian/didpress.docs \
	debian/didpress.install \
	debian/didpress.logrotate \
	debian/didpress.postinst \
	debian/didpress.postrm \
	debian/rules \
	debian/source/format \
	nginx/didpress-mediator.service \
	nginx/didpress-work.service \
	nginx/didpress-work.timer \
	nginx/didpress.service \
	nginx/didpress.socket

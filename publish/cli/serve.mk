didpress_SOURCES += \
	publish/cli/nginx.c \
	publish/cli/nginx_config.c \
	publish/cli/nginx_config.h \
	publish/cli/nginx_template.c \
	publish/cli/nginx_template.h \
	publish/cli/serve.c \
	publish/cli/serve_chores.c \
	publish/cli/serve_chores.h \
	publish/cli/serve_folder.c \
	publish/cli/serve_folder.h \
	publish/cli/serve_listen.c \
	publish/cli/serve_listen.h \
	publish/cli/serve_process.c \
	publish/cli/serve_process.h \
	publish/cli/serve_supervisor.c \
	publish/cli/serve_supervisor.h

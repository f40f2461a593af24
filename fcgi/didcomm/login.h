/* Login messages, which come to /api/didcomm and to the routes under /api/auth/ alike. */
#pragma once

#include "didcomm/protocol.h"

#define LOGIN_TYPE WEBVH_PROTOCOL "/authenticate"
#define LOGIN_REPLY_TYPE WEBVH_PROTOCOL "/authenticate-response"
#define REFRESH_TYPE WEBVH_PROTOCOL "/authenticate/refresh"
#define LOGIN_TASK_TYPE TRUST_TASKS "/auth/authenticate/0.1"
#define REFRESH_TASK_TYPE TRUST_TASKS "/auth/refresh/0.1"

/* Reads {challenge, session_id}. */
message_action login_message_answer;

/* Reads {refresh_token}. */
message_action login_message_refresh;

/* A grant of tokens as {session, tokens}, which is how the later clients read it. */
json_t *login_describe_grant(const json_t *grant);

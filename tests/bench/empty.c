/* A floor: linked to the endpoint's libraries, it does nothing as a CGI script and answers 204 as a worker.
 */
#include <fcgiapp.h>
#include <signal.h>
#include <stdlib.h>

int main(void)
{
    if (getenv("REQUEST_METHOD"))
        return EXIT_SUCCESS;
    FCGX_Request request;
    if (FCGX_Init() != 0 || FCGX_InitRequest(&request, 0, 0) != 0)
        return EXIT_FAILURE;
    (void)signal(SIGTERM, SIG_DFL);
    while (FCGX_Accept_r(&request) == 0) {
        char body[4096];
        while (FCGX_GetStr(body, sizeof body, request.in) > 0)
            continue;
        FCGX_PutS("Status: 204 No Content\r\n\r\n", request.out);
    }
    return EXIT_SUCCESS;
}

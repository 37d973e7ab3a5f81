// Preloaded into a server: where a process would start a session, it starts a process group.
#include <unistd.h>

pid_t setsid(void) { return setpgid(0, 0) == 0 ? getpid() : -1; }

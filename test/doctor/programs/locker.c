// An addon that registers atfork handlers, and locks two files in the working directory, one in each way.
#include <fcntl.h>
#include <pthread.h>
#include <sys/file.h>

static void nothing(void) {}

void *napi_register_module_v1(void *env, void *exports) {
  (void)env;
  pthread_atfork(nothing, nothing, nothing);
  fcntl(open("record.lock", O_RDWR | O_CREAT, 0600), F_SETLK, &(struct flock){.l_type = F_WRLCK});
  flock(open("whole.lock", O_RDWR | O_CREAT, 0600), LOCK_SH);
  return exports;
}

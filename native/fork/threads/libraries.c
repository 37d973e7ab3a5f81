// /proc does not show where a library's zeroed data ends: the kernel merges it with anonymous memory that follows.
#include "libraries.h"

#include <dlfcn.h>
#include <link.h>
#include <string.h>

Vector libraries;

static const char *own_path;

static bool is_in_own_folder(const char *path) {
  const char *slash = strrchr(own_path, '/');
  return slash != NULL && strncmp(path, own_path, (size_t)(slash + 1 - own_path)) == 0;
}

static int note_library(struct dl_phdr_info *object, size_t size, void *unused) {
  (void)size;
  (void)unused;
  if (is_in_own_folder(object->dlpi_name)) return 0;
  Library library = {0};
  uintptr_t constants_end = 0;
  for (const ElfW(Phdr) *segment = object->dlpi_phdr; segment < object->dlpi_phdr + object->dlpi_phnum; segment++) {
    uintptr_t start = object->dlpi_addr + segment->p_vaddr, end = start + segment->p_memsz;
    if (segment->p_type == PT_GNU_RELRO) constants_end = end;
    if (segment->p_type != PT_LOAD) continue;
    if (segment->p_flags & PF_X && library.code == 0) library.code = start, library.code_end = end;
    // Of two writable segments, the first has the constants that the loader relocates.
    if (segment->p_flags & PF_W) library.data = start, library.data_end = end;
  }
  if (library.data < constants_end && constants_end <= library.data_end) library.data = constants_end;
  return !vector_append(&libraries, &library, sizeof library);
}

bool libraries_survey(void) {
  Dl_info own;
  if (own_path == NULL) own_path = dladdr(&libraries, &own) ? own.dli_fname : "";
  libraries.size = 0;
  return dl_iterate_phdr(note_library, NULL) == 0;
}

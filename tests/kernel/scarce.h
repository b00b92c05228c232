// Put before each of the kernel's files, this makes one chosen allocation fail, and counts the
// rest.

#include <stdlib.h>

__attribute__((weak)) long allocations_left = -1;
__attribute__((weak)) long allocations_held = 0;

static inline void* counted(void* memory) {
  allocations_held += memory != NULL;
  return memory;
}

static inline void* scarce_realloc(void* old, size_t size) {
  if (allocations_left-- == 0) return NULL;
  allocations_held -= old != NULL;
  return counted(realloc(old, size));
}

static inline void scarce_free(void* memory) {
  allocations_held -= memory != NULL;
  free(memory);
}

#define calloc(count, size) (allocations_left-- == 0 ? NULL : counted(calloc(count, size)))
#define aligned_alloc(line, size) \
  (allocations_left-- == 0 ? NULL : counted(aligned_alloc(line, size)))
#define realloc scarce_realloc
#define free(memory) scarce_free(memory)

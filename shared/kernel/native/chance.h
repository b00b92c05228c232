// Random numbers that are the same everywhere: SplitMix64.

#ifndef SORTPROOF_CHANCE_H
#define SORTPROOF_CHANCE_H

#include <stdint.h>

static inline uint64_t next_random(uint64_t* state) {
  uint64_t x = *state += 0x9e3779b97f4a7c15ULL;
  x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9ULL;
  x = (x ^ x >> 27) * 0x94d049bb133111ebULL;
  return x ^ x >> 31;
}

#endif

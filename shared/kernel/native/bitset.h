// Sets of vectors, one bit a vector, in blocks that the compiler maps to whatever registers it has.
// A block has the same size everywhere, so that no choice depends on the instruction set.

#ifndef SORTPROOF_BITSET_H
#define SORTPROOF_BITSET_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __AVX2__
#include <immintrin.h>
#endif

#define INLINE static inline __attribute__((always_inline))

// Wider blocks gain 3% with AVX-512, and fewer of them can be skipped.
enum { BLOCK_BITS = 256, BLOCK_WORDS = BLOCK_BITS / 64, MAX_BLOCKS = 64 };

typedef uint64_t Block __attribute__((vector_size(BLOCK_BITS / 8), aligned(BLOCK_BITS / 8)));

// Which blocks of a row, one bit a block.
typedef uint64_t Blocks;

// One block of a place: the vectors known to have a 0 there, and those known to have a 1.
typedef struct {
  Block with[2];
} Values;

INLINE uint32_t lowest(uint64_t bits) { return (uint32_t)__builtin_ctzll(bits); }

INLINE uint32_t highest(uint64_t bits) { return 63 - (uint32_t)__builtin_clzll(bits); }

// The builtin is a call into a library where the instruction may be missing.
INLINE uint32_t count_bits(uint64_t bits) {
  bits -= bits >> 1 & 0x5555555555555555;
  bits = (bits & 0x3333333333333333) + (bits >> 2 & 0x3333333333333333);
  return (uint32_t)(((bits + (bits >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56);
}

// Removes the lowest bit, and returns its number.
INLINE uint32_t take_lowest(uint64_t* bits) {
  uint32_t number = lowest(*bits);
  *bits &= *bits - 1;
  return number;
}

INLINE bool any(Block block) {
#ifdef __AVX2__
  return !_mm256_testz_si256((__m256i)block, (__m256i)block);
#else
  uint64_t all = 0;
  for (int word = 0; word < BLOCK_WORDS; word++) all |= block[word];
  return all != 0;
#endif
}

// The slot of the first vector in block number `b`, which must hold one.
INLINE uint32_t first_slot(uint32_t b, Block block) {
  uint32_t word = 0;
  while (!block[word]) word++;
  return b * BLOCK_BITS + word * 64 + lowest(block[word]);
}

// These take the block that the slot is in.
INLINE bool has_slot(const Block* block, uint32_t slot) {
  return (*block)[slot % BLOCK_BITS / 64] >> slot % 64 & 1;
}

INLINE void add_slot(Block* block, uint32_t slot) {
  (*block)[slot % BLOCK_BITS / 64] |= 1ULL << slot % 64;
}

INLINE void drop_slot(Block* block, uint32_t slot) {
  (*block)[slot % BLOCK_BITS / 64] &= ~(1ULL << slot % 64);
}

#endif

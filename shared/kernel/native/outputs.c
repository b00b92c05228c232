// The outputs of a prefix, as a bitmap in which bit x stands for vector x.

#include "bitset.h"
#include "kernel.h"

// Within word w of a bitmap: the vectors with a 1 on this channel.
static uint64_t with_one_on(uint32_t channel, uint32_t w) {
  static const uint64_t in_word[] = {0xaaaaaaaaaaaaaaaa, 0xcccccccccccccccc, 0xf0f0f0f0f0f0f0f0,
                                     0xff00ff00ff00ff00, 0xffff0000ffff0000, 0xffffffff00000000};
  return channel < 6 ? in_word[channel] : -(uint64_t)(w >> (channel - 6) & 1);
}

int network_outputs(uint32_t channels, const uint8_t* comparators, size_t count, uint64_t* bitmap) {
  if (channels > MAX_CHANNELS) return BAD_ARGUMENT;
  uint32_t words = ((1U << channels) + 63) / 64;
  for (uint32_t w = 0; w < words; w++) {
    bitmap[w] = channels < 6 ? (1ULL << (1U << channels)) - 1 : ~0ULL;
  }
  for (size_t at = 0; at < count; at++) {
    uint32_t i = comparators[2 * at], j = comparators[2 * at + 1];
    if (i >= j || j >= channels) return BAD_ARGUMENT;
    uint32_t from = 1U << i, to = 1U << j;
    for (uint32_t w = 0; w < words; w++) {
      uint64_t swapped = bitmap[w] & with_one_on(i, w) & ~with_one_on(j, w);
      bitmap[w] ^= swapped;
      bitmap[w ^ (from | to) / 64] |= swapped >> from % 64 << to % 64;
    }
  }
  return UNDECIDED;
}

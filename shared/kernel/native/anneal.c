// Simulated annealing over the relabellings of one prefix, as in shared/planning/annealing.py.
// A poor choice here costs time, and never a wrong verdict.

#include <stdlib.h>
#include <string.h>

#include "chance.h"
#include "kernel.h"

enum { PART_BITS = 5, PART_VALUES = 1 << PART_BITS, PARTS = MAX_CHANNELS / PART_BITS, STAGE = 24 };

// A trial is given up once it is behind by more than this share of the weight still to be seen.
static const float CATCHING_UP = 0.02F;

// Takes a vector of the relabelled prefix to the same vector of the prefix itself, part by part.
typedef struct {
  uint32_t image[PARTS][PART_VALUES];
} Renaming;

// Untangling permutes the outputs by what the prefix makes of the labels as an input.
static void sort_labels(const Annealing* job, const uint8_t* labels, uint8_t* sorted) {
  memcpy(sorted, labels, job->channels);
  for (size_t at = 0; at < job->comparator_count; at++) {
    uint8_t i = job->comparators[2 * at], j = job->comparators[2 * at + 1];
    uint8_t a = sorted[i], b = sorted[j];
    sorted[i] = a < b ? a : b;
    sorted[j] = a < b ? b : a;
  }
}

static void find_renaming(const Annealing* job, const uint8_t* sorted, Renaming* renaming) {
  uint32_t source[MAX_CHANNELS] = {0};
  for (uint32_t channel = 0; channel < job->channels; channel++) {
    source[sorted[channel]] = 1U << channel;
  }
  for (uint32_t part = 0; part < PARTS; part++) {
    uint32_t* image = renaming->image[part];
    image[0] = 0;
    for (uint32_t bit = 0; bit < PART_BITS; bit++) {
      for (uint32_t lower = 0; lower < 1U << bit; lower++) {
        image[lower + (1U << bit)] = image[lower] | source[part * PART_BITS + bit];
      }
    }
  }
}

static inline uint32_t is_output(const Annealing* job, const Renaming* renaming, uint32_t vector) {
  uint32_t own = 0;
  for (uint32_t part = 0; part < PARTS; part++) {
    own |= renaming->image[part][vector >> part * PART_BITS & (PART_VALUES - 1)];
  }
  return job->outputs[own / 64] >> own % 64 & 1;
}

// Fills `gained` with the weight held by the end of each stage, unless it falls short of `rival`
// by more than `allowed` and what it might still catch up.
static int weigh(const Annealing* job, const uint8_t* sorted, float* gained, const float* rival,
                 const float* unseen, float allowed) {
  Renaming renaming;
  find_renaming(job, sorted, &renaming);
  float sum = 0;
  for (size_t at = 0, stage = 0; at < job->count; stage++) {
    for (size_t end = at + STAGE < job->count ? at + STAGE : job->count; at < end; at++) {
      uint32_t held = is_output(job, &renaming, job->vectors[at]);
      if (job->twins) held &= is_output(job, &renaming, job->twins[at]);
      sum += (float)held * job->weights[at];
    }
    gained[stage] = sum;
    if (rival && rival[stage] - sum > allowed + CATCHING_UP * unseen[stage]) return 0;
  }
  return 1;
}

// About the negative logarithm of a uniform number.
static float exponential(uint64_t bits) {
  float whole = (float)__builtin_ctzll(bits | 1ULL << 40), part = (float)(bits >> 48) * 0x1p-16F;
  return 0.693F * (whole + part);
}

// Exchanges two labels, or moves one label past all those in between.
static void perturb(uint8_t* labels, uint32_t n, uint64_t bits) {
  uint32_t a = (uint32_t)(bits & 0xffff) % n, b = (a + 1 + (bits >> 16 & 0xffff) % (n - 1)) % n;
  uint8_t from = labels[a], to = labels[b];
  if (bits >> 63) {
    for (uint32_t c = 0; c < n; c++) {
      labels[c] += (labels[c] >= to && labels[c] < from) - (labels[c] > from && labels[c] <= to);
    }
  } else {
    labels[b] = from;
  }
  labels[a] = to;
}

static int is_well_formed(const Annealing* job, const uint8_t* labels) {
  if (job->channels > MAX_CHANNELS) return 0;
  uint32_t seen = 0;
  for (uint32_t c = 0; c < job->channels; c++)
    seen |= labels[c] < job->channels ? 1U << labels[c] : 0;
  for (size_t at = 0; at < 2 * job->comparator_count; at++) {
    if (job->comparators[at] >= job->channels) return 0;
  }
  return seen == (1U << job->channels) - 1;
}

int anneal(const Annealing* job, uint8_t* labels, float* weight) {
  if (!is_well_formed(job, labels)) return BAD_ARGUMENT;
  *weight = 0;
  if (!job->count) return UNDECIDED;
  size_t n = job->channels, stages = (job->count + STAGE - 1) / STAGE;
  float *memory = calloc(3 * stages, sizeof(float)), total = 0;
  if (!memory) return OUT_OF_MEMORY;
  float *current = memory, *trial = memory + stages, *unseen = memory + 2 * stages;
  for (size_t at = job->count; at--;) {
    total += job->weights[at];
    if (at && at % STAGE == 0) unseen[at / STAGE - 1] = total;
  }
  uint8_t now[MAX_CHANNELS], next[MAX_CHANNELS], sorted[MAX_CHANNELS], sorted_next[MAX_CHANNELS];
  memcpy(now, labels, n);
  sort_labels(job, now, sorted);
  weigh(job, sorted, current, NULL, NULL, 0);
  *weight = current[stages - 1];
  uint64_t random = job->seed;
  for (uint32_t step = 0; step < job->steps && n > 1; step++) {
    memcpy(next, now, n);
    perturb(next, job->channels, next_random(&random));
    sort_labels(job, next, sorted_next);
    if (memcmp(sorted, sorted_next, n) != 0) {
      float temperature = job->heat * total / (1 + 7 * (float)step / (float)job->steps);
      float allowed = temperature * exponential(next_random(&random));
      if (!weigh(job, sorted_next, trial, current, unseen, allowed)) continue;
      memcpy(current, trial, stages * sizeof(float));
      memcpy(sorted, sorted_next, n);
    }
    memcpy(now, next, n);
    if (current[stages - 1] > *weight) {
      *weight = current[stages - 1];
      memcpy(labels, now, n);
    }
  }
  free(memory);
  return UNDECIDED;
}

int find_held(const Annealing* job, const uint8_t* labels, uint8_t* held) {
  if (!is_well_formed(job, labels)) return BAD_ARGUMENT;
  uint8_t sorted[MAX_CHANNELS];
  Renaming renaming;
  sort_labels(job, labels, sorted);
  find_renaming(job, sorted, &renaming);
  for (size_t at = 0; at < job->count; at++) {
    held[at] = is_output(job, &renaming, job->vectors[at]) &&
               (!job->twins || is_output(job, &renaming, job->twins[at]));
  }
  return UNDECIDED;
}

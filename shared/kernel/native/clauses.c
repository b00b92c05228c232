// The clauses, end to end in one arena, and unit propagation with two watched literals.

#include "state.h"

static void watch(Kernel *k, uint32_t start) {
  const Clause *clause = clause_at(k, start);
  List *lists = clause->size == 2 ? k->pairs : k->watches;
  for (uint32_t side = 0; side < 2 && clause->size >= 2; side++) {
    push(k, &lists[clause->at[side]], clause->at[!side]);
    push(k, &lists[clause->at[side]], start);
  }
}

// Neither of the first two literals may be false, unless the caller then assigns the other.
uint32_t add_clause(Kernel *k, const Lit *literals, uint32_t size, uint32_t glue) {
  uint32_t start = k->arena.size;
  while (k->arena.capacity - start < CLAUSE_HEADER + size) enlarge_list(k, &k->arena);
  k->arena.size += CLAUSE_HEADER + size;
  Clause *clause = clause_at(k, start);
  *clause = (Clause){size, NONE, glue, k->clause_bump};
  memcpy(clause->at, literals, size * sizeof(Lit));
  watch(k, start);
  k->clause_count++;
  k->lemma_count += glue > 0;
  return start;
}

static bool conflict(Kernel *k, Lit clash, uint32_t start) {
  k->clash = clash;
  k->conflict = start;
  return false;
}

// Assigns the clauses of one literal, which nothing watches.
bool assert_units(Kernel *k) {
  for (uint32_t start = 0; start < k->arena.size; start = next_clause(k, start)) {
    const Clause *clause = clause_at(k, start);
    if (clause->size > 1 || k->value[clause->at[0]] > 0) continue;
    if (k->value[clause->at[0]] < 0) return conflict(k, clause->at[0], start);
    assign(k, clause->at[0], start);
  }
  return true;
}

INLINE bool visit_pairs(Kernel *k, Lit falsified) {
  const List *list = &k->pairs[falsified];
  const int8_t *value = k->value;
  for (const uint32_t *at = list->at, *end = at + list->size; at < end; at += 2) {
    if (value[at[0]] > 0) continue;
    if (value[at[0]] < 0) return conflict(k, at[0], at[1]);
    assign(k, at[0], at[1]);
  }
  return true;
}

INLINE bool visit_watches(Kernel *k, Lit falsified) {
  List *list = &k->watches[falsified];
  const int8_t *value = k->value;
  uint32_t *from = list->at, *to = from, *end = from + list->size;
  bool consistent = true;
  while (from < end) {
    uint32_t blocker = from[0], start = from[1];
    to[0] = blocker;
    to[1] = start;
    from += 2;
    to += 2;
    if (value[blocker] > 0) continue;
    Clause *clause = clause_at(k, start);
    Lit other = to[-2] = clause->at[0] ^ clause->at[1] ^ falsified;
    if (value[other] > 0) continue;
    uint32_t at = 2;
    while (at < clause->size && value[clause->at[at]] < 0) at++;
    if (at < clause->size) {
      Lit next = clause->at[at];
      if (value[next] > 0) {
        to[-2] = next;
        continue;
      }
      clause->at[0] = other;
      clause->at[1] = next;
      clause->at[at] = falsified;
      List *target = &k->watches[next];
      if (target->size == target->capacity) enlarge_list(k, target);
      target->at[target->size++] = other;
      target->at[target->size++] = start;
      to -= 2;
    } else if (value[other] == 0) {
      assign(k, other, start);
    } else {
      consistent = conflict(k, other, start);
      while (from < end) *to++ = *from++;
    }
  }
  list->size = (uint32_t)(to - list->at);
  return consistent;
}

// Clauses of two literals go first: they are cheap, and make short reasons.
bool propagate_clauses(Kernel *k) {
  uint32_t paired = k->propagated;
  while (k->propagated < k->trail_size) {
    while (paired < k->trail_size) {
      if (!visit_pairs(k, k->trail[paired++] ^ 1)) return false;
    }
    Lit falsified = k->trail[k->propagated++] ^ 1;
    if (k->watches[falsified].size && !visit_watches(k, falsified)) return false;
  }
  return true;
}

static int descending(const void *a, const void *b) {
  uint64_t x, y;
  memcpy(&x, a, sizeof x);
  memcpy(&y, b, sizeof y);
  return (x < y) - (x > y);
}

// Lists the lemmas as pairs of a clause and its merit. Short lemmas come before active ones.
void rank_lemmas(Kernel *k, List *best_first, bool by_size) {
  best_first->size = 0;
  for (uint32_t start = 0; start < k->arena.size; start = next_clause(k, start)) {
    const Clause *clause = clause_at(k, start);
    if (!clause->glue) continue;
    float activity = clause->activity;
    for (int p = 0; p < TUNE("SZP", 0); p++) activity /= (float)clause->size;
    for (int p = 0; p < TUNE("GLP", 0); p++) activity /= (float)clause->glue;
    uint32_t merit;  // Positive floats are in the order of their bits.
    memcpy(&merit, &activity, sizeof merit);
    if (by_size || clause->size <= TUNE("SHORT", 6) || clause->glue <= TUNE("GLUE", 0)) merit = NONE - clause->size;
    push(k, best_first, start);
    push(k, best_first, merit);
  }
  if (best_first->size) qsort(best_first->at, best_first->size / 2, sizeof(uint64_t), descending);
}

// Takes the false literals out of a clause, or returns false if it has a true one.
static bool shorten(const Kernel *k, Clause *clause) {
  uint32_t size = 0;
  for (uint32_t at = 0; at < clause->size; at++) {
    if (k->value[clause->at[at]] > 0) return false;
    if (k->value[clause->at[at]] == 0) clause->at[size++] = clause->at[at];
  }
  clause->size = size;
  return true;
}

// At the root, with all propagated and its units proved: keeps the best lemmas, and drops what the
// units have settled. The checker knows those units, so a shortened clause keeps its slot.
void tidy_clauses(Kernel *k, uint32_t lemmas_kept) {
  rank_lemmas(k, &k->scratch, false);
  for (uint32_t at = 2 * lemmas_kept; at < k->scratch.size; at += 2) {
    clause_at(k, k->scratch.at[at])->activity = -1;
  }
  for (Lit literal = 0; literal < 2 * k->variables; literal++) {
    k->pairs[literal].size = k->watches[literal].size = 0;
  }
  uint32_t end = 0;
  k->clause_count = k->lemma_count = 0;
  for (uint32_t start = 0, next; start < k->arena.size; start = next) {
    next = next_clause(k, start);
    Clause *clause = clause_at(k, start);
    if (clause->activity < 0 || !shorten(k, clause)) {
      if (clause->slot != NONE) push(k, &k->proof.free_slots, clause->slot);
      continue;
    }
    k->clause_count++;
    k->lemma_count += clause->glue > 0;
    memmove(clause_at(k, end), clause, (CLAUSE_HEADER + clause->size) * sizeof(uint32_t));
    watch(k, end);
    end = next_clause(k, end);
  }
  k->arena.size = end;
}

// The clauses that are proved, and how a lemma follows from them.

#include <stdlib.h>

#include "checker.h"

typedef struct {
  // For the present lemma, `now` or more if it is shown, and `now - 1` while it is being shown.
  uint64_t mark;
  // A slot, or else `own`. One that was never written is empty, and so is no literal's reason.
  const List* reason;
  List own;
} Standing;

// A literal that is being shown, and the next literal of its reason to look at.
typedef struct {
  Literal literal;
  uint32_t next;
} Goal;

static Standing* standings;
static Goal* goals;
static List* slots;
static uint64_t now, held;

void prepare_clauses(void) {
  standings = zeroed(2 * (size_t)network.names, sizeof *standings);
  goals = zeroed(2 * (size_t)network.names, sizeof *goals);
  slots = zeroed(MAX_SLOTS, sizeof *slots);
}

void know(Literal literal) { standings[literal].mark = UINT64_MAX; }

static void store(List* place, List clause) {
  held = held - place->size + clause.size;
  expect(held <= MAX_HELD_LITERALS, "the clauses are over the limit of 67,108,864 literals");
  free(place->items);
  *place = (List){clause.size, malloc((clause.size + 1) * sizeof(Literal))};
  if (!place->items) stop("out of memory");
  for (uint32_t t = 0; t < clause.size; t++) place->items[t] = clause.items[t];
}

static List* slot_at(uint32_t slot) {
  expect(slot < MAX_SLOTS, "a slot is over the limit of 4,194,304");
  return &slots[slot];
}

void put_in_slot(uint32_t slot, List clause) { store(slot_at(slot), clause); }

void use_slot_as_reason(Literal literal, uint32_t slot) {
  standings[literal].reason = slot_at(slot);
  __builtin_prefetch(slots[slot].items);  // The next lemma will read it.
}

void use_as_reason(List clause) {
  expect(clause.size > 0, "a reason has no literal");
  Standing* first = &standings[clause.items[0]];
  store(&first->own, clause);
  first->reason = &first->own;
}

static List reason_of(Literal literal) {
  return standings[literal].reason ? *standings[literal].reason : (List){0, NULL};
}

static Goal begin_to_show(Literal literal) {
  List reason = reason_of(literal);
  uint32_t t = 0;
  while (t < reason.size && reason.items[t] != literal) t++;
  require(t < reason.size, "a lemma needs a literal that has no reason");
  standings[literal].mark = now - 1;
  return (Goal){literal, 0};
}

// A literal is shown once the other literals of its reason are all shown to be false.
static void show(Literal wanted) {
  size_t depth = 0;
  if (standings[wanted].mark < now) goals[depth++] = begin_to_show(wanted);
  while (depth > 0) {
    Goal* goal = &goals[depth - 1];
    List reason = reason_of(goal->literal);
    uint32_t t = goal->next;
    while (t < reason.size &&
           (reason.items[t] == goal->literal || standings[reason.items[t] ^ 1].mark >= now)) {
      t++;
    }
    if (t >= reason.size) {
      standings[goal->literal].mark = now;
      depth--;
      continue;
    }
    goal->next = t + 1;
    Literal needed = reason.items[t] ^ 1;
    bool fresh = standings[needed].mark != now - 1;
    require(fresh, "the reasons of a lemma go round in a circle");
    if (fresh) goals[depth++] = begin_to_show(needed);
  }
}

void check_lemma(List clause, Literal clash) {
  now += 2;
  for (uint32_t t = 0; t < clause.size; t++) {
    Standing* assumed = &standings[clause.items[t] ^ 1];
    if (assumed->mark < now) assumed->mark = now;
  }
  show(clash);
  show(clash ^ 1);
}

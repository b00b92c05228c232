// Follow one output of the chosen prefix through the free layers, with a clause assumed false.
// A mask has one bit for each channel.

#include "checker.h"

typedef struct {
  // The channels that the cell's channel may be joined to, and the one that it is joined to.
  uint32_t possible;
  uint32_t partner;
} Cell;

static Cell cells[MAX_FREE * MAX_CHANNELS];
// holds[k][p]: the channels that are known to hold the value p before layer k.
static uint32_t holds[MAX_FREE + 1][2];

static int smaller(int a, int b) { return a < b ? a : b; }

static int larger(int a, int b) { return a > b ? a : b; }

// The channels from `start` up to but not including `end`.
static uint32_t span(int start, int end) {
  return ((1U << smaller(end, network.channels)) - 1) & ~((1U << larger(start, 0)) - 1);
}

// Leading 0s and trailing 1s stay, and no value is further than the reach from where it belongs.
static int start_values(uint32_t vector) {
  int n = network.channels;
  int zeros = n;
  int lo = n;
  int hi = 0;
  for (int i = 0; i < n; i++) {
    bool one = (vector >> i) & 1;
    zeros -= one;
    lo = one ? smaller(lo, i) : lo;
    hi = one ? hi : i + 1;
  }
  holds[0][0] = holds[0][1] = 0;
  for (int k = smaller(1, network.free); k <= network.free; k++) {
    holds[k][0] = span(0, larger(lo, zeros - reach(k)));
    holds[k][1] = span(smaller(hi, zeros + reach(k)), n);
  }
  holds[0][0] |= span(0, n) & ~vector;
  holds[0][1] |= vector;
  return zeros;
}

static void assume(Variable v, bool value, int zeros) {
  Cell* layer = &cells[(ptrdiff_t)v.k * network.channels];
  if (v.kind == G && value) {
    layer[v.i].partner = 1U << v.j;
    layer[v.j].partner = 1U << v.i;
    layer[v.i].possible &= 1U << v.j;
    layer[v.j].possible &= 1U << v.i;
  } else if (v.kind == G) {
    layer[v.i].possible &= ~(1U << v.j);
    layer[v.j].possible &= ~(1U << v.i);
  } else if (v.kind == WITHIN && !value) {
    layer[v.i].possible &= ~span(smaller(v.i, v.j), larger(v.i, v.j) + 1);
  } else if (v.kind == RANK && !value) {
    uint32_t here = 1U << v.i;
    if (v.i < zeros && v.j == zeros) holds[v.k][0] |= here;
    if (v.i >= zeros && v.j == zeros - 1) holds[v.k][1] |= here;
  }
}

void assume_false(List clause, uint32_t vector) {
  int zeros = start_values(vector);
  for (int c = 0; c < network.free * network.channels; c++) cells[c] = (Cell){UINT32_MAX, 0};
  for (uint32_t t = 0; t < clause.size; t++) {
    uint32_t name = clause.items[t] / 2;
    if (name < network.first_demanded) assume(network.variables[name], clause.items[t] & 1, zeros);
  }
}

// A channel loses the value p exactly if its partner is on p's side and holds the other value.
void visit(uint32_t cell) {
  uint32_t n = (uint32_t)network.channels;
  expect(cell < n * (uint32_t)network.free, "a visit is outside the free layers");
  int k = (int)(cell / n);
  int i = (int)(cell % n);
  uint32_t here = 1U << i;
  uint32_t* before = holds[k];
  uint32_t* after = holds[k + 1];
  for (int p = 0; p <= 1; p++) {
    uint32_t side = p ? span(i + 1, i + 1 + reach(k)) : span(i - reach(k), i);
    bool safe = !(cells[cell].possible & side & ~before[p]);
    uint32_t partner = cells[cell].partner & side;
    if (safe) {
      after[p] |= before[p] & here;    // KEEP
      before[!p] |= after[!p] & here;  // KEEPB
    }
    if (before[!p] & partner) after[!p] |= here;              // MOVE
    if (after[p] & here) before[p] |= partner;                // MOVEB
    if (before[p] & after[!p] & here) before[!p] |= partner;  // SWAPB
  }
}

bool values_clash(void) {
  uint32_t both = 0;
  for (int k = 0; k <= network.free; k++) both |= holds[k][0] & holds[k][1];
  return both != 0;
}

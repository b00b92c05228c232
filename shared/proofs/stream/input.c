// Numbers and lists from standard input, and the one way to fail.

#include <stdio.h>
#include <stdlib.h>

#include "checker.h"

static uint8_t buffer[1 << 16];
static size_t at, filled;
static uint64_t before_buffer;
static unsigned long long record;

_Noreturn void stop(const char* cause) {
  if (record) (void)fprintf(stderr, "record %llu: ", record);
  (void)fprintf(stderr, "%s\n", cause);
  _Exit(1);
}

void* zeroed(size_t count, size_t size) {
  void* memory = calloc(count ? count : 1, size);
  if (!memory) stop("out of memory");
  return memory;
}

void begin_record(void) { record++; }

uint64_t bytes_read(void) { return before_buffer + at; }

bool input_has_ended(void) {
  if (at < filled) return false;
  before_buffer += filled;
  at = 0;
  filled = fread(buffer, 1, sizeof buffer, stdin);
  return filled == 0;
}

static inline uint32_t read_byte(void) {
  if (at == filled) expect(!input_has_ended(), "the stream is cut short");
  return buffer[at++];
}

// LEB128: seven bits a byte, the lowest first, and the high bit set on all bytes but the last.
static inline uint32_t number(void) {
  uint32_t byte = read_byte();
  uint32_t value = byte & 127;
  for (int shift = 7; byte > 127; shift += 7) {
    byte = read_byte();
    expect(byte != 0 && (shift < 28 || byte < 16), "a number is padded, or too large");
    value |= (byte & 127) << shift;
  }
  return value;
}

uint32_t read_number(void) { return number(); }

List read_list(void) {
  static uint32_t items[MAX_LIST];
  uint32_t size = number();
  expect(size <= MAX_LIST, "a list is over the limit of 65,536 numbers");
  for (uint32_t t = 0; t < size; t++) items[t] = number();
  return (List){size, items};
}

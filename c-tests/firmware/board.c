// Firmware for QEMU's MPS2 boards. It prints its answers and the RAM that they took, through semihosting.

#include "../support/check.h"
#include "survey.h"

enum { PAINTED_WORDS = 8192, PAINT = 0x5ca1ab1e };

void _start(void);

static void reset(void) {
#ifdef __ARM_FP
  // CPACR: the FPU is off until coprocessors 10 and 11 are given access.
  *(volatile uint32_t *)0xe000ed88 |= 0xfu << 20;
  __asm__ volatile("dsb\nisb");
#endif
  _start();
}

// The library's trap ends here too.
static void fault(void) { check_failed(__FILE__, __LINE__, "the CPU", "a fault"); }

__attribute__((section(".vectors"))) const struct {
  uint32_t stack_top;
  void (*handlers[3])(void);
} vectors = {0x20400000, {reset, fault, fault}};

// Paints the stack, and sees how much of the paint `task` wears off.
static size_t stack_taken_by(void (*task)(void)) {
  volatile uint32_t *top, *word;
  __asm__ volatile("mov %0, sp" : "=r"(top));
  for (word = top - PAINTED_WORDS; word < top; word++) *word = PAINT;
  task();
  for (word = top - PAINTED_WORDS; *word == PAINT;) word++;
  CHECK(word > top - PAINTED_WORDS);
  return (size_t)(top - word) * sizeof *word;
}

int main(void) {
  size_t stack = stack_taken_by(survey_ask);
  survey_example();
  survey_print();
  printf("ram stack %u\n", (unsigned)stack);
  printf("ram scratch %u\n", (unsigned)index_answers.scratch_peak);
  printf("ram query %u\n", (unsigned)index_answers.query_peak);
  printf("ram handle %u\n", (unsigned)index_handle_size);
}

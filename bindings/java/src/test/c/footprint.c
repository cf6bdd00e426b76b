// For cardindex.Footprint, which cannot call a function that returns a struct.

#include <malloc.h>

size_t allocated(void) {
  struct mallinfo2 info = mallinfo2();
  return info.hblkhd + info.uordblks;
}

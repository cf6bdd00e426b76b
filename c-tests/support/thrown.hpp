// The status that the C++ layer throws, for `GIVES`.
#ifndef THROWN_HPP
#define THROWN_HPP

#include <cardindex.hpp>

#include "check.h"

template <class Action>
cardindex_status thrown(Action action) {
  try {
    action();
  } catch (const cardindex::Error &error) {
    CHECK(*error.what() != 0);
    return error.status();
  }
  return CARDINDEX_OK;
}

#endif

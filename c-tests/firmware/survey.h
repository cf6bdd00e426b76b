// What the host and the board both do: put the same questions to the same files, and print the answers.
#ifndef SURVEY_H
#define SURVEY_H

#include "../support/answers.h"

// The record of the six-column index, and the memory that its handle took.
extern answers index_answers;
extern size_t index_handle_size;

// Prints nothing, so that the stack that it takes is the library's and a few frames of its own.
void survey_ask(void);
void survey_print(void);

// For the board alone: the example's scratch is too small for the batches that a host works in.
void survey_example(void);

#endif

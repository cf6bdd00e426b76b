// Refreshes models in the background, as autovacuum does its work. A launcher wakes after each nap and starts a worker
// in each database, one at a time. The worker gives way to whoever needs its table or its database.

#pragma once

// Registers the launcher. Only for a library in shared_preload_libraries.
void worker_init(void);

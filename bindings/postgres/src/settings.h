// The extension's settings.

#pragma once

// The library trains in no less.
#define LEAST_TRAINING_MEMORY_MB 32

extern bool estimates_enabled;
extern int training_memory_mb;
extern bool row_sample;
extern bool auto_refresh;
extern int refresh_naptime_s;
extern int refresh_threshold;
extern double refresh_scale_factor;

void settings_init(void);

// Whether new sessions load the library. Without it they plan with no model.
bool settings_preload_library(void);

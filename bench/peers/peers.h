// What a library of peers exports. The peers are libraries of their own so that they can be compiled for the native
// CPU, while the benchmark that loads them holds the portable CardIndex that users get.
//
// Coordinates are from 0 to 2^30. A box includes its bounds, and has low <= high on every axis; a bound may be -1.
// A row's id is its place in the input. `ids` has room for every row and 64 more.
#pragma once

#include <cstddef>
#include <cstdint>

struct Peer;
struct Plane;

constexpr size_t UNABLE = SIZE_MAX;
// A row's tag is its id modulo this, so a peer tests it without reading memory.
constexpr uint32_t TAGS = 100;

struct Filter {
  enum Kind : uint32_t { All, Tag, Box } kind;
  uint32_t tag;
  double low[2], high[2];
};

extern "C" {
// Names one of the ways to configure `system`, numbered from 0; null after the last.
const char *peer_variant(const char *system, size_t variant);
// Bulk-loads `width` columns of `rows` coordinates, laid end to end. Null where the system lacks that width.
// A dynamic system starts empty, and may only learn from them how far its axes go.
Peer *peer_load(const char *system, size_t variant, const int32_t *columns, size_t width, size_t rows);
void peer_free(Peer *peer);

// For a dynamic system. Removing gives whether it had the row.
void peer_insert(Peer *peer, const int32_t *point, uint32_t id);
bool peer_remove(Peer *peer, const int32_t *point, uint32_t id);

// Each gives the number of rows that match.
size_t peer_range(const Peer *peer, const int32_t *low, const int32_t *high, uint64_t *ids);
size_t peer_count(const Peer *peer, const int32_t *low, const int32_t *high);
size_t peer_point(const Peer *peer, const int32_t *point, uint64_t *ids);

// The same for points in a plane, as doubles. A search that the system does not offer gives UNABLE.
const char *plane_variant(const char *system, size_t variant);
Plane *plane_load(const char *system, size_t variant, const double *columns, size_t width, size_t rows);
void plane_free(Plane *plane);
size_t plane_range(const Plane *plane, const double *low, const double *high, uint64_t *ids);
size_t plane_count(const Plane *plane, const double *low, const double *high);
size_t plane_point(const Plane *plane, const double *point, uint64_t *ids);
// The `k` rows that pass the filter and are nearest to `to`, in any order.
size_t plane_nearest(const Plane *plane, const double *to, size_t k, const Filter *filter, uint64_t *ids);
}

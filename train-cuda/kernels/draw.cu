// Draws examples from the packed keys. It does not depend on the weights, so one launch serves a round of steps.

#include "step.cuh"

// The builder's `GROUP`: so many examples in a row hide the same bits.
constexpr u64 GROUP = 16;

// Mirrors the builder's `mix`.
__device__ inline u64 mix(u64 counter) {
  u64 z = counter + 0x9e3779b97f4a7c15ULL;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9ULL;
  z = (z ^ (z >> 27)) * 0x94d049bb133111ebULL;
  return z ^ (z >> 31);
}

// Mirrors the builder's `Job::shown`.
__device__ inline u32 shown(bool hiding, u64 dice, u32 column, u32 bits) {
  const u64 own = mix(dice + column);
  if (!hiding || (dice & 7) == 0) return bits;
  if ((own & 0xff) > ((dice >> 8) & 0xff)) return 0;
  if ((own & 0x100) == 0) return bits;
  return min(bits, 1 + ((static_cast<u32>(own >> 48) * bits) >> 16));
}

// Grid (slices, columns, steps) of SLICE threads. A thread walks one example down one column's tree.
KERNEL(SLICE) draw(const Step step) {
  const u32 example = blockIdx.x * SLICE + threadIdx.x, column = blockIdx.y;
  const u64 number = step.first_example + blockIdx.z * step.batch + example;
  const u64 random = mix(mix(step.seed) + number), dice = mix(mix(mix(step.seed) + number - number % GROUP));
  const u64 row = __umul64hi(random, step.rows);
  const Key key = step.keys[row];
  const u32 tabled = step.tabled[row];
  const u32 shown_bits = shown(step.hiding != 0, dice, column, step.columns[column].bits);

  u32 node = step.columns[column].root, depth = 0;
  for (u32 position = 0; position < step.position_count; ++position) {
    if (step.positions[position].column != column) continue;
    const State state = step.states[node];
    const bool bit = ((position < 64 ? key.high : key.low) >> (63 - position % 64)) & 1;
    const bool shows = state.is_free && (position < tabled || depth < shown_bits);
    const int input = shows ? (bit ? 1 : -1) : 0;

    const u32 at = (blockIdx.z * step.position_count + position) * step.batch + example;
    step.inputs[at] = static_cast<float>(input);
    step.targets[at] = static_cast<signed char>(position < tabled ? 0 : input);
    step.log_odds[at] = state.log_odds;
    node = bit ? state.after_one : state.after_zero;
    ++depth;
  }
}

// The simulated disk and its contract.
//
// A completed write is volatile until a later flush completes, unless it carried FUA. At a crash
// any subset of the volatile sectors survives, each in any version written since it was last
// durable, and the one sector in flight may hold garbage. Reads always see the latest write.
//
// The disk itself never fails. It records a trace, from which crash states are built afterwards.
#pragma once

#include "simdisk/overlay.h"

namespace nilsim::simdisk {

struct Event {
  enum class Kind { kWrite, kForcedWrite, kFlush };

  Kind kind = Kind::kFlush;
  uint64_t first_unit = 0;
  std::vector<Block> units{};
  std::vector<uint64_t> unit_hashes{};
};

struct Trace {
  size_t unit_bytes = 0;
  std::vector<Event> events{};

  // Over every event's kind, place and contents.
  uint64_t digest() const;
};

uint64_t hash_bytes(Bytes bytes);
uint64_t hash_text(std::string_view text);
uint64_t hash_pair(uint64_t first, uint64_t second);

class SimDisk final : public Overlay {
 public:
  using Overlay::Overlay;

  Result<> write(uint64_t offset, std::span<const Block> blocks, Durability durability) override;
  Result<> flush() override;

  const Trace& trace() const { return trace_; }

 private:
  Trace trace_{unit_bytes()};
};

}  // namespace nilsim::simdisk

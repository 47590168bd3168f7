// The simulated disk and its contract.
//
// A completed write is volatile until a later flush completes, unless it carried FUA. At a crash
// any subset of the volatile sectors survives, each in any version written since it was last
// durable, and the one sector in flight may hold garbage. Reads always see the latest write.
//
// A discard is a volatile write of zeros. The disk records a trace, from which crash states are
// built afterwards.
#pragma once

#include <optional>

#include "simdisk/overlay.h"

namespace nilsim::simdisk {

struct Event {
  enum class Kind { kWrite, kForcedWrite, kFlush };

  Kind kind = Kind::kFlush;
  uint64_t first_unit = 0;
  std::vector<Block> units{};
  std::vector<uint64_t> unit_hashes{};
  bool is_discard = false;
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

  // On a stack of overlays; see Overlay::on.
  explicit SimDisk(Overlay&& empty) : Overlay(std::move(empty)) {}

  Result<Block> read(uint64_t offset, size_t length) override;

  Result<> write(uint64_t offset, std::span<const Block> blocks, Durability durability) override;
  Result<> flush() override;
  Result<> discard(uint64_t offset, uint64_t length) override;

  // A disk with no volatile cache: every write is durable once it completes.
  void set_write_through(bool is_on) { is_write_through_ = is_on; }

  // After `skipped` more writes of several units, the next fails with EIO, having stored its first
  // `kept_units`. A superblock is one unit, and a log at least two.
  void fail_write(uint64_t skipped, uint64_t kept_units) { failure_ = {skipped, kept_units}; }
  uint64_t failed_writes() const { return failed_writes_; }

  // After `skipped` more requests of this kind, the next fails with EIO and does nothing. With
  // `for_good`, so do all of that kind after it. Discards count as writes, but as neither
  // of the last two kinds.
  enum class Request { kRead, kWrite, kFlush, kSuperblockWrite, kLogWrite };
  void fail_request(Request request, uint64_t skipped, bool for_good) {
    outage_ = {request, skipped, for_good};
  }
  void mend() { outage_.reset(); }
  uint64_t failed_requests() const { return failed_requests_; }

  // Whether the last write or flush failed so, with nothing since to make up for it.
  bool ends_in_failure() const { return ends_in_failure_; }

  // While on, fail_request() neither counts requests nor fails them: for an oracle's own reading.
  void set_sheltered(bool is_on) { is_sheltered_ = is_on; }

  const Trace& trace() const { return trace_; }

 private:
  struct PlannedFailure {
    uint64_t skipped;
    uint64_t kept_units;
  };

  struct Outage {
    Request request;
    uint64_t skipped;
    bool is_for_good;
  };

  Result<> admit(Request request);
  Result<> admit_change(Request request);
  Event::Kind kind_of(Durability durability) const;

  Trace trace_{unit_bytes()};
  bool is_write_through_ = false;
  std::optional<PlannedFailure> failure_;
  uint64_t failed_writes_ = 0;
  std::optional<Outage> outage_;
  uint64_t failed_requests_ = 0;
  bool is_sheltered_ = false;
  bool ends_in_failure_ = false;
};

}  // namespace nilsim::simdisk

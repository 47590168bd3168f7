#include "simdisk/sim_disk.h"

#include <boost/endian/conversion.hpp>
#include <xxhash.h>
#if defined(__x86_64__) && __has_include(<xxh_x86dispatch.h>)
#include <xxh_x86dispatch.h>  // the same hashes, with the widest vectors that the processor has
#endif

namespace nilsim::simdisk {

uint64_t hash_bytes(Bytes bytes) { return XXH3_64bits(bytes.data(), bytes.size()); }

uint64_t hash_text(std::string_view text) { return XXH3_64bits(text.data(), text.size()); }

uint64_t hash_pair(uint64_t first, uint64_t second) {
  boost::endian::native_to_little_inplace(second);
  return XXH3_64bits_withSeed(&second, sizeof(second), first);
}

uint64_t Trace::digest() const {
  uint64_t digest = 0;
  for (const Event& event : events) {
    digest = hash_pair(hash_pair(digest, static_cast<uint64_t>(event.kind)), event.first_unit);
    for (const uint64_t hash : event.unit_hashes) digest = hash_pair(digest, hash);
  }
  return digest;
}

Event::Kind SimDisk::kind_of(Durability durability) const {
  return durability == Durability::kForced || is_write_through_ ? Event::Kind::kForcedWrite
                                                                : Event::Kind::kWrite;
}

Result<> SimDisk::admit(Request request) {
  if (!outage_ || is_sheltered_) return {};
  const bool is_write = request != Request::kRead && request != Request::kFlush;
  if (outage_->request != request && (outage_->request != Request::kWrite || !is_write)) return {};
  if (outage_->skipped > 0) {
    --outage_->skipped;
    return {};
  }
  if (!outage_->is_for_good) outage_.reset();
  ++failed_requests_;
  failed_writes_ += is_write ? 1 : 0;
  return fail(EIO, "the disk failed a request");
}

Result<> SimDisk::admit_change(Request request) {
  Result<> admitted = admit(request);
  ends_in_failure_ = !admitted;
  return admitted;
}

Result<Block> SimDisk::read(uint64_t offset, size_t length) {
  TRY(admit(Request::kRead));
  return Overlay::read(offset, length);
}

Result<> SimDisk::write(uint64_t offset, std::span<const Block> blocks, Durability durability) {
  Event event{kind_of(durability), offset / unit_bytes(), TRY(to_units(offset, blocks))};
  TRY(admit_change(event.units.size() > 1 ? Request::kLogWrite : Request::kSuperblockWrite));
  const bool fails = failure_ && event.units.size() > 1 && failure_->skipped-- == 0;
  if (fails) {
    event.units.resize(std::min(event.units.size(), failure_->kept_units));
    failure_.reset();
    ++failed_writes_;
  }
  for (size_t i = 0; i < event.units.size(); ++i) {
    set_unit(event.first_unit + i, event.units[i]);
    event.unit_hashes.push_back(hash_bytes(event.units[i].bytes()));
  }
  if (!event.units.empty()) trace_.events.push_back(std::move(event));
  return fails ? fail(EIO, "the disk failed a write") : Result<>();
}

Result<> SimDisk::discard(uint64_t offset, uint64_t length) {
  TRY(admit(Request::kWrite));
  TRY(Overlay::discard(offset, length));
  const size_t count = length / unit_bytes();
  if (count == 0) return {};
  const Block zeros = TRY(unit(offset / unit_bytes()));
  trace_.events.push_back({kind_of(Durability::kVolatile), offset / unit_bytes(),
                           std::vector(count, zeros), std::vector(count, hash_bytes(zeros.bytes())),
                           true});
  return {};
}

Result<> SimDisk::flush() {
  TRY(admit_change(Request::kFlush));
  trace_.events.emplace_back();
  return {};
}

}  // namespace nilsim::simdisk

#include "simdisk/crash_states.h"

#include <algorithm>
#include <cstring>

#include <boost/endian/conversion.hpp>

namespace nilsim::simdisk {
namespace {

// One unit of a torn write, laid over what the disk held.
Result<Block> torn_unit(Overlay& disk, const Event& event, size_t index, const Loss& loss) {
  const size_t sectors = disk.unit_bytes() / loss.sector_bytes;
  const size_t first = index * sectors;
  const auto kept_from = loss.kept_sectors.begin() + static_cast<ptrdiff_t>(first);
  const size_t kept = std::count(kept_from, kept_from + static_cast<ptrdiff_t>(sectors), true);
  const bool has_garbage = loss.garbage_sector && *loss.garbage_sector / sectors == index;
  if (kept == sectors && !has_garbage) return event.units[index];
  if (kept == 0 && !has_garbage) return Block();

  BlockBuffer mixed = BlockBuffer::copy_of(TRY(disk.unit(event.first_unit + index)).bytes());
  for (size_t i = 0; i < sectors; ++i) {
    const MutableBytes target = mixed.bytes().subspan(i * loss.sector_bytes, loss.sector_bytes);
    if (loss.garbage_sector == first + i) {
      uint64_t noise = event.unit_hashes[index];
      for (size_t at = 0; at < target.size(); at += sizeof(noise)) {
        noise = noise * 6364136223846793005U + 1442695040888963407U;
        boost::endian::store_little_u64(reinterpret_cast<unsigned char*>(&target[at]),
                                        noise ^ (noise >> 32U));
      }
    } else if (loss.kept_sectors[first + i]) {
      std::memcpy(target.data(), &event.units[index].bytes()[i * loss.sector_bytes], target.size());
    }
  }
  return mixed.block();
}

}  // namespace

Result<uint64_t> CrashStates::fingerprint_change(uint64_t unit, uint64_t hash) {
  auto found = durable_hashes_.find(unit);
  if (found == durable_hashes_.end()) {
    found = durable_hashes_.emplace(unit, hash_bytes(TRY(durable_.unit(unit)).bytes())).first;
  }
  return hash_pair(hash, unit) - hash_pair(found->second, unit);
}

Result<> CrashStates::settle(size_t moment) {
  NILSIM_ASSERT(moment >= settled_);
  for (; scanned_ < moment; ++scanned_) {
    // A forced write settles only itself, which is enough when nothing before it is volatile.
    const Event::Kind kind = trace_.events[scanned_].kind;
    if (kind == Event::Kind::kWrite || (kind == Event::Kind::kForcedWrite && settled_ < scanned_))
      continue;
    for (; settled_ <= scanned_; ++settled_) {
      const Event& event = trace_.events[settled_];
      for (size_t i = 0; i < event.units.size(); ++i) {
        const uint64_t unit = event.first_unit + i;
        durable_fingerprint_ += TRY(fingerprint_change(unit, event.unit_hashes[i]));
        durable_hashes_[unit] = event.unit_hashes[i];
        durable_.set_unit(unit, shared(event.units[i]));
      }
    }
  }
  return {};
}

Result<CrashState> CrashStates::build(const CrashPlan& plan) {
  TRY(settle(plan.moment));
  NILSIM_ASSERT(plan.breaches.empty());
  CrashState state{Overlay::on(durable_), durable_fingerprint_};
  changed_hashes_.clear();
  auto next_loss = plan.losses.begin();
  for (size_t at = settled_; at <= plan.moment && at < trace_.events.size(); ++at) {
    const Loss* loss =
        next_loss != plan.losses.end() && next_loss->event == at ? &*next_loss++ : nullptr;
    if (loss ? loss->is_total() : at == plan.moment) continue;
    const Event& event = trace_.events[at];
    for (size_t i = 0; i < event.units.size(); ++i) {
      const Block unit = loss ? TRY(torn_unit(state.disk, event, i, *loss)) : event.units[i];
      if (!unit) continue;
      const bool is_whole = unit.bytes().data() == event.units[i].bytes().data();
      changed_hashes_[event.first_unit + i] =
          is_whole ? event.unit_hashes[i] : hash_bytes(unit.bytes());
      state.disk.set_unit(event.first_unit + i, shared(unit));
    }
  }
  // A sum, so the order of this loop does not matter.
  for (const auto& [unit, hash] : changed_hashes_)
    state.fingerprint += TRY(fingerprint_change(unit, hash));
  return state;
}

}  // namespace nilsim::simdisk

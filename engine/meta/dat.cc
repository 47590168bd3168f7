#include "engine/meta/dat.h"

#include <fmt/core.h>

namespace nilsim::engine {

using format::DatEntry;

Dat::Dat(BlockCache& cache, const format::Inode& inode, CheckpointNumber building)
    : cache_(cache),
      space_(cache),
      entries_(BlockFile(format::kDatInode, inode, space_), cache.geometry().dat_entry_size, 1),
      building_(building) {}

Result<> Dat::initialise() {
  TRY(entries_.claim(0));
  return touch(VirtualBlock{0});
}

Result<DatEntry> Dat::entry(VirtualBlock block) const {
  return entries_.read<DatEntry>(raw(block));
}

Result<BlockNumber> Dat::translate(VirtualBlock block) const {
  const BlockNumber address = TRY(entry(block)).de_blocknr;
  if (!geometry().holds_logs(address)) {
    return damage(fmt::format("DAT entry {}: de_blocknr is {}", block, address));
  }
  return address;
}

Result<Block> Dat::read(VirtualBlock block) const { return cache_.read(TRY(translate(block))); }

Result<VirtualBlock> Dat::allocate() {
  const uint64_t number = TRY(entries_.allocate());
  *TRY(entries_.edit<DatEntry>(number)) = {BlockNumber{0}, building_, format::kStillLive, 0};
  return VirtualBlock{number};
}

Result<> Dat::place(VirtualBlock block, BlockNumber address) {
  TRY(entries_.edit<DatEntry>(raw(block)))->de_blocknr = address;
  return {};
}

Result<> Dat::retire(VirtualBlock block, bool old_checkpoints_keep_it) {
  const DatEntry old = TRY(entry(block));
  if (old.de_end != format::kStillLive || old.de_start > building_) {
    return damage(fmt::format("DAT entry {} is in a map, but has de_start {} and de_end {}", block,
                              old.de_start.get(), old.de_end.get()));
  }
  const CheckpointRange lifetime{old.de_start,
                                 old_checkpoints_keep_it ? building_ : old.de_start.get()};
  TRY(entries_.edit<DatEntry>(raw(block)))->de_end = lifetime.end;
  // No summary names a block that was never written, so no cleaner would ever free it.
  if (old.de_blocknr == BlockNumber{0}) return free(std::span(&block, 1));
  if (on_release_) on_release_(old.de_blocknr, lifetime);
  return {};
}

void Dat::watch_releases(const ReleaseWatcher& watcher) {
  on_release_ = watcher;
  space_.watch_releases([this](BlockNumber address) {
    if (on_release_) on_release_(address, {});
  });
}

Result<> Dat::free(std::span<const VirtualBlock> blocks) {
  for (const VirtualBlock block : blocks) {
    TRY(entries_.free(raw(block)));
    TRY(entries_.trim(raw(block)));
  }
  return {};
}

Result<> Dat::touch(VirtualBlock block) {
  TRY(entries_.edit<DatEntry>(raw(block)));
  return {};
}

}  // namespace nilsim::engine

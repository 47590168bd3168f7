#include "engine/log/roll_forward.h"

#include <algorithm>
#include <cstring>

#include <fmt/core.h>

namespace nilsim::engine {
namespace {

// Linux does not start afresh when a sync is left unfinished: it takes the next one's logs for the
// rest of it, and gives up at any other.
Result<std::vector<Log>> logs_that_linux_takes(std::span<const Log> tail) {
  while (!tail.empty() && !tail.back().header.has(format::kLogEnds))
    tail = tail.first(tail.size() - 1);
  std::vector<Log> taken;
  bool is_in_sync = false;
  for (const Log& log : tail) {
    const bool is_data = log.header.has(format::kLogDataOnly);
    if (is_in_sync && !is_data) {
      return fail(EINVAL,
                  fmt::format("the log at block {} follows half of a data-only sync", log.start));
    }
    if (!is_in_sync && !(is_data && log.header.has(format::kLogBegins))) continue;
    taken.push_back(log);
    is_in_sync = !log.header.has(format::kLogEnds);
  }
  return taken;
}

// Linux treats each block as a new write to an open file.
Result<> check_as_linux(Metadata& metadata, const BlockFile& file, uint64_t offset,
                        uint64_t salvaged) {
  if (file.inode().i_links_count == 0) {
    return fail(ESTALE,
                fmt::format("a data-only log is for inode {}, which has no links", file.number()));
  }
  const format::Geometry& geometry = metadata.geometry();
  const uint64_t needed = geometry.reserved_segments() + salvaged / geometry.blocks_per_segment + 1;
  if (TRY(file.pointer(offset)) != Pointer{} || TRY(metadata.sufile().available()) > needed)
    return {};
  return fail(ENOSPC,
              fmt::format("a data-only log fills a hole in inode {}, but the volume is full",
                          file.number()));
}

}  // namespace

Result<uint64_t> roll_forward(BlockCache& cache, Metadata& metadata, const Chain& chain,
                              const Protocol& protocol) {
  const std::vector<Log> logs =
      protocol.guards_roll_forward ? chain.data_logs : TRY(logs_that_linux_takes(chain.tail));
  uint64_t count = 0;
  for (const Log& log : logs) {
    const std::vector<LoggedBlock> blocks = TRY(read_log_contents(cache, log));
    for (const auto& [record, address] : blocks) {
      const auto file = metadata.ifile().get(record.inode);
      if (!file && file.error().code != ESTALE) return Failure(file.error());
      if (!file || !has_block_map((*file)->inode()) || record.is_node) {
        return damage(fmt::format("block {} of a data-only log cannot belong to inode {}", address,
                                  record.inode));
      }
      if (!protocol.guards_roll_forward)
        TRY(check_as_linux(metadata, **file, record.offset, count));
      // Nobody can open such a file again.
      if ((*file)->inode().i_links_count == 0) continue;

      const Block contents = TRY(cache.read_once(address));
      BlockFile* target = TRY(metadata.ifile().edit(record.inode, Ifile::Change::kContents));
      uint64_t offset = record.offset;
      if (cache.probe().has(Bug::kRollForwardWrongOffset))
        offset -= offset % divide_up(4096, contents.size());
      std::memcpy(TRY(target->overwrite(offset)).data(), contents.bytes().data(), contents.size());
      ++count;
    }
  }
  return count;
}

}  // namespace nilsim::engine

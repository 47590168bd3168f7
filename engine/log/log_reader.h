#pragma once

#include <optional>

#include "engine/format/log.h"
#include "engine/map/block_cache.h"

namespace nilsim::engine {

struct Log {
  BlockNumber start{};
  format::LogHeader header{};

  BlockNumber end() const { return start + header.ss_nblocks; }
};

struct LoggedBlock {
  format::BlockRecord record;
  BlockNumber address{};
};

// Checks nothing.
Result<Log> read_log_header(BlockCache& cache, BlockNumber start);

// The log at `start`, if recovery would accept it: whole, and with the expected sequence number.
Result<std::optional<Log>> read_acceptable_log(BlockCache& cache, BlockNumber start,
                                               SequenceNumber sequence);

// What the log's summary says that it holds.
Result<std::vector<LoggedBlock>> read_log_contents(BlockCache& cache, const Log& log);

Result<format::SuperRoot> read_super_root(BlockCache& cache, const Log& log);

}  // namespace nilsim::engine

#include "scenarios/images/list_checkpoints.h"

#include <algorithm>

namespace nilsim::images {

Result<std::vector<CheckpointInfo>> list_checkpoints(const Volume& volume,
                                                     const CheckpointQuery& query) {
  std::vector<CheckpointInfo> list = TRY(volume.checkpoints());
  std::erase_if(list, [&](const CheckpointInfo& each) {
    const uint64_t number = raw(each.number);
    if (query.start != 0 && (query.is_reversed ? number > query.start : number < query.start)) {
      return true;
    }
    return !each.is_snapshot && (query.only_snapshots || (each.is_minor && !query.with_minor));
  });
  if (query.is_reversed) std::ranges::reverse(list);
  if (query.limit != 0 && query.limit < list.size()) list.resize(query.limit);
  return list;
}

}  // namespace nilsim::images

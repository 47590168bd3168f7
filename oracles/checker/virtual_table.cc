#include "oracles/checker/virtual_table.h"

namespace nilsim::checker {

void VirtualTable::add_chunk(VirtualBlock number) {
  const VirtualBlock first{raw(number) / kChunkEntries * kChunkEntries};
  chunks_.push_back({first, std::make_unique<Entries>()});
  std::vector<Entries*>& page = pages_[raw(number) / kPageEntries];
  page.resize(raw(number) % kPageEntries / kChunkEntries + 1);
  page.back() = chunks_.back().entries.get();
  recent_page_ = kNoPage;
}

void VirtualTable::turn_to(uint64_t page) {
  const auto found = pages_.find(page);
  recent_page_ = page;
  recent_chunks_ = {};
  if (found != pages_.end()) recent_chunks_ = found->second;
}

}  // namespace nilsim::checker

#include "oracles/model/ledger.h"

#include <algorithm>
#include <cerrno>

namespace nilsim::model {

using workload::Kind;

uint64_t State::digest() const {
  if (!digest_) digest_ = model::digest(files_.list(Detail::kHashes));
  return *digest_;
}

bool CheckpointRecord::may_hold(uint64_t digest) const {
  if (!after) return inherited_digest.value_or(digest) == digest;
  return after->digest() == digest || before->digest() == digest;
}

std::vector<uint64_t> Ledger::snapshots() const {
  std::vector<uint64_t> numbers;
  for (const auto& [number, record] : records_) {
    if (record.is_snapshot) numbers.push_back(number);
  }
  return numbers;
}

void Ledger::bind(const std::string& label, uint64_t number, bool as_snapshot) {
  labels_[label] = number;
  if (as_snapshot) records_.at(number).is_snapshot = true;
}

void Ledger::rewind(const std::vector<uint64_t>& listed, const std::vector<uint64_t>& snapshots,
                    Step step) {
  records_.erase(records_.upper_bound(listed.back()), records_.end());
  std::erase_if(labels_, [&](const auto& each) { return each.second > listed.back(); });
  for (auto& [number, record] : records_) {
    record.is_snapshot = std::ranges::binary_search(snapshots, number);
    record.gone_at =
        std::ranges::binary_search(listed, number) ? std::nullopt : std::optional(step - 1);
  }
}

Outcome Ledger::apply(const workload::Operation& operation, Step step) {
  if (operation.kind == Kind::kUnmountSnapshot)
    return {mounts_.erase(operation.label) == 1 ? 0 : EINVAL};
  const auto label = labels_.find(operation.label);
  if (label == labels_.end() || records_.at(label->second).gone_at) {
    return {operation.kind == Kind::kMountSnapshot ? EINVAL : ENOENT};
  }
  const uint64_t number = label->second;
  CheckpointRecord& record = records_.at(number);
  if (operation.kind == Kind::kPin) {
    record.is_snapshot = true;
  } else if (operation.kind == Kind::kUnpin) {
    const bool is_mounted =
        std::ranges::any_of(mounts_, [&](const auto& each) { return each.second == number; });
    if (is_mounted || number == latest()) return {EBUSY};
    record.is_snapshot = false;
  } else if (operation.kind == Kind::kDeleteCheckpoint) {
    if (record.is_snapshot) return {EBUSY};
    record.gone_at = step;
  } else {
    if (!record.is_snapshot) return {EINVAL};
    mounts_[operation.label] = number;
  }
  return {};
}

bool Ledger::is_protected(const CheckpointRecord& record, int64_t now_seconds) const {
  return protection_seconds_ > 0 &&
         record.created_seconds + static_cast<int64_t>(protection_seconds_) >= now_seconds;
}

}  // namespace nilsim::model

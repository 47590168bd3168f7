#include "scenarios/findings/simpler.h"

#include <algorithm>
#include <map>

namespace nilsim::scenario {
namespace {

using simdisk::Faults;
using workload::Kind;
using workload::Operation;

template <class T, class Value>
bool change_to(T& field, const Value& value) {
  return std::exchange(field, value) != static_cast<T>(value);
}

template <bool Faults::* Fault>
bool turn_off(Case& each) {
  return change_to(each.faults.*Fault, false);
}

constexpr auto kSimplifiers = std::to_array<Simplify>({
    turn_off<&Faults::rot>,
    turn_off<&Faults::lost>,
    turn_off<&Faults::misdirect>,
    turn_off<&Faults::lying_flush>,
    turn_off<&Faults::clock>,
    turn_off<&Faults::eio>,
    turn_off<&Faults::tear>,
    turn_off<&Faults::reorder>,
    [](Case& each) {
      // A smaller volume fills and wraps in fewer operations.
      const uint64_t before =
          std::exchange(each.setup.size_bytes, each.setup.size_bytes / 4096 * 3 / 4 * 4096);
      if (each.setup.image || !each.setup.is_nilfs2() || !each.setup.check())
        each.setup.size_bytes = before;
      return each.setup.size_bytes != before;
    },
    [](Case& each) {
      return !each.setup.image && change_to(each.setup.mkfs.blocks_per_segment, 16);
    },
    [](Case& each) { return change_to(each.setup.mount.barrier, true); },
    [](Case& each) { return change_to(each.setup.mount.discard, false); },
    [](Case& each) { return change_to(each.setup.mount.order, Order::kRelaxed); },
    [](Case& each) { return change_to(each.setup.mount.errors, OnError::kRemountReadOnly); },
    [](Case& each) { return change_to(each.setup.mount.protection_seconds, 0); },
    [](Case& each) { return change_to(each.setup.mount.cleaner.sorts_by_age, false); },
    [](Case& each) { return change_to(each.setup.mount.cleaner, CleanerChoice()); },
    [](Case& each) {
      return change_to(each.setup.mount.cache_blocks, MountOptions().cache_blocks);
    },
    [](Case& each) {
      return each.target == Target::kEngine && change_to(each.setup.mkfs.commit_seconds, 0);
    },
    [](Case& each) { return change_to(each.setup.mkfs.dirty_block_limit, 0); },
    [](Case& each) {
      return change_to(each.setup.mkfs.reserved_percent, MkfsOptions().reserved_percent);
    },
});

std::string with_plain_names(const std::string& path, std::map<std::string, std::string>& plain) {
  constexpr size_t kLongestKept = 8;
  if (!path.starts_with('/')) return path;
  std::string shorter;
  for (size_t start = 1; start <= path.size();) {
    const size_t end = std::min(path.find('/', start), path.size());
    std::string name = path.substr(start, end - start);
    const bool is_odd =
        std::ranges::any_of(name, [](unsigned char c) { return std::isalnum(c) == 0; });
    if (is_odd || name.size() > kLongestKept)
      name = plain.emplace(name, "name" + std::to_string(plain.size() + 1)).first->second;
    shorter += "/" + name;
    start = end + 1;
  }
  return shorter;
}

}  // namespace

std::vector<Operation> simpler_operations(const Operation& operation, uint64_t block_size) {
  std::vector<Operation> simpler;
  const auto lower = [&](uint64_t Operation::* field, std::initializer_list<uint64_t> values) {
    for (const uint64_t value : values) {
      Operation changed = operation;
      changed.*field = value;
      if (value < operation.*field && std::ranges::find(simpler, changed) == simpler.end())
        simpler.push_back(changed);
    }
  };
  const auto lower_bytes = [&](uint64_t Operation::* field, uint64_t least) {
    const uint64_t blocks = operation.*field / block_size;
    lower(field, {least, block_size, blocks / 2 * block_size, blocks * 3 / 4 * block_size,
                  blocks * block_size});
  };
  switch (operation.kind) {
    case Kind::kWrite:
    case Kind::kRead:
      lower_bytes(&Operation::offset, 0);
      lower_bytes(&Operation::length, 1);
      lower(&Operation::fill, {1, 2, 3});
      break;
    case Kind::kTruncate:
      lower_bytes(&Operation::length, 0);
      break;
    case Kind::kClock:
      // Mostly it only sets the commit timer off.
      simpler.push_back({Kind::kSync});
      break;
    case Kind::kClean:
      lower(&Operation::length, {1, operation.length / 2});
      break;
    case Kind::kFailWrite:
    case Kind::kFailIo:
    case Kind::kPowerCut:
      lower(&Operation::offset, {0, operation.offset / 2});
      lower(&Operation::length, {0});
      lower(&Operation::fill, {0, 1});
      break;
    case Kind::kCreate:
    case Kind::kMkdir:
      if (const uint32_t usual = operation.kind == Kind::kCreate ? 0644 : 0755;
          operation.mode != usual)
        simpler.emplace_back(operation).mode = usual;
      break;
    default:
      break;
  }
  return simpler;
}

std::vector<simdisk::CrashPlan> simpler_plans(const simdisk::CrashPlan& plan) {
  std::vector<simdisk::CrashPlan> simpler;
  for (size_t i = 0; i < plan.losses.size(); ++i) {
    auto& fewer = simpler.emplace_back(plan).losses;
    fewer.erase(fewer.begin() + static_cast<ptrdiff_t>(i));
    if (!plan.losses[i].is_total()) simpler.emplace_back(plan).losses[i] = {plan.losses[i].event};
    if (plan.losses[i].garbage_sector) simpler.emplace_back(plan).losses[i].garbage_sector.reset();
  }
  for (size_t i = 0; plan.breaches.size() > 1 && i < plan.breaches.size(); ++i) {
    auto& fewer = simpler.emplace_back(plan).breaches;
    fewer.erase(fewer.begin() + static_cast<ptrdiff_t>(i));
  }
  return simpler;
}

std::span<const Simplify> setting_simplifiers() { return kSimplifiers; }

std::optional<workload::Workload> without_alias(const workload::Workload& operations,
                                                size_t index) {
  const Operation& naming = operations[index];
  std::string alias = naming.other;
  std::string original = naming.path;
  if (naming.kind == Kind::kOpen) {
    alias = "@" + naming.label;
  } else if (naming.kind == Kind::kMkdir) {
    alias = std::exchange(original, naming.path.substr(0, naming.path.rfind('/')));
  } else if (naming.kind != Kind::kRename && naming.kind != Kind::kLink) {
    return std::nullopt;
  }
  workload::Workload changed = operations;
  changed.erase(changed.begin() + static_cast<ptrdiff_t>(index));
  for (Operation& each : std::span(changed).subspan(index)) {
    for (std::string* path : {&each.path, &each.other}) {
      const bool is_alias = *path == alias && !original.empty() && !original.starts_with('@');
      if (is_alias ||
          (path->starts_with(alias + "/") && !original.starts_with('@') && original != "/"))
        path->replace(0, alias.size(), original);
    }
  }
  return changed;
}

std::vector<workload::Workload> stand_ins(std::span<const Operation> operations) {
  uint64_t written = 0;
  for (const Operation& each : operations) written += each.kind == Kind::kWrite ? each.length : 0;
  std::vector<workload::Workload> all{{{Kind::kSync}}, {{.kind = Kind::kClean, .length = 64}}};
  if (written > 0) {
    all.push_back({{.kind = Kind::kCreate, .path = "/fill", .mode = 0644},
                   {.kind = Kind::kWrite,
                    .path = "/fill",
                    .length = std::min(written, workload::kMaxTransferBytes),
                    .fill = 1}});
  }
  std::erase_if(all,
                [&](const workload::Workload& each) { return each.size() >= operations.size(); });
  return all;
}

workload::Workload with_plain_names(workload::Workload operations) {
  std::map<std::string, std::string> plain;
  for (Operation& each : operations) {
    each.path = with_plain_names(each.path, plain);
    each.other = with_plain_names(each.other, plain);
  }
  return operations;
}

}  // namespace nilsim::scenario

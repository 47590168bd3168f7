#include "oracles/checker/findings.h"

#include "engine/format/inode.h"

namespace nilsim::checker {
namespace {

template <Number T>
std::optional<uint64_t> plain(std::optional<T> number) {
  return number ? std::optional(raw(*number)) : std::nullopt;
}

std::string_view structure_of(Rule rule, const Site& site) {
  if (rule.info().structure == "log" || rule.info().structure == "directory") {
    return rule.info().structure;
  }
  if (site.inode == format::kDatInode) return "DAT";
  if (site.inode == format::kCpfileInode) return "cpfile";
  if (site.inode == format::kSufileInode) return "sufile";
  if (site.inode == format::kIfileInode) return "ifile";
  return rule.info().structure;
}

}  // namespace

void Findings::record(Severity severity, Rule rule, const Site& site, fmt::string_view text,
                      fmt::format_args args) {
  if (++totals_[rule.index()] > kMaxFindingsPerRule) return;
  if (site.inode && site.checkpoint) without_path_.push_back(report_.findings.size());
  report_.findings.push_back({.severity = severity,
                              .rule = std::string(rule.info().name),
                              .structure = std::string(structure_of(rule, site)),
                              .inode = plain(site.inode),
                              .block = plain(site.block),
                              .checkpoint = plain(site.checkpoint),
                              .message = fmt::vformat(text, args)});
}

void Findings::add_paths(CheckpointNumber checkpoint,
                         const std::function<std::string(InodeNumber)>& path_of) {
  std::erase_if(without_path_, [&](size_t index) {
    Finding& finding = report_.findings[index];
    if (finding.checkpoint != raw(checkpoint)) return false;
    finding.path = path_of(InodeNumber{*finding.inode});
    return true;
  });
}

Report Findings::finish() && {
  for (size_t i = 0; i < kRules.size(); ++i) {
    if (totals_[i] <= kMaxFindingsPerRule) continue;
    report_.omitted.push_back({std::string(kRules[i].name), totals_[i] - kMaxFindingsPerRule});
  }
  return std::move(report_);
}

}  // namespace nilsim::checker

#include "scenarios/campaigns/campaign_plan.h"

#include <fmt/core.h>

#include "workloads/text.h"

namespace nilsim::scenario {
namespace {

template <class T, class Print>
std::string chosen(const std::optional<T>& value, const Print& print) {
  return value ? print(*value) : "";
}

// Files count by their contents, since each machine may keep them elsewhere.
std::vector<std::pair<std::string, std::string>> settings_of(const CampaignOptions& options,
                                                             const CaseSource& source) {
  const auto number = [](uint64_t value) { return std::to_string(value); };
  const auto digest = [](uint64_t value) {
    return value == 0 ? "" : fmt::format("{:016x}", value);
  };
  const auto digest_of_lines = [&](const std::filesystem::path& path) {
    uint64_t sum = 0;
    for (const workload::Line& line :
         workload::read_lines(path).value_or(std::vector<workload::Line>()))
      sum += simdisk::hash_text(workload::lower_case(line.words.front()));
    return digest(sum + 1);
  };
  const Choices& choices = options.choices;
  const bool is_nilfs2 = options.fs == FileSystem::kNilfs2;
  std::vector<std::pair<std::string, std::string>> all{
      {"version", NILSIM_VERSION},
      {"seed", number(options.first_seed)},
      {"seeds", options.seeds == UINT64_MAX ? "" : number(options.seeds)},
      {"faults", chosen(options.faults, [](const auto& each) { return each.names(); })},
      {"profile", workload::lower_case(options.profile)},
      {"length", chosen(options.length, number)},
      {"exhaustive", chosen(options.exhaustive, number)},
      {"protocol", name_of(options.protocol)},
      {"target", std::string(name_of(options.target))},
      {"fs", is_nilfs2 ? "" : std::string(name_of(options.fs))},
      {"states", is_nilfs2 ? "" : number(options.guest.most_states)},
      {"kernel", std::filesystem::path(options.guest.kernel).filename()},
      {"inputs", digest(source.inputs_digest())},
      {"size", chosen(choices.size_bytes, number)},
      {"block-size", chosen(choices.block_size, number)},
      {"segment-blocks", chosen(choices.blocks_per_segment, number)},
      {"mount-options", to_text(choices.mount)},
      {"cleaner", chosen(choices.cleaner, [](const auto& each) { return name_of(each); })},
      {"bug", options.bug == Bug::kNone ? "" : std::string(name_of(options.bug))},
      {"keep-going", options.keep_going ? "yes" : ""},
      {"known", chosen(options.known, digest_of_lines)},
      {"own", options.own_parts}};
  std::erase_if(all, [](const auto& each) { return each.second.empty(); });
  for (auto& [name, value] : all) value = workload::printable(value);
  return all;
}

Result<Portion> portion_of(const CampaignOptions& options, const CaseSource& source) {
  const Shard shard = options.shard.value_or(Shard());
  if (shard.number == 0 || shard.number > shard.count || shard.count > UINT32_MAX)
    return fail(EINVAL, fmt::format("there is no shard {} of {}", shard.number, shard.count));
  // Counting the workloads of a long exhaustive search takes a while, and only shards need it.
  const uint64_t all = options.exhaustive && !options.shard ? Portion::kEndless : source.count();
  const auto bound = [&](uint64_t shards) {
    return all / shard.count * shards + std::min(all % shard.count, shards);
  };
  RunRange range = options.range.value_or(RunRange{bound(shard.number - 1), bound(shard.number)});
  range.end = std::min(range.end, all);
  range.first = std::min(range.first, range.end);
  return Portion{.settings = settings_of(options, source),
                 .keeps_going = options.keep_going,
                 .groups_by_kind = options.target == Target::kLinux ||
                                   options.protocol != kSafeProtocol || options.known,
                 .first_run = range.first,
                 .next_run = range.first,
                 .end_run = range.end,
                 .all_runs = all};
}

}  // namespace

Result<CampaignPlan> CampaignPlan::make(const CampaignOptions& options) {
  if (std::error_code ignored;
      options.image && options.save_image &&
      std::filesystem::equivalent(*options.image, *options.save_image, ignored))
    return fail(EINVAL, "the image to save is the starting image, which a run never changes");
  CaseSource source = TRY(CaseSource::open(options));
  KnownFindings known = options.known ? TRY(KnownFindings::read(*options.known)) : KnownFindings();

  CampaignResult start;
  start.portion = TRY(portion_of(options, source));
  start.skipped = source.skip_reasons().size();
  std::map<std::string, uint64_t> counts;
  for (const std::string& reason : source.skip_reasons()) ++counts[reason];
  for (const auto& [reason, count] : counts)
    start.notes.push_back(fmt::format("skipped {} of the workloads: {}", count, reason));
  return CampaignPlan{std::move(source), std::move(known), std::move(start)};
}

Result<CampaignResult> plan_campaign(const CampaignOptions& options) {
  return TRY(CampaignPlan::make(options)).start;
}

}  // namespace nilsim::scenario

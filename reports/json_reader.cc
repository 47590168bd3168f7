// campaign_from_json() of reports/json.h.

#include "reports/json.h"
#include "reports/json_values.h"
#include "reports/total_fields.h"
#include "workloads/text.h"

namespace nilsim::report {
namespace {

std::string text_at(const Json& object, const char* name) {
  return object.at(name).is_null() ? "" : object.at(name).get<std::string>();
}

Result<uint64_t> count_at(const Json& object, const std::string& name) {
  if (object.at(name).is_number_unsigned()) return object.at(name).get<uint64_t>();
  return fail(EINVAL, "'" + name + "' is not a count");
}

scenario::Confirmation read_confirmation(const Json& from, const Json& confirmed) {
  using Status = scenario::Confirmation::Status;
  scenario::Confirmation confirmation{Status::kNotTried, text_at(from, "reason"),
                                      text_at(from, "kernel"), from.at("messages"),
                                      text_at(from, "report")};
  if (!confirmed.is_null())
    confirmation.status = confirmed.get<bool>() ? Status::kConfirmed : Status::kNotConfirmed;
  return confirmation;
}

Result<scenario::Finding> read_finding(const Json& from) {
  const auto* invariant = std::ranges::find(model::kInvariantNames, text_at(from, "invariant"));
  if (invariant == model::kInvariantNames.end())
    return fail(EINVAL, "a violation is of an unknown invariant");
  scenario::Finding finding{
      .seed = TRY(count_at(from, "seed")),
      .workload_file = text_at(from, "workload"),
      .violation = {static_cast<model::Invariant>(invariant - model::kInvariantNames.begin()),
                    text_at(from, "summary"), from.at("expected"), from.at("found")},
      .operations = from.at("steps"),
      .crash = from.at("crash"),
      .case_path = text_at(from, "case"),
      .image_path = text_at(from, "image"),
      .kind = text_at(from, "kind"),
      .occurrences = TRY(count_at(from, "occurrences")),
      .is_known = from.at("known"),
      .page_path = text_at(from, "page")};
  if (!from.at("save_error").is_null()) finding.save_error = text_at(from, "save_error");
  if (!from.at("linux").is_null())
    finding.confirmation = read_confirmation(from.at("linux"), from.at("confirmed"));
  return finding;
}

Result<scenario::Portion> read_portion(const Json& from) {
  scenario::Portion portion{.keeps_going = from.at("keep_going"),
                            .groups_by_kind = from.at("by_kind"),
                            .first_run = TRY(count_at(from, "first_run")),
                            .next_run = TRY(count_at(from, "next_run")),
                            .end_run = TRY(count_at(from, "end_run")),
                            .all_runs = TRY(count_at(from, "all_runs")),
                            .is_finished = from.at("finished")};
  for (const auto& each : from.at("settings").items())
    portion.settings.emplace_back(each.key(), each.value());
  if (!std::ranges::is_sorted(
          std::array{portion.first_run, portion.next_run, portion.end_run, portion.all_runs}))
    return fail(EINVAL, "the numbers of its runs are out of order");
  return portion;
}

Result<scenario::CampaignResult> read_campaign(const Json& from) {
  if (!from.contains("campaign") || from.at("campaign").is_null())
    return fail(EINVAL, "it is not a report of 'nilsim run'");
  const auto digest = workload::parse_number(text_at(from, "digest"), UINT64_MAX, 16);
  if (!digest) return fail(EINVAL, "digest: " + digest.error());
  scenario::CampaignResult result{{TRY(count_at(from, "runs")), TRY(count_at(from, "operations")),
                                   TRY(count_at(from, "crash_states"))},
                                  TRY(count_at(from, "skipped")),
                                  from.at("seconds"),
                                  *digest,
                                  {},
                                  from.at("notes")};
  result.portion = TRY(read_portion(from.at("campaign")));
  // A report from before a count was added reads as if it were 0.
  for (const auto& [group, name, field] : kTotalFields) {
    if (from.contains(group) && from.at(group).contains(name))
      result.totals.*field = TRY(count_at(from.at(group), name));
  }
  for (size_t i = 0; i < kMarkNames.size(); ++i) {
    const std::string name(kMarkNames[i]);
    if (from.at("marks").contains(name))
      result.totals.marks[i] = TRY(count_at(from.at("marks"), name));
  }
  for (const Json& each : from.at("violations")) result.findings.push_back(TRY(read_finding(each)));
  return result;
}

}  // namespace

Result<scenario::CampaignResult> campaign_from_json(std::string_view text) {
  // Copying a value recurses as deep as it is.
  constexpr int kDeepest = 16;
  const auto is_shallow = [](int depth, Json::parse_event_t, Json&) { return depth <= kDeepest; };
  try {
    return read_campaign(Json::parse(text, is_shallow));
  } catch (const Json::exception& error) {
    const std::string_view why = error.what();
    return fail(EINVAL, "it is not a whole JSON report of 'nilsim run': " +
                            std::string(why.substr(why.find(' ') + 1, 200)));
  }
}

}  // namespace nilsim::report

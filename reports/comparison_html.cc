#include "reports/comparison_html.h"

#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/core.h>

#include "reports/html/page.h"
#include "reports/html/plot.h"
#include "reports/html/policy_charts.h"
#include "workloads/text.h"

namespace nilsim::report {
namespace {

using html::PolicyRow;
using html::Ranking;

// Where the choice of policy matters, and a volume may well be.
constexpr double kTypicalUtilization = 0.8;

std::vector<std::string> distinct(const lab::Comparison& comparison,
                                  std::string lab::ComparisonRow::* field) {
  std::vector<std::string> names;
  for (const lab::ComparisonRow& row : comparison.rows) {
    if (std::ranges::count(names, row.*field) == 0) names.push_back(row.*field);
  }
  return names;
}

std::vector<Ranking> rankings_of(const lab::Comparison& comparison, const std::string& workload,
                                 const std::vector<std::string>& policies) {
  std::map<double, std::multimap<double, PolicyRow>> sorted;
  for (const lab::ComparisonRow& row : comparison.rows) {
    if (row.workload != workload) continue;
    const PolicyRow each{
        &row, static_cast<size_t>(std::ranges::find(policies, row.policy) - policies.begin())};
    sorted[row.utilization].emplace(each.has_figures() ? each.amplification() : HUGE_VAL, each);
  }
  std::vector<Ranking> rankings;
  for (const auto& [utilization, rows] : sorted) {
    Ranking& ranking = rankings.emplace_back();
    for (const auto& [amplification, each] : rows) ranking.push_back(each);
  }
  return rankings;
}

const Ranking& most_typical(const std::vector<Ranking>& rankings) {
  return *std::ranges::min_element(rankings, {}, [](const Ranking& each) {
    return std::pair(!each.front().has_figures(),
                     std::abs(each.front()->utilization - kTypicalUtilization));
  });
}

bool intervals_overlap(const PolicyRow& better, const PolicyRow& worse) {
  return worse.amplification() - better.amplification() <=
         better->write_amplification.margin.value_or(0) +
             worse->write_amplification.margin.value_or(0);
}

Markup verdict_on(const Ranking& ranking) {
  const PolicyRow& best = ranking.front();
  const std::string fullness = html::percent(best->utilization);
  if (!best.has_figures()) return markup("At {} full, no policy has figures.", fullness);
  const auto measured = std::ranges::count_if(ranking, &PolicyRow::has_figures);
  Markup sentence = markup(
      "At {} full, <strong>{}</strong> writes {}{} blocks for each of the user's", fullness,
      best->policy, measured > 1 ? "least: " : "", fmt::format("{:.2f}", best.amplification()));
  const auto usual = std::ranges::find_if(ranking, [](const PolicyRow& each) {
    return each->policy == "timestamp" && each.has_figures();
  });
  const PolicyRow& other =
      usual == ranking.end() || usual == ranking.begin() ? ranking[measured - 1] : *usual;
  if (!intervals_overlap(best, other)) {
    sentence +=
        markup(", {} less than {}", html::percent(1 - best.amplification() / other.amplification()),
               other->policy);
  }
  if (measured > 1 && intervals_overlap(best, ranking[1]))
    sentence += markup(". It cannot be told apart from {}", ranking[1]->policy);
  return sentence += ".";
}

Markup ranked_table(const Ranking& ranking) {
  using html::estimate;
  std::vector<std::vector<Markup>> rows;
  for (const PolicyRow& each : ranking) {
    const Markup policy =
        markup("<span class='name'>{} {}</span>", html::series_symbol(each.series), each->policy);
    if (!each.has_figures()) {
      rows.push_back(
          {"–", policy, html::badge(html::Tone::kBad, each->failure.value_or("no figures"))});
      continue;
    }
    rows.push_back({rows.size() + 1, policy,
                    markup("<strong>{}</strong>", estimate(each->write_amplification)),
                    estimate(each->user_data), estimate(each->metadata), estimate(each->summaries),
                    estimate(each->moved), estimate(each->write_cost),
                    estimate(each->live_fraction), estimate(each->stalled, true),
                    estimate(each->checkpoints_kept), estimate(each->wear_spread),
                    estimate(each->emergency, true)});
  }
  return html::table({"#", "Policy", "Write amplification", "User data", "Metadata", "Summaries",
                      "Moved", "Write cost", "Live when cleaned", "Time stalled",
                      "Checkpoints kept", "Wear spread", "Cleaned in emergency"},
                     rows, 2);
}

Markup workload_section(const lab::Comparison& comparison, const std::string& workload,
                        const std::vector<std::string>& policies) {
  const std::vector<Ranking> rankings = rankings_of(comparison, workload, policies);
  const Ranking& typical = most_typical(rankings);
  const auto curve = std::ranges::find(comparison.theory, workload, &lab::TheoryCurve::workload);
  const lab::TheoryCurve* theory = curve == comparison.theory.end() ? nullptr : &*curve;

  Markup body = markup("<p class='lead'>{}</p>\n", verdict_on(typical));
  if (typical.front().has_figures()) {
    body += markup("<div class='beside'>{}{}</div>\n",
                   rankings.size() > 1 ? html::amplification_curves(rankings, theory) : Markup(),
                   html::amplification_bars(typical, theory));
  }
  for (const Ranking& ranking : rankings) {
    const PolicyRow& best = ranking.front();
    body += markup(
        "<details{}><summary><strong>{} full</strong> "
        "<small>{}</small></summary>\n{}{}</details>\n",
        &ranking == &typical ? " open" : "", html::percent(best->utilization),
        best.has_figures()
            ? fmt::format("{} leads; {}", best->policy, html::plural(best->seeds, "seed"))
            : "no figures",
        ranked_table(ranking), html::utilization_histograms(ranking));
  }
  return html::section("workload", workload::printable_name(workload), body);
}

}  // namespace

std::string comparison_html(const lab::Comparison& comparison) {
  const std::vector<std::string> policies = distinct(comparison, &lab::ComparisonRow::policy);
  const std::vector<std::string> workloads = distinct(comparison, &lab::ComparisonRow::workload);
  Markup body = markup(
      "<p class='caption'>Less is better. Figures are means over seeds; ± and whiskers give the "
      "95% confidence interval, where there is more than one seed.</p>\n");
  for (const std::string& workload : workloads)
    body += workload_section(comparison, workload, policies);

  std::vector<html::Fact> settings{{"model", comparison.model}};
  for (const auto& [name, value] : comparison.settings) settings.push_back({name, value});
  settings.push_back({"time taken", fmt::format("{:.1f} s", comparison.seconds)});
  settings.push_back(
      {"digest", markup("<code>{}</code>", fmt::format("{:016x}", comparison.digest))});
  body += html::notes(comparison.notes);
  body += html::section("settings", "Settings", html::facts(settings));
  return html::page(
      fmt::format("cleaner compare, {} model", comparison.model),
      markup("{} on {}", html::plural(policies.size(), "cleaner policy", "cleaner policies"),
             html::plural(workloads.size(), "workload")),
      body);
}

}  // namespace nilsim::report

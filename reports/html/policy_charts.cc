#include "reports/html/policy_charts.h"

#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/core.h>

#include "reports/html/page.h"
#include "reports/html/plot.h"

namespace nilsim::report::html {
namespace {

using lab::ComparisonRow;

constexpr std::array<std::pair<std::string_view, lab::Estimate ComparisonRow::*>, 4> kWrittenParts{
    {{"user data", &ComparisonRow::user_data},
     {"metadata", &ComparisonRow::metadata},
     {"summaries", &ComparisonRow::summaries},
     {"moved blocks", &ComparisonRow::moved}}};

Fact theory_key() { return {line_symbol("theory"), "theory: oldest first, no metadata"}; }

double margin_of(const PolicyRow& each) {
  const double margin = each->write_amplification.margin.value_or(0);
  return std::isfinite(margin) ? margin : 0;
}

// Nothing outside the curve's range.
std::optional<double> theory_at(const lab::TheoryCurve* theory, double utilization) {
  for (size_t i = 0; theory && i < theory->points.size(); ++i) {
    const auto& [to_x, to_y] = theory->points[i];
    if (std::abs(to_x - utilization) < 1e-9) return to_y;
    if (to_x < utilization) continue;
    if (i == 0) break;
    const auto& [from_x, from_y] = theory->points[i - 1];
    return std::lerp(from_y, to_y, (utilization - from_x) / (to_x - from_x));
  }
  return std::nullopt;
}

std::vector<Point> theory_between(const lab::TheoryCurve* theory, double low, double high) {
  std::vector<Point> points;
  if (!theory) return points;
  if (const auto first = theory_at(theory, low)) points.push_back({low, *first});
  for (const auto& [x, y] : theory->points) {
    if (x > low && x < high) points.push_back({x, y});
  }
  if (const auto last = theory_at(theory, high)) points.push_back({high, *last});
  std::erase_if(points, [](const Point& each) { return !std::isfinite(each.y); });
  return points;
}

Axis amplification_axis(const std::vector<Ranking>& rankings, const std::vector<Point>& theory) {
  double low = 1;
  double high = 1;
  for (const Point& each : theory) high = std::max(high, each.y);
  for (const Ranking& ranking : rankings) {
    for (const PolicyRow& each : ranking) {
      if (!each.has_figures()) continue;
      low = std::min(low, each.amplification());
      // A wide interval from few seeds must not flatten every curve.
      high = std::max(high, each.amplification() + std::min(margin_of(each), each.amplification()));
    }
  }
  if (low > 0 && high > 6 * low)
    return Axis::logarithmic("Blocks written for each of the user's (log scale)", low, high);
  return Axis::linear("Blocks written for each of the user's", low, high,
                      [](double value) { return fmt::format("{:g}", value); });
}

// Its line has a gap wherever the policy failed.
Markup curve_of(const Plot& plot, const std::vector<PolicyRow>& rows) {
  Markup lines;
  Markup marks;
  std::vector<Point> stretch;
  const auto end_stretch = [&] {
    if (stretch.size() > 1) lines += plot.line(stretch, "line");
    stretch.clear();
  };
  for (const PolicyRow& each : rows) {
    if (!each.has_figures()) {
      end_stretch();
      continue;
    }
    const Point at = stretch.emplace_back(Point{each->utilization, each.amplification()});
    const double margin = margin_of(each);
    if (margin > 0) marks += plot.interval(at.x, at.y - margin, at.y + margin);
    marks += plot.marker(at, each.series,
                         fmt::format("{} at {}: {:.2f}", each->policy, percent(at.x), at.y));
  }
  end_stretch();
  return Plot::series(rows.front().series, rows.front()->policy, lines += marks);
}

// From the middle of the picture, upwards for a `direction` of -1.
Markup histogram_outline(const lab::Histogram& shares, double direction) {
  const double tallest = std::ranges::max(shares);
  Markup steps;
  for (const double share : shares)
    steps += markup("V{}h1", tallest > 0 ? direction * (1 + 45 * share / tallest) : direction);
  return markup("M0 {}{}V{}z", direction, steps, direction);
}

}  // namespace

bool PolicyRow::has_figures() const { return !row->failure && std::isfinite(amplification()); }

Markup estimate(const lab::Estimate& value, bool is_share) {
  if (!std::isfinite(value.mean)) return "–";
  const auto shown = [&](double number) {
    if (is_share) return fmt::format("{:.1f}%", 100 * number);
    return fmt::format("{:.{}f}", number, value.mean < 100 ? 2 : 0);
  };
  if (!value.margin) return shown(value.mean);
  return markup("{} <small>±{}</small>", shown(value.mean), shown(*value.margin));
}

Markup amplification_curves(const std::vector<Ranking>& rankings, const lab::TheoryCurve* theory) {
  const double low = rankings.front().front()->utilization;
  const double high = rankings.back().front()->utilization;
  const std::vector<Point> closed_form = theory_between(theory, low, high);
  const Plot plot(Axis::linear("Utilisation", low, high, percent),
                  amplification_axis(rankings, closed_form));
  std::map<size_t, std::vector<PolicyRow>> by_policy;
  for (const Ranking& ranking : rankings) {
    for (const PolicyRow& each : ranking) by_policy[each.series].push_back(each);
  }
  Markup shapes;
  std::vector<Fact> keys;
  for (const auto& [series, rows] : by_policy) {
    shapes += curve_of(plot, rows);
    const auto failures = rows.size() - std::ranges::count_if(rows, &PolicyRow::has_figures);
    keys.push_back({series_symbol(series),
                    rows.front()->policy +
                        (failures == 0 ? "" : fmt::format(" ({})", plural(failures, "failure")))});
  }
  if (!closed_form.empty()) {
    shapes += plot.line(closed_form, "theory");
    keys.push_back(theory_key());
  }
  return markup("<figure class='policies'><h3>Write amplification</h3>{}{}</figure>\n",
                plot.draw("Write amplification against utilisation", shapes), legend(keys));
}

Markup amplification_bars(const Ranking& ranking, const lab::TheoryCurve* theory) {
  const std::optional<double> closed_form = theory_at(theory, ranking.front()->utilization);
  Axis axis{.high = closed_form.value_or(1)};
  for (const PolicyRow& each : ranking) {
    if (each.has_figures()) axis.high = std::max(axis.high, each.amplification() + margin_of(each));
  }
  Markup rows;
  for (const PolicyRow& each : ranking) {
    rows += markup("<span>{}</span>", each->policy);
    if (!each.has_figures()) {
      rows += badge(Tone::kBad, each->failure.value_or("no figures"));
      continue;
    }
    std::vector<Slice> slices;
    for (const auto& [name, part] : kWrittenParts) {
      const double blocks = (each.row->*part).mean;
      slices.push_back(
          {slices.size(), blocks / axis.high, fmt::format("{}: {:.2f}", name, blocks)});
    }
    Markup overlay;
    if (const double margin = margin_of(each); margin > 0) {
      overlay = markup("<line class='interval' x1='{}%' x2='{}%' y1='50%' y2='50%'/>",
                       axis.place(each.amplification() - margin),
                       axis.place(each.amplification() + margin));
    }
    if (closed_form) {
      overlay += markup("<line class='theory' x1='{}%' x2='{}%' y1='-1' y2='21'/>",
                        axis.place(*closed_form), axis.place(*closed_form));
    }
    rows += markup("{}<span class='n'>{}</span>\n", bar(slices, markup("<svg>{}</svg>", overlay)),
                   estimate(each->write_amplification));
  }
  std::vector<Fact> keys;
  for (size_t i = 0; i < kWrittenParts.size(); ++i) {
    const auto has_part = [&](const PolicyRow& each) {
      return (each.row->*kWrittenParts[i].second).mean > 0;
    };
    if (std::ranges::any_of(ranking, has_part)) keys.push_back({swatch(i), kWrittenParts[i].first});
  }
  if (closed_form) keys.emplace_back(theory_key()).value += fmt::format(" ({:.2f})", *closed_form);
  return markup(
      "<figure><h3>What is written at {} full</h3><div class='ranking'>{}</div>{}</figure>\n",
      percent(ranking.front()->utilization), rows, legend(keys));
}

Markup utilization_histograms(const Ranking& ranking) {
  Markup figures;
  for (const PolicyRow& each : ranking) {
    if (!each.has_figures()) continue;
    figures += markup(
        "<figure><figcaption>{}</figcaption><svg role='img' aria-label='Segments by live fraction' "
        "viewBox='0 -50 {} 100' preserveAspectRatio='none'><path class='held' d='{}'/>"
        "<path class='cleaned' d='{}'/></svg>"
        "<small><span>empty</span><span>half</span><span>full</span></small></figure>\n",
        each->policy, each->segment_utilization.size(),
        histogram_outline(each->segment_utilization, -1),
        histogram_outline(each->cleaned_utilization, 1));
  }
  if (figures.empty()) return figures;
  return markup(
      "<h3>Segments by live fraction</h3><p class='caption'>Upwards, the segments on the volume. "
      "Downwards, those that were cleaned. Each half is scaled to its tallest bar.</p>"
      "<div class='histograms'>\n{}</div>\n",
      figures);
}

}  // namespace nilsim::report::html

#include "reports/html/checkpoint_charts.h"

#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/core.h>

#include "reports/html/page.h"
#include "reports/html/plot.h"
#include "reports/image_words.h"

namespace nilsim::report::html {
namespace {

constexpr double kMostColumns = 60;
constexpr size_t kSnapshotSeries = 3;

struct Column {
  double height = 0;
  uint64_t checkpoints = 0;
  uint64_t snapshots = 0;
  CheckpointNumber first{};
  CheckpointNumber last{};

  void add(const CheckpointInfo& checkpoint, double amount) {
    if (checkpoints++ == 0) first = checkpoint.number;
    last = checkpoint.number;
    snapshots += checkpoint.is_snapshot ? 1 : 0;
    height += amount;
  }
};

std::string whole_number(double value) {
  return value < 1e15 ? grouped(static_cast<uint64_t>(value)) : fmt::format("{:.0e}", value);
}

// Columns are keyed by where they start.
Markup column_chart(const Axis& x, const std::string& measure,
                    const std::map<double, Column>& columns, double width) {
  double tallest = 1;
  for (const auto& [start, column] : columns) tallest = std::max(tallest, column.height);
  const auto label = [](double value) {
    return value >= 1e5 ? fmt::format("{:g}M", value / 1e6) : whole_number(value);
  };
  const Plot plot(x, Axis::linear(measure, 0, tallest, label, 1));
  Markup bars;
  Markup markers;
  for (const auto& [start, column] : columns) {
    const std::string title =
        column.checkpoints == 1
            ? fmt::format("checkpoint {}", column.first)
            : fmt::format("{}, from {} to {}", plural(column.checkpoints, "checkpoint"),
                          column.first, column.last);
    bars += plot.column(start + 0.08 * width, start + 0.92 * width, column.height, title);
    if (column.snapshots > 0)
      markers += plot.marker({start + width / 2, column.height}, kSnapshotSeries,
                             plural(column.snapshots, "snapshot"));
  }
  return plot.draw(measure, bars += Plot::series(kSnapshotSeries, "snapshots", markers));
}

// A damaged checkpoint may claim any time at all.
double plausible_seconds(const CheckpointInfo& checkpoint) {
  constexpr int64_t kYear10000 = 253402300800;
  return static_cast<double>(std::clamp<int64_t>(checkpoint.created_seconds, 0, kYear10000 - 1));
}

Markup by_time(const std::vector<CheckpointInfo>& checkpoints) {
  constexpr double kDay = 86400;
  const std::map<double, std::string_view> periods{
      {1, "second"},          {10, "10 seconds"},   {60, "minute"},
      {300, "5 minutes"},     {900, "15 minutes"},  {3600, "hour"},
      {21600, "6 hours"},     {kDay, "day"},        {7 * kDay, "week"},
      {30 * kDay, "30 days"}, {365 * kDay, "year"}, {365'000 * kDay, "1,000 years"}};
  const auto [oldest, newest] = std::ranges::minmax(checkpoints, {}, plausible_seconds);
  const auto& [width, period] =
      *periods.lower_bound((plausible_seconds(newest) - plausible_seconds(oldest)) / kMostColumns);
  std::map<double, Column> columns;
  for (const CheckpointInfo& each : checkpoints)
    columns[std::floor(plausible_seconds(each) / width) * width].add(each, 1);

  const double low = columns.begin()->first;
  const double span = std::max(columns.rbegin()->first + width - low, 10 * width);
  Axis time{fmt::format("{} to {}", local_time(oldest.created_seconds),
                        local_time(newest.created_seconds)),
            low, low + span};
  for (const double share : {0.0, 0.5, 1.0}) {
    const double at = low + share * span;
    const std::string moment = local_time(static_cast<int64_t>(at));
    const size_t blank = moment.find(' ');
    time.ticks.push_back(
        {at, span > 2 * kDay ? moment.substr(0, blank) : moment.substr(blank + 1)});
  }
  return column_chart(time, fmt::format("Checkpoints per {}", period), columns, width);
}

Markup by_number(const std::vector<CheckpointInfo>& checkpoints) {
  const auto number_of = [](const CheckpointInfo& each) {
    return static_cast<double>(raw(each.number));
  };
  const double low = number_of(checkpoints.front());
  const double span = std::max(number_of(checkpoints.back()) - low + 1, 10.0);
  const double width = std::ceil(span / kMostColumns);
  std::map<double, Column> columns;
  for (const CheckpointInfo& each : checkpoints) {
    columns[low - 0.5 + std::floor((number_of(each) - low) / width) * width].add(
        each, static_cast<double>(each.written_blocks));
  }
  Axis numbers{"Checkpoint number", low - 0.5, low - 0.5 + std::ceil(span / width) * width};
  for (const double at : {low, std::floor(low + span / 2), low + span - 1})
    numbers.ticks.push_back({at, whole_number(at)});
  return column_chart(numbers,
                      width == 1
                          ? "Blocks written per checkpoint"
                          : fmt::format("Blocks written per {} checkpoints", whole_number(width)),
                      columns, width);
}

}  // namespace

Markup checkpoint_charts(const std::vector<CheckpointInfo>& checkpoints) {
  return markup("<div class='beside checkpoint-charts'>{}{}</div>\n{}", by_time(checkpoints),
                by_number(checkpoints),
                legend({{series_symbol(kSnapshotSeries, false), "the column holds a snapshot"}}));
}

}  // namespace nilsim::report::html

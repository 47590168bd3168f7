#include "scenarios/lab/figures.h"

#include <cmath>
#include <numeric>

#include <boost/math/distributions/students_t.hpp>

namespace nilsim::lab {
namespace {

double share(uint64_t part, uint64_t whole) {
  return whole == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole);
}

uint64_t total(std::span<const uint64_t> counts) {
  return std::accumulate(counts.begin(), counts.end(), uint64_t{0});
}

// The standard deviation over the mean.
double spread(std::span<const uint64_t> counts) {
  const double mean = share(total(counts), counts.size());
  double squares = 0;
  for (const uint64_t count : counts) squares += std::pow(static_cast<double>(count) - mean, 2);
  return mean == 0 ? 0 : std::sqrt(squares / static_cast<double>(counts.size())) / mean;
}

Histogram pooled(std::span<const Measurement> seeds, Bins Measurement::* bins) {
  Bins sum{};
  for (const Measurement& each : seeds) {
    for (size_t bin = 0; bin < sum.size(); ++bin) sum[bin] += (each.*bins)[bin];
  }
  Histogram shares{};
  for (size_t bin = 0; bin < sum.size(); ++bin) shares[bin] = share(sum[bin], total(sum));
  return shares;
}

template <class Figure>
Estimate over(std::span<const Measurement> seeds, const Figure& figure) {
  std::vector<double> values;
  for (const Measurement& each : seeds) values.push_back(figure(each));
  return estimate(values);
}

}  // namespace

Estimate estimate(std::span<const double> values) {
  const auto count = static_cast<double>(values.size());
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
  if (values.size() < 2) return {mean};
  double squares = 0;
  for (const double value : values) squares += std::pow(value - mean, 2);
  const double factor = boost::math::quantile(boost::math::students_t(count - 1), 0.975);
  return {mean, factor * std::sqrt(squares / (count - 1) / count)};
}

void add_figures(ComparisonRow& row, const TrialSetup& setup, std::span<const Measurement> seeds) {
  const uint64_t segment_blocks = setup.shape.blocks_per_segment;
  const auto for_each_user_block = [&](const auto& blocks) {
    return over(
        seeds, [&](const Measurement& each) { return share(blocks(each.work), each.user_blocks); });
  };
  row.write_amplification = for_each_user_block(std::mem_fn(&DiskWork::written));
  row.user_data = for_each_user_block(std::mem_fn(&DiskWork::data));
  row.summaries = for_each_user_block(std::mem_fn(&DiskWork::summaries));
  row.moved = for_each_user_block(std::mem_fn(&DiskWork::moved));
  row.metadata = for_each_user_block(
      [](const DiskWork& work) { return work.written - work.data - work.summaries - work.moved; });

  row.write_cost = over(seeds, [&](const Measurement& each) {
    return share(each.work.written + each.read_segments * segment_blocks, each.user_blocks);
  });
  row.live_fraction = over(seeds, [&](const Measurement& each) {
    return share(each.work.moved, total(each.cleanings) * segment_blocks);
  });
  row.stalled = over(
      seeds, [](const Measurement& each) { return share(each.work.stalled, each.work.waited); });
  row.checkpoints_kept = over(seeds, [&](const Measurement& each) {
    return share(each.sum_of_checkpoints, setup.measured_bursts);
  });
  row.wear_spread = over(seeds, [](const Measurement& each) { return spread(each.cleanings); });
  row.emergency = over(seeds, [](const Measurement& each) {
    return share(each.emergency_segments, total(each.cleanings));
  });
  row.segment_utilization = pooled(seeds, &Measurement::segment_bins);
  row.cleaned_utilization = pooled(seeds, &Measurement::cleaned_bins);
}

bool is_drifting(std::span<const Measurement> seeds) {
  constexpr double kTolerated = 0.05;
  const Estimate change = over(seeds, [](const Measurement& each) {
    const double early = share(each.early_written, each.early_user_blocks);
    const double late =
        share(each.work.written - each.early_written, each.user_blocks - each.early_user_blocks);
    return early == 0 ? 0 : late / early - 1;
  });
  return std::abs(change.mean) > std::max(kTolerated, change.margin.value_or(0));
}

}  // namespace nilsim::lab

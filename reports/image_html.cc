#include "reports/image_html.h"

#include <algorithm>
#include <ranges>

#include "reports/html/checkpoint_charts.h"
#include "reports/html/page.h"
#include "reports/html/segment_grid.h"
#include "reports/image_text.h"
#include "reports/image_words.h"
#include "workloads/text.h"

namespace nilsim::report {
namespace {

using images::ImageOverview;

Markup unreadable(const Error& error) {
  return markup("<p>{}{}</p>\n", html::badge(html::Tone::kBad, "cannot be read"), error.describe());
}

Markup state_badge(const ImageOverview& overview) {
  if (overview.shows_damage()) return html::badge(html::Tone::kBad, "shows damage");
  return overview.info.is_clean
             ? html::badge(html::Tone::kGood, "cleanly unmounted")
             : html::badge(html::Tone::kPlain,
                           "not cleanly unmounted; shown as recovery would leave it");
}

Markup image_figures(const ImageOverview& overview) {
  std::vector<html::Fact> figures{{"Size", byte_size(overview.info.size_bytes)}};
  if (overview.space) {
    const images::SpaceUsage& usage = overview.space->usage;
    figures.push_back({"Live", byte_size(usage.live * usage.block_size)});
    figures.push_back({"Free", byte_size(usage.free * usage.block_size)});
  }
  if (overview.info.mounted) {
    const VolumeStatus& status = overview.info.mounted->status;
    figures.push_back({"Checkpoints", html::grouped(status.checkpoints)});
    figures.push_back({"Snapshots", html::grouped(status.snapshots)});
  }
  return html::tiles(figures);
}

Markup space_picture(const images::SpaceUsage& usage) {
  const std::array<std::pair<std::string_view, uint64_t>, 6> parts{
      {{"Live, metadata included", usage.live},
       {"Only in snapshots", usage.snapshots},
       {"Only in plain checkpoints", usage.checkpoints},
       {"Reclaimable by cleaning", usage.reclaimable},
       {"Free", usage.free},
       {"In bad segments", usage.unusable}}};
  std::vector<html::Slice> slices;
  std::vector<std::vector<Markup>> rows;
  const auto add_row = [&](const Markup& name, uint64_t blocks) {
    const double share = static_cast<double>(blocks) / static_cast<double>(usage.total);
    rows.push_back(
        {name, html::grouped(blocks), byte_size(blocks * usage.block_size), html::percent(share)});
    return share;
  };
  for (const auto& [name, blocks] : parts) {
    const size_t fill = slices.size();
    slices.push_back(
        {fill, add_row(markup("{} {}", html::swatch(fill), name), blocks), std::string(name)});
  }
  return markup("{}{}<p class='caption'>Of the free space, {} is kept for cleaning.</p>\n",
                html::bar(slices), html::table({"", "Blocks", "Size", "Share"}, rows),
                byte_size(usage.reserved * usage.block_size));
}

Markup snapshot_table(const std::vector<CheckpointInfo>& checkpoints) {
  constexpr size_t kShown = 20;
  std::vector<std::vector<Markup>> rows;
  for (const CheckpointInfo& each : std::views::reverse(checkpoints)) {
    if (each.is_snapshot && rows.size() < kShown)
      rows.push_back({raw(each.number), local_time(each.created_seconds),
                      html::grouped(each.inodes), html::grouped(each.blocks)});
  }
  if (rows.empty()) return {};
  const size_t snapshots = std::ranges::count(checkpoints, true, &CheckpointInfo::is_snapshot);
  return html::section(
      "snapshots",
      snapshots > kShown ? markup("The latest {} of {} snapshots", kShown, html::grouped(snapshots))
                         : "Snapshots",
      html::table({"Checkpoint", "Made", "Inodes", "Blocks"}, rows, 2));
}

Markup checkpoints_section(const Result<std::vector<CheckpointInfo>>& checkpoints) {
  if (!checkpoints)
    return html::section("checkpoints", "Checkpoints", unreadable(checkpoints.error()));
  if (checkpoints->empty())
    return html::section("checkpoints", "Checkpoints", markup("<p>The volume lists none.</p>\n"));
  return html::section("checkpoints", "Checkpoints", html::checkpoint_charts(*checkpoints)) +=
         snapshot_table(*checkpoints);
}

}  // namespace

std::string image_html(const ImageOverview& overview, std::string_view path) {
  const std::string& label = overview.info.label;
  const Result<ImageOverview::Space>& space = overview.space;
  Markup body = markup("<p>{}{}</p>\n{}", state_badge(overview),
                       label.empty() ? Markup()
                                     : markup("labelled <code class='label'>{}</code>",
                                              workload::printable_name(label)),
                       image_figures(overview));
  body +=
      markup("<div class='beside'>{}{}</div>\n",
             html::section("space", "Where the space is",
                           space ? space_picture(space->usage) : unreadable(space.error())),
             space ? html::section("map", "Segments", html::segment_grid(space->map)) : Markup());
  body += checkpoints_section(overview.checkpoints);
  body += html::section("volume", "The volume",
                        markup("<pre>{}</pre>\n", Markup::lines(text(overview.info))));
  return html::page("image info", workload::printable_name(path), body);
}

}  // namespace nilsim::report

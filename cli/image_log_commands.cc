// The image commands that deal in checkpoints and segments.
#include "cli/image_arguments.h"
#include "reports/nilfs_utils_text.h"
#include "scenarios/images/list_checkpoints.h"

namespace nilsim::cli {
namespace {

Option lines_option(uint64_t& limit) {
  return value("-n,--lines", "COUNT", "List no more than this many", limit, number());
}

Command space_command() {
  const auto arguments = std::make_shared<ImageArguments>();
  const auto run = [arguments](images::OpenImage& image) -> Result<Exit> {
    return show(*arguments, TRY(images::measure_space(image)));
  };
  return on_image(arguments, {"space",
                              "Show what is live, held by old checkpoints, reclaimable and free",
                              {json_flag(arguments->as_json)},
                              opening(*arguments, run)});
}

Command lscp_command() {
  struct Arguments : ImageArguments {
    images::CheckpointQuery query;
    bool shows_block_count = false;
    bool shows_increment = false;
  };
  const auto arguments = std::make_shared<Arguments>();
  const auto run = [arguments](images::OpenImage& image) -> Result<Exit> {
    const auto list = TRY(images::list_checkpoints(image.volume(), arguments->query));
    const bool shows_increment = arguments->shows_increment && !arguments->shows_block_count;
    return conclude(arguments->as_json ? report::json(list)
                                       : report::lscp_text(list, shows_increment));
  };
  images::CheckpointQuery& query = arguments->query;
  return on_image(
      arguments,
      {"lscp",
       "List checkpoints, as nilfs-utils does",
       {flag("-a,--all", "With the minor ones, in which no file changed", query.with_minor),
        flag("-b,--show-block-count", "With the blocks in use (the default)",
             arguments->shows_block_count),
        flag("-g,--show-increment", "With the blocks written instead", arguments->shows_increment),
        flag("-r,--reverse", "Newest first", query.is_reversed),
        flag("-s,--snapshot", "Only snapshots", query.only_snapshots),
        value("-i,--index", "N", "Start from this checkpoint", query.start, number()),
        lines_option(query.limit), json_flag(arguments->as_json)},
       opening(*arguments, run)});
}

Command lssu_command() {
  struct Arguments : ImageArguments {
    images::SegmentQuery query;
  };
  const auto arguments = std::make_shared<Arguments>();
  const auto run = [arguments](images::OpenImage& image) -> Result<Exit> {
    const auto list = TRY(images::list_segments(image, arguments->query));
    return conclude(arguments->as_json ? report::json(list)
                                       : report::lssu_text(list, arguments->query.with_liveness));
  };
  images::SegmentQuery& query = arguments->query;
  return on_image(
      arguments, {"lssu",
                  "List segments, as nilfs-utils does",
                  {flag("-a,--all", "With the clean ones", query.with_clean),
                   flag("-l,--latest-usage", "With the blocks that the cleaner would keep",
                        query.with_liveness),
                   value("-p,--protection-period", "PERIOD", "For -l, such as 90, 30m or 2d (none)",
                         query.protection_seconds, images::parse_period),
                   value("-i,--index", "N", "Start from this segment", query.start, number()),
                   lines_option(query.limit), json_flag(arguments->as_json)},
                  opening(*arguments, run)});
}

Command dumpseg_command() {
  struct Arguments : ImageArguments {
    std::vector<SegmentNumber> segments;
  };
  const auto arguments = std::make_shared<Arguments>();
  const auto take = [arguments](const std::string& word) -> Result<> {
    arguments->segments.push_back(SegmentNumber{TRY(number()(word))});
    return {};
  };
  const auto run = [arguments]() -> Result<Exit> {
    if (arguments->segments.empty()) return fail(EINVAL, "SEGNUM is required");
    const auto dumps = TRY(images::dump_segments(arguments->location, arguments->segments));
    return conclude(arguments->as_json ? report::json(dumps) : report::dumpseg_text(dumps));
  };
  return on_image(arguments, {"dumpseg",
                              "Print the summaries of segments, as nilfs-utils does",
                              {{"SEGNUM", "", "One or more segments", Option::Arity::kMany, take},
                               json_flag(arguments->as_json)},
                              run});
}

}  // namespace

std::vector<Command> image_log_commands() {
  return {space_command(), lscp_command(), lssu_command(), dumpseg_command()};
}

}  // namespace nilsim::cli

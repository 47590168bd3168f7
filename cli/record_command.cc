// nilsim trace record.
#include <cstdio>

#include "cli/search.h"
#include "reports/recording_report.h"

namespace nilsim::cli {
namespace {

struct RecordArguments {
  scenario::RecordOptions options;
  std::optional<uint32_t> block_size;
  std::optional<uint32_t> segment_blocks;
  bool as_json = false;
};

Result<Exit> run_record(RecordArguments& arguments, const std::string& program) {
  scenario::RecordOptions& options = arguments.options;
  if (options.image &&
      (options.new_volume.size_bytes || arguments.block_size || arguments.segment_blocks)) {
    return fail(
        EINVAL,
        "--image brings its own geometry; leave out --size, --block-size and --segment-blocks");
  }
  MkfsOptions& mkfs = options.new_volume.mkfs;
  mkfs.block_size = arguments.block_size.value_or(mkfs.block_size);
  mkfs.blocks_per_segment = arguments.segment_blocks.value_or(mkfs.blocks_per_segment);

  // A pipe or a terminal might never end, so only a file is passed on unasked.
  std::error_code ignored;
  if (!options.input && std::filesystem::is_regular_file("/dev/stdin", ignored))
    options.input = "/dev/stdin";
  options.on_output = [&](const guest::Output& output) {
    std::FILE* stream = output.is_error || arguments.as_json ? stderr : stdout;
    std::fwrite(output.bytes.data(), 1, output.bytes.size(), stream);
    std::fflush(stream);
  };
  const scenario::Recording recording = TRY(scenario::record(options));
  if (arguments.as_json) {
    TRY(print(report::recording_json(recording)));
  } else {
    std::fputs(report::recording_text(recording, program).c_str(), stderr);
  }
  return recording.went_well() ? Exit::kNothingFound : Exit::kFinding;
}

}  // namespace

Command trace_record_command(const std::string& program) {
  const auto arguments = std::make_shared<RecordArguments>();
  scenario::RecordOptions& options = arguments->options;
  return {
      .name = "record",
      .help = "Run '-- COMMAND ARG...' in a volume of Linux's own driver, and save what that wrote",
      .options = {value("--out", "DIR", "Where base.img and writes.log go (nilsim-recording)",
                        options.out, any_word),
                  flag("-f,--force", "Replace a recording that is there", options.force),
                  value("--image", "START.img", "Start from a copy of this volume", options.image,
                        any_word),
                  value("-s,--size", "BYTES", "Of a new volume (256M)",
                        options.new_volume.size_bytes, size(INT64_MAX)),
                  value("-b,--block-size", "BYTES", "1024, 2048 or 4096 (4096)",
                        arguments->block_size, size(UINT32_MAX)),
                  value("-B,--segment-blocks,--blocks-per-segment", "N",
                        "Blocks in a segment (2048)", arguments->segment_blocks,
                        number(0, UINT32_MAX)),
                  value("--options,--mount-options", "a,b",
                        "ro, [no]barrier, [no]discard, order=relaxed|strict, "
                        "errors=continue|remount-ro|panic",
                        options.mount, parse_mount_options),
                  value("--kernel", "KERNEL",
                        "6.12, or your own User Mode Linux, bzImage or build tree (Debian's User "
                        "Mode Linux)",
                        options.kernel, any_word),
                  value("--timeout", "10m", "Kill the command after this long", options.seconds,
                        parse_duration),
                  value("--input", "FILE", "The command's standard input (ours, if that is a file)",
                        options.input, any_word),
                  json_flag(arguments->as_json)},
      .run = [arguments, program] { return run_record(*arguments, program); },
      .rest = &options.words};
}

}  // namespace nilsim::cli

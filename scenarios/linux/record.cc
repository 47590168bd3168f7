#include "scenarios/linux/record.h"

#include <unistd.h>

#include <csignal>
#include <ctime>
#include <fstream>

#include <fmt/format.h>

#include "oracles/linux/choose_machine.h"
#include "oracles/linux/kernel_log.h"
#include "oracles/linux/session.h"
#include "oracles/linux/sparse_file.h"
#include "simdisk/write_log.h"

namespace nilsim::scenario {
namespace {

namespace fs = std::filesystem;

// Beyond the program's own limit: for the mount, and the writes of the unmount.
constexpr std::chrono::seconds kGuestPatience(120);
constexpr double kLongestCommandSeconds = 1e9;

// The guest holds the input in its memory.
constexpr size_t kMostInputBytes = size_t{64} << 20U;

template <class T>
Result<T> from_guest(guest::OrReason<T> value) {
  if (!value) return fail(EIO, value.error());
  return std::move(*value);
}

Failure file_failure(std::string_view action, const fs::path& path, int code) {
  return fail(code, fmt::format("cannot {} {}: {}", action, path.string(),
                                std::generic_category().message(code)));
}

Result<std::string> read_input(const fs::path& path) {
  std::ifstream in(path, std::ios::binary);
  std::string input;
  for (std::string piece(size_t{64} << 10U, '\0'); in && input.size() <= kMostInputBytes;)
    input.append(piece, 0, in.read(piece.data(), std::ssize(piece)).gcount());
  if (input.size() > kMostInputBytes)
    return fail(EFBIG, "the input is over 64 MiB: let the program read it from $NILSIM_HOST_DIR");
  if (!in.eof()) return file_failure("read", path, errno);
  return input;
}

Result<guest::Command> command_of(const RecordOptions& options) {
  if (options.words.empty()) return fail(EINVAL, "give the command to record after '--'");
  std::error_code error;
  guest::Command command{options.words, fs::current_path(error)};
  if (error) return file_failure("name", "the current folder", error.value());
  for (char** each = environ; *each; ++each) {
    const std::string_view variable = *each;
    if (const size_t sign = variable.find('='); sign != std::string::npos)
      command.environment.emplace(variable.substr(0, sign), variable.substr(sign + 1));
  }
  if (options.input) command.input = TRY(read_input(*options.input));
  command.limit = std::chrono::ceil<std::chrono::milliseconds>(
      std::chrono::duration<double>(std::min(options.seconds, kLongestCommandSeconds)));
  return command;
}

Result<> require_free(const Recording& recording, const RecordOptions& options) {
  std::error_code ignored;
  for (const std::string& path : {recording.base, recording.log}) {
    if (options.force || !fs::exists(fs::symlink_status(path, ignored))) continue;
    return fail(EEXIST, path + " exists: choose another --out, or replace it with --force");
  }
  return {};
}

// Before the program runs, so that its work is not in vain.
Result<> prepare_out(const Recording& recording, const RecordOptions& options) {
  TRY(require_free(recording, options));
  std::error_code error;
  if (options.image && fs::equivalent(*options.image, recording.log, error))
    return fail(EINVAL, "the log would replace the --image");
  fs::create_directories(options.out, error);
  if (error) return file_failure("make", options.out, error.value());
  if (::access(options.out.c_str(), W_OK) != 0) return file_failure("write in", options.out, errno);
  return {};
}

Result<> make_base(const RecordOptions& options, const fs::path& path) {
  if (options.image) {
    auto device = TRY(
        images::ImageDevice::open_volume({*options.image}, images::ImageDevice::Access::kReadOnly));
    return simdisk::save_image(device, path);
  }
  const images::MakeImageOptions& volume = options.new_volume;
  TRY(check_mkfs(volume.size_bytes.value_or(images::kDefaultImageBytes), volume.mkfs));
  TRY(images::make_image({path}, volume));
  return {};
}

Result<> copy_keeping_holes(const fs::path& from, const fs::path& to) {
  const std::optional<guest::FileLayout> layout = guest::layout_of(from);
  if (!layout || !guest::copy_sparse(from, *layout, to)) return file_failure("write", to, errno);
  return {};
}

// Neither file of an earlier recording goes until both new ones are whole.
Result<> save_recording(const fs::path& base, const fs::path& log, const Recording& recording) {
  // Ctrl-C waits, so as to leave no half of one.
  sigset_t interrupt;
  sigset_t before;
  ::sigemptyset(&interrupt);
  ::sigaddset(&interrupt, SIGINT);
  ::pthread_sigmask(SIG_BLOCK, &interrupt, &before);
  const std::string suffix = fmt::format(".{}.part", ::getpid());
  Result<> saved = copy_keeping_holes(base, recording.base + suffix).and_then([&] {
    return copy_keeping_holes(log, recording.log + suffix);
  });
  for (const std::string& path : {recording.base, recording.log}) {
    if (saved && ::rename((path + suffix).c_str(), path.c_str()) != 0)
      saved = file_failure("write", path, errno);
    ::unlink((path + suffix).c_str());
  }
  ::pthread_sigmask(SIG_SETMASK, &before, nullptr);
  return saved;
}

Result<> count_entries(Recording& recording) {
  simdisk::WriteLog log = TRY(simdisk::WriteLog::open(recording.log));
  while (const std::optional<simdisk::LogEntry> entry = TRY(log.next_header())) {
    recording.writes += entry->has_payload() ? 1 : 0;
    recording.flushes += entry->is_flush ? 1 : 0;
    recording.marks += entry->is_mark && entry->mark != simdisk::kEndMark ? 1 : 0;
  }
  return {};
}

}  // namespace

Result<Recording> record(const RecordOptions& options) {
  const guest::Command command = TRY(command_of(options));
  const auto machine = TRY(from_guest(guest::choose_machine(options.kernel)));
  const auto session = TRY(from_guest(guest::Session::create(*machine)));
  const fs::path base = session->image().string() + ".base";
  TRY(make_base(options, base));
  TRY(copy_keeping_holes(base, session->image()));
  Recording recording{options.out / "base.img", options.out / "writes.log", ""};
  TRY(prepare_out(recording, options));

  const guest::Job job{.steps = {command},
                       .options = options.mount,
                       .returns_image = false,
                       .records = true,
                       .start = std::time(nullptr)};
  const guest::JobResult result =
      TRY(from_guest(session->run(job, *command.limit + kGuestPatience, options.on_output)));
  recording.kernel = session->release();
  recording.guest_failure = result.failure;
  recording.kernel_messages = guest::complaints(result.kernel_log, {.unclean_volume = true});
  if (result.commands.empty() && result.ending == guest::Ending::kFinished) {
    return fail(EIO, fmt::format("Linux {}: {}{}{}",
                                 result.mount_error != 0 ? "cannot mount the volume" : "failed",
                                 result.failure, recording.kernel_messages.empty() ? "" : "; ",
                                 fmt::join(recording.kernel_messages, "; ")));
  }
  if (!result.commands.empty()) recording.command = result.commands.front();
  if (recording.command && !recording.command->start_failure.empty())
    return fail(ENOEXEC, "cannot run the command: " + recording.command->start_failure);

  // Another recording may have been saved there meanwhile.
  TRY(require_free(recording, options));
  TRY(save_recording(base, session->log(), recording));
  // A guest that died may have left a log that ends anywhere.
  if (const Result<> counted = count_entries(recording); !counted && result.failure.empty())
    return Failure(counted.error());
  return recording;
}

}  // namespace nilsim::scenario

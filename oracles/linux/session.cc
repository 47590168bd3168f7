#include "oracles/linux/session.h"

#include <deque>
#include <thread>

#include <fmt/format.h>

#include "oracles/linux/exchange.h"
#include "oracles/linux/kernel_modules.h"
#include "oracles/linux/wire.h"
#include "workloads/text.h"

namespace nilsim::guest {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

// Enough for an emulated processor on a busy host.
constexpr std::chrono::milliseconds kBootLimit = 120s;

// The recording's device. It is a sparse file, and is cut down afterwards.
constexpr uint64_t kMostLogBytes = uint64_t{1} << 40U;

// Each comes after a line break.
std::string last_lines(const fs::path& path, uint64_t start, size_t count) {
  std::deque<std::string> lines;
  std::ifstream in(path);
  in.seekg(static_cast<std::streamoff>(start));
  for (std::string line; std::getline(in, line);) {
    if (line.ends_with('\r')) line.pop_back();
    lines.push_back("\n  " + workload::printable(line));
    if (lines.size() > count) lines.pop_front();
  }
  return fmt::format("{}", fmt::join(lines, ""));
}

tl::unexpected<std::string> cannot(std::string_view action, const fs::path& path, int code) {
  return tl::unexpected(fmt::format("cannot {} {}: {}", action, path.string(),
                                    std::generic_category().message(code)));
}

// Follows a job's progress file.
class ProgressReader {
 public:
  ProgressReader(fs::path path, const Session::Listener& listener)
      : path_(std::move(path)), listener_(listener) {}

  void read() {
    for (Progress& progress : load_more<Progress>(path_, offset_))
      std::visit([&](auto& each) { add(std::move(each)); }, progress);
  }

  void move_to(JobResult& result) {
    result.answers = std::move(so_far_.answers);
    result.views = std::move(so_far_.views);
    result.kernel_log = std::move(so_far_.kernel_log);
    result.commands = std::move(so_far_.commands);
  }

 private:
  void add(Answer answer) { so_far_.answers.push_back(std::move(answer)); }
  void add(View view) { so_far_.views.push_back(std::move(view)); }
  void add(LogLine line) { so_far_.kernel_log.push_back(std::move(line)); }

  void add(const Output& output) {
    if (listener_) {
      listener_(output);
    } else {
      (output.is_error ? error_output_ : output_) += output.bytes;
    }
  }

  void add(CommandResult command) {
    command.output = std::exchange(output_, {});
    command.error_output = std::exchange(error_output_, {});
    so_far_.commands.push_back(std::move(command));
  }

  fs::path path_;
  const Session::Listener& listener_;
  std::streamoff offset_ = 0;
  JobResult so_far_;
  std::string output_;
  std::string error_output_;
};

}  // namespace

OrReason<std::unique_ptr<Session>> Session::create(const Machine& machine) {
  return TemporaryFolder::create().map([&](TemporaryFolder folder) {
    return std::unique_ptr<Session>(new Session(machine, std::move(folder)));
  });
}

fs::path Session::image() const { return file(kImageFile); }
fs::path Session::log() const { return file(kLogFile); }

OrReason<std::string> Session::boot() {
  if (kernel_ && !kernel_->ending()) return release_;
  kernel_.reset();
  std::error_code ignored;
  for (const char* name : {kGreetingFile, kConsoleFile}) fs::remove(file(name), ignored);
  OrReason<Process> kernel = machine_.start(folder_.path());
  if (!kernel) return tl::unexpected(kernel.error());
  kernel_.emplace(std::move(*kernel));
  ++boots_;

  await(kGreetingFile, kBootLimit, [] {});
  const std::optional<Greeting> greeting = load<Greeting>(file(kGreetingFile));
  if (greeting && greeting->failure.empty()) return release_ = greeting->release;
  const std::string ending = kernel_->ending().value_or("ran out of time");
  kernel_.reset();
  return tl::unexpected("the guest did not start: " +
                        (greeting
                             ? greeting->failure
                             : "the kernel " + ending + last_lines(file(kConsoleFile), 0, 40)));
}

OrReason<JobResult> Session::run(const Job& job, std::chrono::milliseconds limit,
                                 const Listener& listener) {
  if (const OrReason<> submitted = submit(job); !submitted)
    return tl::unexpected(submitted.error());
  if (const OrReason<std::string> booted = boot(); !booted) return tl::unexpected(booted.error());
  if (job.other_driver) {
    const auto staged = stage_other_driver(machine_.kernel(), *job.other_driver, folder_.path());
    if (!staged) return tl::unexpected(staged.error());
  }
  std::error_code ignored;
  console_start_ = fs::file_size(file(kConsoleFile), ignored);
  kernel_->send(std::string{kRunKey, '\n'});

  std::optional<Reply> reply;
  ProgressReader progress(file(kProgressFile), listener);
  const auto follow = [&] {
    if (listener) progress.read();
  };
  if (await(kReplyFile, limit, follow)) reply = load<Reply>(file(kReplyFile));
  JobResult result = reply ? std::move(reply->result) : give_up(limit);
  if (!reply || reply->needs_reboot) kernel_.reset();
  progress.read();
  progress.move_to(result);
  if (!reply) fs::remove(file(kReturnedImageFile), ignored);
  return collect_files(job).map([&] { return std::move(result); });
}

OrReason<> Session::submit(const Job& job) const {
  std::error_code error;
  for (const char* name : {kReplyFile, kProgressFile, kReturnedImageFile, kLogFile})
    fs::remove(file(name), error);
  const std::optional<FileLayout> layout = layout_of(image());
  if (!layout) return cannot("read", image(), errno);
  if (!store(file(kRequestFile), Request{job, *layout}))
    return cannot("write", file(kRequestFile), errno);
  if (!job.records) return {};
  std::ofstream(log()).close();
  fs::resize_file(log(), kMostLogBytes, error);
  return error ? cannot("make", log(), error.value()) : OrReason<>();
}

// False if the kernel ends or the time is up first.
bool Session::await(const char* name, std::chrono::milliseconds limit,
                    const std::function<void()>& meanwhile) const {
  const auto start = std::chrono::steady_clock::now();
  for (std::error_code ignored;;) {
    const auto waited = std::chrono::steady_clock::now() - start;
    const bool is_over = kernel_->ending() || waited >= limit;
    if (fs::exists(file(name), ignored)) return true;
    if (is_over) return false;
    meanwhile();
    std::this_thread::sleep_for(waited < 100ms ? 500us : 4ms);
  }
}

JobResult Session::give_up(std::chrono::milliseconds limit) {
  const std::optional<std::string> ending = kernel_->ending();
  if (!ending) {
    // The agent has the kernel print where its tasks are stuck, and switches off.
    kernel_->send(std::string{kShowTasksKey, '\n'});
    kernel_->wait(2s);
  }
  kernel_.reset();
  JobResult result{.ending = ending ? Ending::kDied : Ending::kHung,
                   .console = last_lines(file(kConsoleFile), console_start_, 200)};
  result.failure = fmt::format(
      "the guest stopped during this job: the kernel {}{}",
      ending.value_or(fmt::format("ran out of time after {} ms", limit.count())), result.console);
  return result;
}

OrReason<> Session::collect_files(const Job& job) const {
  std::error_code error;
  if (fs::exists(file(kReturnedImageFile), error)) {
    // Renaming over a file makes ext4 write the new one out at once.
    fs::remove(image(), error);
    fs::rename(file(kReturnedImageFile), image(), error);
  }
  if (error) return cannot("replace", image(), error.value());
  if (!job.records) return {};
  const std::optional<FileLayout> layout = layout_of(log());
  if (!layout) return cannot("read", log(), errno);
  const FileLayout::Extent last =
      layout->extents.empty() ? FileLayout::Extent{} : layout->extents.back();
  fs::resize_file(log(), last.offset + last.length, error);
  return error ? cannot("cut down", log(), error.value()) : OrReason<>();
}

}  // namespace nilsim::guest

#include "oracles/linux/agent/daemon.h"

#include <poll.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <syslog.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <filesystem>
#include <fstream>

#include <fmt/core.h>

namespace nilsim::guest {
namespace {

constexpr int kPatienceMilliseconds = 30'000;

std::string settings_for(const Clean& clean, uint64_t segments_per_call) {
  return fmt::format(
      "protection_period 0\nmin_clean_segments 0\nlog_priority debug\n"
      "cleaning_interval 0.001\nmc_cleaning_interval 0.001\n"
      "nsegments_per_clean {0}\nmc_nsegments_per_clean {0}\n{1}",
      segments_per_call,
      clean.takes_full_segments
          ? ""
          : "use_set_suinfo\nmin_reclaimable_blocks 40%\nmc_min_reclaimable_blocks 40%\n");
}

// The guest's syslog, which is the only place where the daemon reports.
class SystemLog {
 public:
  SystemLog() : socket_(::socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0), "open the system log") {
    const sockaddr_un address{AF_UNIX, "/dev/log"};
    ::unlink(address.sun_path);
    must(::bind(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address),
         "bind the system log");
  }

  // A message is "<facility and priority>date name[process]: text".
  LogLine next() {
    pollfd waited{socket_.get(), POLLIN, 0};
    if (must(::poll(&waited, 1, kPatienceMilliseconds), "poll") == 0) return {LOG_ERR, "no answer"};
    std::string message(1024, '\0');
    message.resize(must(::recv(socket_.get(), message.data(), message.size(), 0), "receive"));
    sender_ = std::stoi(message.substr(message.find('[') + 1));
    return {LOG_PRI(std::stoi(message.substr(1))), message.substr(message.find("]: ") + 3)};
  }

  pid_t sender() const { return sender_; }

 private:
  Descriptor socket_;
  pid_t sender_ = 0;
};

void start_daemon(const std::string& device, const Mount& mount, const std::string& settings) {
  std::array<std::string, 5> words{kCleanerProgram, "-c", "/run/cleaner.conf", device,
                                   mount.place()};
  std::ofstream(words[2]) << settings;
  std::array<char*, words.size() + 1> pointers{};
  for (size_t i = 0; i < words.size(); ++i) pointers.at(i) = words.at(i).data();
  pid_t starter = 0;
  const int error =
      ::posix_spawn(&starter, pointers[0], nullptr, nullptr, pointers.data(), environ);
  if (error != 0) throw_error(error, "nilfs_cleanerd (Debian package nilfs-tools)");
  must(::waitpid(starter, nullptr, 0), "wait for the cleaner");
}

std::optional<uint64_t> number_in(const std::string& text, std::string_view before,
                                  std::string_view after = "") {
  if (!text.starts_with(before) || !text.ends_with(after)) return std::nullopt;
  return std::stoull(text.substr(before.size()));
}

}  // namespace

// It never takes what it wrote itself since the last ordinary write, so it does run out of work.
DaemonRun run_daemon(const std::string& device, const Mount& mount, const Clean& clean) {
  // Each call ends in a checkpoint, so the more that it takes at once, the less room is lost.
  const uint64_t room = mount.request<nilfs_sustat>(NILFS_IOCTL_GET_SUSTAT).ss_ncleansegs;
  const uint64_t per_call = clean.takes_full_segments ? std::clamp<uint64_t>(room / 3, 3, 16) : 3;
  const uint64_t least_room = clean.takes_full_segments ? 3 * per_call / 2 + 4 : 0;
  DaemonRun run{.claimed_segments = {}, .was_stopped_short = room < least_room};
  if (run.was_stopped_short) return run;

  // Each message is read before the daemon can act on it, whatever the host's load.
  const Precedence precedence;
  SystemLog log;
  start_daemon(device, mount, settings_for(clean, per_call));
  LogLine line;
  do {
    line = log.next();
    if (const auto segment = number_in(line.text, "segment ", " cleaned"))
      run.claimed_segments.insert(*segment);
    run.was_stopped_short = number_in(line.text, "ncleansegs = ").value_or(least_room) < least_room;
  } while (line.priority > LOG_WARNING && !run.was_stopped_short &&
           !line.text.starts_with("0 segment"));

  // SIGTERM can hang it in the middle of a message. As the first process, we have adopted it.
  if (const pid_t daemon = log.sender(); daemon > 0) {
    ::kill(daemon, SIGKILL);
    must(::waitpid(daemon, nullptr, 0), "wait for the cleaner");
  }
  // It may have held its lock, which is a named semaphore.
  for (const auto& lock : std::filesystem::directory_iterator("/dev/shm"))
    std::filesystem::remove(lock);
  if (line.priority <= LOG_WARNING) throw std::runtime_error("nilfs_cleanerd: " + line.text);
  return run;
}

}  // namespace nilsim::guest

#include "oracles/linux/agent/reporter.h"

#include <fcntl.h>
#include <syslog.h>
#include <unistd.h>

#include <array>

#include "oracles/linux/wire.h"

namespace nilsim::guest {
namespace {

// A record is "priority,more,fields;text\n".
std::optional<LogLine> next_line(const Descriptor& log) {
  std::array<char, 8192> buffer{};
  const ssize_t length = ::read(log.get(), buffer.data(), buffer.size());
  if (length < 0 && errno == EAGAIN) return std::nullopt;
  if (length < 0 && errno == EPIPE) return LogLine{LOG_ERR, "the kernel's log overflowed"};
  const std::string record(buffer.data(), must(length, "read the kernel's log"));
  const size_t text = record.find(';') + 1;
  return LogLine{LOG_PRI(std::stoi(record)), record.substr(text, record.find('\n') - text)};
}

}  // namespace

Reporter::Reporter(const std::filesystem::path& file)
    : out_(file, std::ios::binary),
      kernel_log_(Descriptor::open("/dev/kmsg", O_RDONLY | O_NONBLOCK)) {
  must(::lseek(kernel_log_.get(), 0, SEEK_END), "skip the earlier messages");
}

void Reporter::send(const Progress& progress) {
  wire::put(out_, progress);
  send_kernel_log();
}

void Reporter::send_kernel_log() {
  while (const std::optional<LogLine> line = next_line(kernel_log_))
    wire::put(out_, Progress(*line));
  if (!out_.flush()) throw_errno("write for the host");
}

}  // namespace nilsim::guest

#include "fuzz/minimise.h"

#include <sys/wait.h>

#include <bit>
#include <cstdio>
#include <cstring>

#include <fmt/core.h>

#include "fuzz/mutator/packing.h"
#include "fuzz/mutator/sealing.h"
#include "scenarios/images/descriptor.h"
#include "scenarios/stopwatch.h"

namespace nilsim::fuzz {
namespace {

constexpr unsigned kHangSeconds = 5;
constexpr double kMinimisingSeconds = 120;

[[noreturn]] void run_in_child(const Target& target, std::string_view input, int messages) {
  ::dup2(messages, STDERR_FILENO);
  ::alarm(kHangSeconds);
  try {
    target.run(input);
  } catch (const std::exception& error) {
    std::fputs(error.what(), stderr);
    ::_exit(1);
  }
  ::_exit(0);
}

// A sanitizer's last line names the place. Numbers change as an input shrinks.
std::string gist_of(std::string message) {
  if (const size_t summary = message.find("SUMMARY: "); summary != std::string::npos)
    message = message.substr(summary, message.find('\n', summary) - summary);
  std::erase_if(message, [](char c) { return c >= '0' && c <= '9'; });
  return message;
}

// Some parts of an input, and how to make an input without the others.
struct Pieces {
  size_t count = 0;
  std::function<std::string(size_t first, size_t end)> without;
};

Pieces pages_of(const std::string& input) {
  constexpr size_t kPage = SparseImage::kPageBytes;
  SparseImage whole = unpack(input);
  std::vector<uint64_t> pages;
  for (uint64_t at = whole.next_data(0); at < whole.size_bytes(); at = whole.next_data(at + kPage))
    pages.push_back(at);
  return {pages.size(), [input, pages, atlas = must(Atlas::of(whole))](size_t first, size_t end) {
            SparseImage image = unpack(input);
            const std::span dropped = std::span(pages).first(end).subspan(first);
            for (const uint64_t at : dropped) must(image.patch(at, std::array<std::byte, kPage>{}));
            for (const uint64_t at : dropped) must(seal(image, atlas, at));
            return must(pack(image));
          }};
}

Pieces cut_at(const std::string& input, const std::function<bool(size_t)>& starts_piece) {
  std::vector<size_t> starts;
  for (size_t at = 0; at < input.size(); ++at) {
    if (at == 0 || starts_piece(at)) starts.push_back(at);
  }
  starts.push_back(input.size());
  return {starts.size() - 1, [input, starts](size_t first, size_t end) {
            return input.substr(0, starts[first]) + input.substr(starts[end]);
          }};
}

Pieces lines_in(const std::string& input) {
  return cut_at(input, [&](size_t at) { return input[at - 1] == '\n'; });
}

template <size_t Length>
Pieces runs_in(const std::string& input) {
  return cut_at(input, [](size_t at) { return at % Length == 0; });
}

}  // namespace

std::optional<std::string> failure_of(const Target& target, std::string_view input) {
  std::array<int, 2> ends{};
  must(images::system_call(::pipe(ends.data())));
  const pid_t child = ::fork();
  must(images::system_call(child));
  if (child == 0) run_in_child(target, input, ends[1]);
  ::close(ends[1]);
  std::string message;
  std::array<char, 4096> buffer{};
  for (ssize_t count = 0; (count = ::read(ends[0], buffer.data(), buffer.size())) > 0;)
    message.append(buffer.data(), count);
  ::close(ends[0]);
  int status = 0;
  must(images::system_call(::waitpid(child, &status, 0)));
  if (status == 0) return std::nullopt;
  return WIFSIGNALED(status) ? fmt::format("{}\n{}", ::strsignal(WTERMSIG(status)), message)
                             : message;
}

Result<std::string> minimise(const Target& target, const std::string& input) {
  const std::optional<std::string> failure = failure_of(target, input);
  if (!failure) return fail(EINVAL, "the input does not fail");
  std::vector<Pieces (*)(const std::string&)> cuts{runs_in<4>};
  if (target.input == Target::Input::kImage) cuts = {pages_of};
  if (target.input == Target::Input::kText) cuts = {lines_in, runs_in<1>};

  const scenario::Stopwatch stopwatch;
  std::string best = input;
  for (const auto cut : cuts) {
    Pieces pieces = cut(best);
    for (size_t length = std::bit_floor(pieces.count); length > 0; length /= 2) {
      for (size_t first = 0; first < pieces.count && stopwatch.seconds() < kMinimisingSeconds;) {
        const std::string smaller = pieces.without(first, std::min(first + length, pieces.count));
        const auto outcome =
            smaller.size() < best.size() ? failure_of(target, smaller) : std::nullopt;
        if (outcome && gist_of(*outcome) == gist_of(*failure)) {
          pieces = cut(best = smaller);
        } else {
          first += length;
        }
      }
    }
  }
  return best;
}

}  // namespace nilsim::fuzz

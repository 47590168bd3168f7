#include "reports/html/timeline.h"

#include <algorithm>
#include <set>
#include <span>

#include <fmt/core.h>

#include "reports/html/page.h"

namespace nilsim::report::html {
namespace {

using scenario::Story;
using Request = Story::Request;
using Step = Story::Step;

// In the order of Request::Fate.
struct FateLook {
  std::string_view style;
  std::string_view label;
  std::string_view meaning;
};
constexpr std::array<FateLook, 6> kFateLooks{
    {{"durable", "", "durable"},
     {"kept", "not flushed", "on the disk, though never flushed"},
     {"unfinished", "unfinished", "in flight at the cut"},
     {"lost", "✕ lost", "lost"},
     {"torn", "◩ torn", "torn: its strip is solid where sectors were kept"},
     {"harmed", "! corrupted", "the disk broke its contract"}}};

bool is_eventful(const Request& request) {
  return request.kind == Request::Kind::kPowerCut || request.fate >= Request::Fate::kUnfinished;
}

bool is_eventful_step(const Step& step) {
  return step.status == Step::Status::kFailed || std::ranges::any_of(step.requests, is_eventful);
}

// Draws all of a few items. Of more, it draws both ends and those near an eventful one, and gives
// each stretch between them to `fold`.
template <class Item, class IsEventful, class Draw, class Fold>
Markup folded(std::span<const Item> items, size_t few, size_t reach, IsEventful matters, Draw draw,
              Fold fold) {
  std::vector<bool> is_shown(items.size(), items.size() <= few);
  if (!items.empty()) is_shown.front() = is_shown.back() = true;
  for (size_t at = 0; at < items.size(); ++at) {
    if (!matters(items[at])) continue;
    for (size_t near = at - std::min(at, reach); near <= at + reach && near < items.size(); ++near)
      is_shown[near] = true;
  }
  Markup all;
  for (size_t at = 0; at < items.size();) {
    size_t end = at + 1;
    while (!is_shown[at] && end < items.size() && !is_shown[end]) ++end;
    all += end - at == 1 ? draw(items[at]) : fold(items.subspan(at, end - at));
    at = end;
  }
  return all;
}

// A large write has thousands of sectors, so each stroke may stand for several.
Markup sector_strip(std::string_view sectors) {
  constexpr size_t kMostStrokes = 64;
  const size_t each = divide_up(sectors.size(), kMostStrokes);
  Markup strokes;
  for (size_t at = 0; at < sectors.size(); at += each) {
    const std::string_view part = sectors.substr(at, each);
    const char* style = part.find('0') == std::string_view::npos ? "whole" : "gone";
    strokes +=
        markup("<i class='{}'></i>", part.find('g') == std::string_view::npos ? style : "garbage");
  }
  return markup("<span class='sectors'>{}</span>", strokes);
}

class Timeline {
 public:
  explicit Timeline(const Story& story) : story_(story) {}

  Markup draw() {
    constexpr size_t kFewSteps = 24;
    Markup steps;
    if (story_.earlier_entries > 0)
      steps = markup("<li class='fold'>{}</li>",
                     plural(story_.earlier_entries, "earlier entry", "earlier entries"));
    steps += folded(
        std::span(story_.steps), kFewSteps, 3, is_eventful_step,
        [&](const Step& step) { return draw_step(step); }, fold_steps);
    std::vector<Fact> keys;
    for (const Request::Fate fate : fates_) {
      const FateLook& look = kFateLooks.at(static_cast<size_t>(fate));
      keys.push_back({markup("<i class='swatch {}'></i>", look.style), look.meaning});
    }
    return markup("<ol class='timeline'>\n{}</ol>\n{}", steps, legend(keys));
  }

 private:
  static Markup fold_steps(std::span<const Step> steps) {
    size_t requests = 0;
    for (const Step& step : steps) requests += step.requests.size();
    return markup("<li class='fold'>{}<br>{}</li>\n", plural(steps.size(), "more step"),
                  plural(requests, "request"));
  }

  static Markup fold_requests(std::span<const Request> requests) {
    const size_t flushes = std::ranges::count(requests, Request::Kind::kFlush, &Request::kind);
    return markup("<li class='fold'>{}<br>{}</li>", plural(requests.size() - flushes, "more write"),
                  plural(flushes, "flush", "flushes"));
  }

  Markup draw_step(const Step& step) {
    constexpr size_t kFewRequests = 10;
    Markup requests = folded(
        std::span(step.requests), kFewRequests, 2, is_eventful,
        [&](const Request& each) { return draw_request(each); }, fold_requests);
    if (step.status == Step::Status::kFailed) {
      requests += markup("<li class='failure'>✕ fails here</li>");
    } else if (requests.empty()) {
      const char* why = step.status == Step::Status::kUnrecorded ? "earlier boot" : "no writes";
      requests = markup("<li class='idle'>{}</li>",
                        step.status == Step::Status::kNotReached ? "not reached" : why);
    }
    return markup("<li class='step{}'><p>{}<code title='{}'>{}</code></p><ol>{}</ol></li>\n",
                  step.status == Step::Status::kNotReached ? " unreached" : "",
                  step.number ? markup("<span class='number'>{}</span>", *step.number) : Markup(),
                  step.text, step.text, requests);
  }

  Markup draw_request(const Request& request) {
    if (request.kind == Request::Kind::kPowerCut) return markup("<li class='cut'>power cut</li>");
    const FateLook& look = kFateLooks.at(static_cast<size_t>(request.fate));
    const Markup label = look.label.empty() ? Markup() : markup("<em>{}</em>", look.label);
    if (request.kind == Request::Kind::kFlush) {
      return markup("<li class='request flush {}'><span>flush</span><small>#{}</small>{}</li>",
                    look.style, request.number, label);
    }
    fates_.insert(request.fate);
    const uint64_t first = request.offset / story_.block_size;
    const uint64_t last = (request.offset + request.length - 1) / story_.block_size;
    return markup(
        "<li class='request {}' title='{}'><span>{}</span><small>#{} {}{}</small>{}{}</li>",
        look.style, request.harm, request.contents, request.number,
        first == last ? fmt::format("block {}", first) : fmt::format("blocks {}–{}", first, last),
        request.is_forced ? ", FUA" : "", label,
        request.sectors.empty() ? Markup() : sector_strip(request.sectors));
  }

  const Story& story_;
  std::set<Request::Fate> fates_;  // that the legend must explain
};

}  // namespace

Markup timeline(const Story& story) { return Timeline(story).draw(); }

}  // namespace nilsim::report::html

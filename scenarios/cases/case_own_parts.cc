#include "scenarios/cases/case_own_parts.h"

#include <ranges>

#include <fmt/format.h>

#include "scenarios/judging/own_check.h"

namespace nilsim::scenario {
namespace {

uint64_t digest_of(const CleanerRequest& request, uint64_t digest) {
  for (const CleanerCandidate& each : request.candidates) {
    for (const uint64_t field : {raw(each.segment), static_cast<uint64_t>(each.modified_seconds),
                                 request.live_blocks(each.segment)})
      digest = simdisk::hash_pair(digest, field);
  }
  return digest;
}

}  // namespace

std::shared_ptr<const OwnOrder> remembering(std::shared_ptr<const OwnOrder> order,
                                            std::shared_ptr<Rankings> book) {
  std::string name = order ? order->name : "recorded";
  auto start = [order = std::move(order), book = std::move(book)](uint64_t seed) -> OwnOrder::Rank {
    // An order may have state, so the earlier questions are part of each.
    return [rank = order ? order->start(seed) : nullptr, book,
            question = seed](const CleanerRequest& request) mutable {
      question = digest_of(request, simdisk::hash_pair(question, 0));
      if (const auto known = book->find(question); known != book->end()) return known->second;
      return rank ? (*book)[question] = rank(request) : std::vector<SegmentNumber>();
    };
  };
  return std::make_shared<OwnOrder>(std::move(name), std::move(start));
}

std::shared_ptr<const OwnCheck> rejecting(Rejection rejection) {
  auto judge = [rejection = std::move(rejection)](const std::shared_ptr<CrashedVolume>& crashed) {
    const bool is_same =
        crashed->step() == rejection.step && crashed->tree_digest() == rejection.tree_digest;
    return is_same ? std::optional(own_violation(rejection.reason)) : std::nullopt;
  };
  return std::make_shared<OwnCheck>(std::move(judge));
}

Result<Case> standing_alone(const Failing& failing) {
  Case recorded = failing.recorded;
  recorded.crash = failing.result.crash;
  recorded.setup.own_check.reset();
  recorded.rejection.reset();
  const model::Violation& violation = *failing.result.violation;
  if (violation.invariant == model::Invariant::kApplication) {
    CrashedVolume crashed(failing.result.boot, recorded.crash->plan);
    recorded.rejection = {crashed.step(), TRY(crashed.tree_digest()),
                          fmt::to_string(fmt::join(violation.found, "\n"))};
    // The kind names the check, which the file does not.
    recorded.kind.clear();
  }
  if (const auto order = recorded.setup.mount.cleaner.own) {
    const auto book = std::make_shared<Rankings>();
    recorded.setup.mount.cleaner.own = remembering(order, book);
    TRY(run(recorded));
    recorded.rankings = *book;
  }
  return recorded;
}

std::string own_parts_text(const Case& recorded) {
  std::string text;
  for (const auto& [question, segments] : recorded.rankings) {
    text += fmt::format("rank {:016x}", question);
    for (size_t i = 0; i < segments.size(); ++i)
      text += fmt::format("{}{}", i == 0 ? ' ' : ',', raw(segments[i]));
    text += "\n";
  }
  if (const auto& rejection = recorded.rejection) {
    constexpr size_t kLongestReason = 4096;
    text += fmt::format("reject {} {:016x} {}\n", rejection->step, rejection->tree_digest,
                        workload::escape(rejection->reason.substr(0, kLongestReason)));
  }
  return text.empty() ? text : "\n" + text;
}

workload::Parsed<void> parse_rejection(std::span<const std::string> words, Case& into) {
  if (words.size() != 3) return workload::refuse("the form is: reject STEP TREE-DIGEST REASON");
  if (into.rejection) return workload::refuse("a case has one 'reject' line");
  into.rejection = {TRY(workload::parse_number(words[0])),
                    TRY(workload::parse_number(words[1], UINT64_MAX, 16)),
                    TRY(workload::unescape_contents(words[2]))};
  return {};
}

workload::Parsed<void> parse_ranking(std::span<const std::string> words, Case& into) {
  if (words.empty() || words.size() > 2)
    return workload::refuse("the form is: rank QUESTION-DIGEST [SEGMENT,SEGMENT,...]");
  const uint64_t question = TRY(workload::parse_number(words[0], UINT64_MAX, 16));
  std::vector<SegmentNumber>& segments = into.rankings[question] = {};
  if (words.size() == 1) return {};
  for (const auto word : std::views::split(words[1], ','))
    segments.push_back(SegmentNumber{TRY(workload::parse_number({word.begin(), word.end()}))});
  return {};
}

void put_own_parts_to_work(Case& recorded) {
  if (recorded.rejection) recorded.setup.own_check = rejecting(*recorded.rejection);
  if (!recorded.rankings.empty()) {
    recorded.setup.mount.cleaner.own =
        remembering(nullptr, std::make_shared<Rankings>(recorded.rankings));
  }
}

}  // namespace nilsim::scenario

#include "oracles/linux/batch.h"

namespace nilsim::guest {

namespace fs = std::filesystem;

OrReason<std::unique_ptr<Batch>> Batch::create() {
  return TemporaryFolder::create().map(
      [](TemporaryFolder folder) { return std::unique_ptr<Batch>(new Batch(std::move(folder))); });
}

fs::path Batch::add(Job job) {
  jobs_.push_back(std::move(job));
  return image(jobs_.size() - 1);
}

OrReason<std::vector<JobResult>> Batch::run(const Machine& machine,
                                            std::chrono::milliseconds limit) {
  const auto deadline = std::chrono::steady_clock::now() + limit;
  const OrReason<std::unique_ptr<Session>> created = Session::create(machine);
  if (!created) return tl::unexpected(created.error());
  Session& session = **created;
  if (const auto booted = session.boot(); !booted) return tl::unexpected(booted.error());
  release_ = session.release();

  std::vector<JobResult> results;
  for (size_t job = 0; job < jobs_.size(); ++job) {
    std::error_code error;
    fs::rename(image(job), session.image(), error);
    if (error) return tl::unexpected("cannot use " + image(job).string() + ": " + error.message());
    const auto left = deadline - std::chrono::steady_clock::now();
    OrReason<JobResult> result =
        session.run(jobs_[job], std::chrono::ceil<std::chrono::milliseconds>(left));
    fs::rename(session.image(), image(job), error);
    if (!result) return tl::unexpected(result.error());
    if (error) return tl::unexpected("cannot put back " + image(job).string());
    results.push_back(std::move(*result));
    if (results.back().ending != Ending::kFinished) break;
  }
  results.resize(jobs_.size(), {"the guest stopped before this job"});
  return results;
}

OrReason<std::string> probe(const Machine& machine) {
  return Session::create(machine).and_then(
      [](const std::unique_ptr<Session>& session) { return session->boot(); });
}

}  // namespace nilsim::guest

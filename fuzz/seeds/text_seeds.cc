#include "fuzz/seeds/seeds.h"
#include "fuzz/targets/operations.h"
#include "reports/json.h"
#include "scenarios/campaign.h"
#include "scenarios/run.h"
#include "workloads/workload_text.h"

namespace nilsim::fuzz {
namespace {

std::string drawn_steps(uint64_t seed, size_t steps) {
  workload::Random random(seed, workload::Stream::kWorkload);
  std::string bytes((steps + 1) * kStepBytes, '\0');
  for (char& byte : bytes) byte = static_cast<char>(random.next());
  return bytes;
}

}  // namespace

Inputs operation_seeds() {
  Inputs seeds;
  for (uint64_t seed = 1; seed <= 12; ++seed) seeds.push_back(drawn_steps(seed, 4 * seed));
  return seeds;
}

Inputs workload_seeds() {
  Inputs seeds{
      "# a comment\nCREATE a\\040b 600\n\twrite ./a\\040b 1KiB 2m  # another\nutimes @h -1.5\n"};
  for (uint64_t seed = 1; seed <= 16; ++seed) {
    std::string& text = seeds.emplace_back();
    for (const auto& each : case_of(drawn_steps(seed, 24)).operations) text += to_text(each) + "\n";
  }
  return seeds;
}

Inputs case_seeds() {
  Inputs seeds{
      "nilsim-case 1\nset image a.img\nset kind mount/gap\nset protocol linux,segment-flush\nsync\n"
      "crash 3 ff\nlose 1\ntear 2 512 10g1\nrot 1 9\nvanish 0\nmisdirect 1 40\n",
      "nilsim-trace-case 1\nbase a.img\nlog a.log\nrecording 1f\ncheck-command true\n"
      "check-timeout-ms 9\nhost-dir .\nfirst-mark m\ncrash 4\nlose 2\ntear 3 4096 01\n",
      "nilsim-case 1\ncreate /a\nwrite /a 0 9 =a\\000\nclean 1\nrank 1f 2,1\nreject 1 ff no\\012\n",
      "# known\nmount/gap\ndurability/*/fsync\nresult\n"};
  for (uint64_t seed = 1; seed <= 16; ++seed)
    seeds.push_back(to_text(case_of(drawn_steps(seed, 8))));

  // With the crash that a planted bug fails at, which the sound engine can then be given too.
  scenario::Case found{.operations = workload::parse_workload("create /a\nfsync /a").value()};
  found.setup.mount.bug = Bug::kFsyncWithoutFlush;
  found.crash = must(scenario::run(found)).crash;
  seeds.push_back(to_text(found));
  return seeds;
}

Inputs report_seeds() {
  scenario::CampaignResult result = must(scenario::plan_campaign({.seeds = 4, .shard = {{1, 2}}}));
  result.portion->is_finished = true;
  const std::string empty = report::json(result);
  result.findings.push_back({.violation = {model::Invariant::kMount, "summary", {"one"}, {"other"}},
                             .operations = {"sync"},
                             .case_path = "seed-1.case",
                             .kind = "mount/gap",
                             .confirmation = scenario::Confirmation{}});
  return {empty, report::json(result)};
}

Inputs jlang_seeds() {
  const std::string head =
      "# define\ntest\nA\nB\nfoo\nbar\nA/foo\n\n# declare\nlocal_checkpoint\n# setup\n";
  return {
      head +
          "mkdir A 0777\n# run\nopen foo O_RDWR|O_CREAT|O_TRUNC 0777\nwrite foo 0 32768\n"
          "dwrite foo 9 1\nmmapwrite foo 0 9\nfsync foo\nfdatasync foo\ncheckpoint 1\nclose foo\n",
      head +
          "# run\nopendir test 0777\nmknod foo TEST_FILE_PERMS|S_IFCHR 259\nlink foo bar\n"
          "symlink Afoo bar\nrename foo Afoo\nunlink bar\nremove A\nrmdir B\ntruncate foo "
          "25\nsync\nnone\n",
      head +
          "# run\nopen foo O_CREAT|O_EXCL 0600\nfalloc foo FALLOC_FL_KEEP_SIZE 0 9\n"
          "fsetxattr foo\nremovexattr foo\n",
      "# J2-Lang\nmkdir $A\n"};
}

Inputs cleanerd_conf_seeds() {
  return {
      "# all of them\nprotection_period\t3600\nmin_clean_segments 10%\nmax_clean_segments 200M\n"
      "clean_check_interval 10\nselection_policy timestamp\nnsegments_per_clean 2\n"
      "mc_nsegments_per_clean 40\ncleaning_interval 0.5\nmc_cleaning_interval 1\n"
      "retry_interval 60\nmin_reclaimable_blocks 10\nmc_min_reclaimable_blocks 1KiB\n"
      "use_set_suinfo\nuse_mmap\nlog_priority info\n"};
}

Inputs iolog_seeds() {
  return {
      "fio version 2 iolog\n/a b add\n/a b open\n/a b write 0 4096\n/a b read 0 1\n/a b sync\n"
      "/a b trim 0 512\n/a b wait 5 0\n/a b close\n",
      "fio version 3 iolog\n1 f add\n2 f write 8192 100\n3 f datasync 0 0\n4 f sync_file_range 0 "
      "9\n"};
}

}  // namespace nilsim::fuzz

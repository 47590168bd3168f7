nilsim_library(images
  SOURCES images/image_device.cc images/list_files.cc images/make_image.cc images/manifest.cc
          images/open_image.cc images/partitions.cc images/signatures.cc images/tree_walk.cc
  USES nilsim::engine nilsim::simdisk
  PRIVATE nilsim::model OpenSSL::Crypto)

nilsim_library(image_tools
  SOURCES images/apply.cc images/changes.cc images/extract.cc images/host_directory.cc
          images/image_info.cc images/list_checkpoints.cc images/overview.cc images/salvage.cc
          images/segment_logs.cc images/usage.cc
  USES nilsim::checker nilsim::images
  PRIVATE nilsim::scenarios)

nilsim_library(scenarios
  SOURCES boot.cc campaign.cc engine_target.cc execution.cc merge.cc queries.cc replay.cc run.cc
          runner.cc scenario.cc search.cc setup.cc start_image.cc
          campaigns/campaign_plan.cc campaigns/case_source.cc campaigns/room.cc
          cases/case.cc cases/case_own_parts.cc cases/loss_text.cc cases/setting_names.cc
          findings/finding.cc findings/finding_kind.cc findings/known_findings.cc findings/shrink.cc
          findings/simpler.cc findings/story_of_run.cc findings/story_parts.cc
          judging/breach_check.cc judging/checks.cc judging/crash_judge.cc
          judging/crash_judge_recoveries.cc judging/idempotence.cc judging/memos.cc
          judging/observation.cc judging/own_check.cc judging/progress.cc judging/recoverer.cc
          judging/slow_listing.cc judging/tree_reader.cc
          linux/bundle.cc linux/bundle_of_run.cc linux/bundle_report.cc linux/confirmation.cc
          linux/driver.cc linux/driver_runner.cc linux/guest_runner.cc linux/on_driver.cc
          linux/recorded_steps.cc
          other_fs/crash_sample.cc other_fs/file_systems.cc other_fs/flush_faults.cc
          other_fs/kernel_judge.cc other_fs/other_fs_cases.cc other_fs/other_fs_runner.cc
          other_fs/tools.cc
  USES nilsim::checker nilsim::engine nilsim::images nilsim::linux_oracle nilsim::model
       nilsim::simdisk nilsim::workloads
  PRIVATE nilsim::xfs Threads::Threads)
target_compile_definitions(nilsim_scenarios PRIVATE NILSIM_VERSION="${PROJECT_VERSION}")
nilsim_embed(nilsim_scenarios bundle_script.inc linux/bundle_script
  show-fault.py show_fault/__init__.py show_fault/contents_hash.py show_fault/counters.py
  show_fault/examine.py show_fault/facts.py show_fault/kernel.py show_fault/repeat.py
  show_fault/steps.py show_fault/symptom.py show_fault/tree.py show_fault/trial.py)

nilsim_test(scenarios
  SOURCES properties_test.cc run_test.cc search_test.cc
          findings/story_parts_test.cc
          judging/memos_test.cc
  USES nilsim::scenarios rapidcheck)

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
  SOURCES boot.cc breach_check.cc campaign.cc campaign_plan.cc case.cc case_own_parts.cc case_source.cc
          checks.cc crash_judge.cc crash_judge_recoveries.cc engine_target.cc execution.cc finding.cc
          finding_kind.cc idempotence.cc known_findings.cc loss_text.cc memos.cc merge.cc
          observation.cc own_check.cc progress.cc queries.cc recoverer.cc replay.cc room.cc run.cc
          runner.cc scenario.cc search.cc setting_names.cc setup.cc shrink.cc simpler.cc
          slow_listing.cc start_image.cc story_of_run.cc story_parts.cc tree_reader.cc
          linux/bundle.cc linux/bundle_of_run.cc linux/bundle_report.cc
          linux/confirmation.cc linux/driver.cc linux/driver_runner.cc linux/on_driver.cc
          linux/guest_runner.cc linux/recorded_steps.cc other_fs/crash_sample.cc other_fs/file_systems.cc
          other_fs/flush_faults.cc other_fs/kernel_judge.cc other_fs/other_fs_cases.cc other_fs/other_fs_runner.cc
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
  SOURCES memos_test.cc properties_test.cc run_test.cc search_test.cc story_parts_test.cc
  USES nilsim::scenarios rapidcheck)

if(TARGET linux_guest_test)
  nilsim_pytest(cli_other_fs_linux ../cli/other_fs_test.py)
endif()

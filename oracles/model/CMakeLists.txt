nilsim_library(model
  SOURCES file_system.cc file_system_names.cc files.cc footprint.cc history.cc
          history_violations.cc ledger.cc listing.cc model.cc model_volume.cc outcome.cc
          promises.cc weak_contract.cc weak_contract_files.cc
  USES nilsim::workloads Boost::headers
  PRIVATE PkgConfig::xxhash)

nilsim_test(model SOURCES history_test.cc weak_contract_test.cc USES nilsim::model)

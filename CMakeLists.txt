cmake_minimum_required(VERSION 3.25)
project(nilsim VERSION 0.1.0 LANGUAGES CXX)

option(NILSIM_TESTS "Build the tests" OFF)
option(NILSIM_WERROR "Treat compiler warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2")

include(cmake/dependencies.cmake)
include(cmake/targets.cmake)

add_subdirectory(engine)
add_subdirectory(simdisk)
add_subdirectory(oracles/checker)
add_subdirectory(workloads)
add_subdirectory(oracles/model)
add_subdirectory(scenarios)
add_subdirectory(reports)
add_subdirectory(cli)

cmake_minimum_required(VERSION 3.25)
project(mine LANGUAGES CXX)

find_package(nilsim 0.1 REQUIRED)
find_package(rapidcheck REQUIRED)

add_executable(mine mine.cc)
target_link_libraries(mine PRIVATE nilsim::scenarios rapidcheck)

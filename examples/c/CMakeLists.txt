cmake_minimum_required(VERSION 3.20)
project(free_space LANGUAGES C)

find_package(fastpat REQUIRED)
add_executable(free_space free_space.c)
target_link_libraries(free_space PRIVATE fastpat::fastpat m)

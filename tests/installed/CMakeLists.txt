cmake_minimum_required(VERSION 3.16)
project(installed LANGUAGES C)

find_package(iidglm 0.1 REQUIRED)

add_executable(shared mixed.c)
target_link_libraries(shared PRIVATE iidglm::iidglm)

add_executable(static mixed.c)
target_link_libraries(static PRIVATE iidglm::static)

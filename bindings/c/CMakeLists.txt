# Builds the examples against an installed iidglm:
#   cmake -S bindings/c -B build/examples -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build/examples

cmake_minimum_required(VERSION 3.16)
project(iidglm_examples LANGUAGES C CXX)

find_package(iidglm 0.1 REQUIRED)

add_executable(pima pima.c)
target_link_libraries(pima PRIVATE iidglm::iidglm)

add_executable(random_intercepts random_intercepts.c)
target_link_libraries(random_intercepts PRIVATE iidglm::static)

add_executable(correlated_slopes correlated_slopes.c)
target_link_libraries(correlated_slopes PRIVATE iidglm::iidglm)

add_executable(stages stages.c)
target_link_libraries(stages PRIVATE iidglm::iidglm)

add_executable(smart_handles smart_handles.cpp)
target_compile_features(smart_handles PRIVATE cxx_std_17)
target_link_libraries(smart_handles PRIVATE iidglm::iidglm)

find_package(MPI COMPONENTS C)
if(MPI_C_FOUND)
  add_executable(shards shards.c)
  target_link_libraries(shards PRIVATE iidglm::iidglm MPI::MPI_C)
endif()

# A user's project. `check` copies it out of the checkout, with the examples from docs/c-api.md beside it.
cmake_minimum_required(VERSION 3.16)
project(consumer C CXX)
find_package(cardindex 0.1 REQUIRED)
add_compile_options(-Wall -Wextra -pedantic -Werror)

add_executable(build build.c)
target_link_libraries(build cardindex::cardindex)
add_executable(build_static build.c)
target_link_libraries(build_static cardindex::cardindex_static)

add_executable(select select.c)
target_link_libraries(select cardindex::cardindex_static)
add_executable(select_cpp select.cpp)
target_compile_features(select_cpp PRIVATE cxx_std_17)
target_link_libraries(select_cpp cardindex::cardindex)

add_executable(query query.c)
target_link_libraries(query cardindex::inference_static)
add_executable(query_cpp query.cpp)
target_compile_features(query_cpp PRIVATE cxx_std_17)
target_link_libraries(query_cpp cardindex::inference)

add_executable(joins joins.c)
target_link_libraries(joins cardindex::cardindex)
add_executable(joins_cpp joins.cpp)
target_compile_features(joins_cpp PRIVATE cxx_std_17)
target_link_libraries(joins_cpp cardindex::inference)

add_executable(table table.c)
target_link_libraries(table cardindex::cardindex)
add_executable(table_cpp table.cpp)
target_compile_features(table_cpp PRIVATE cxx_std_17)
target_link_libraries(table_cpp cardindex::cardindex)

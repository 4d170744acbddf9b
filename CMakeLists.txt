cmake_minimum_required(VERSION 3.18)
project(sbml_ident LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
option(SBML_IDENT_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(Threads REQUIRED)
execute_process(
  COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir
  OUTPUT_STRIP_TRAILING_WHITESPACE OUTPUT_VARIABLE nanobind_ROOT)
find_package(nanobind CONFIG REQUIRED)

# Each folder under native/ is one extension module, sbml_ident.algebra._<folder>.
foreach(kernel IN ITEMS series f4)
  file(GLOB sources CONFIGURE_DEPENDS "src/sbml_ident/algebra/native/${kernel}/*.cpp")
  if(NOT sources)
    continue()
  endif()
  nanobind_add_module(_${kernel} NOMINSIZE ${sources})
  target_link_libraries(_${kernel} PRIVATE Threads::Threads)
  if(SBML_IDENT_SANITIZE)
    target_compile_options(_${kernel} PRIVATE
      -g -O1 -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
    target_link_options(_${kernel} PRIVATE -fsanitize=address,undefined)
  endif()
  install(TARGETS _${kernel} LIBRARY DESTINATION sbml_ident/algebra)
endforeach()

install(DIRECTORY models/ DESTINATION sbml_ident/examples
        FILES_MATCHING PATTERN "*.ant" PATTERN "*.xml")

srscale_require(libcli11-dev CLI11 CONFIG)
srscale_require(nlohmann-json3-dev nlohmann_json CONFIG)
find_package(Threads REQUIRED)

add_executable(srscale_cli
  apply.cpp care.cpp csv.cpp destinations.cpp hamiltonian.cpp
  balance.cpp checks.cpp chunk.cpp compare.cpp cond.cpp doubts.cpp eig.cpp factor.cpp job.cpp
  json.cpp
  lanes.cpp main.cpp plot.cpp progress.cpp readings.cpp report.cpp scale.cpp scale_factors.cpp
  summary.cpp table.cpp command_line.cpp)
target_link_libraries(srscale_cli PRIVATE
  srscale srscale_cuda_loader srscale_io
  CLI11::CLI11 nlohmann_json::nlohmann_json OpenMP::OpenMP_CXX Threads::Threads)

# CLI11 runs once, and optimising it would take longer than building all the rest. The file must
# come last: the linker keeps the first copy of each template, such as those of std::string and fmt.
set_source_files_properties(command_line.cpp PROPERTIES COMPILE_OPTIONS -O0)

file(RELATIVE_PATH bin_to_lib "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_LIBDIR}")
set_target_properties(srscale_cli PROPERTIES
  OUTPUT_NAME srscale INSTALL_RPATH "$ORIGIN/${bin_to_lib}")
install(TARGETS srscale_cli)

# Runs as a wheel is installed, and does what auditwheel would do afterwards, so that a plain
# `pip wheel` gives a complete wheel. It copies the libraries that the CPU path needs to
# ${package}/lib. Each gets a name with "srscale" in it, so that it is never taken for another copy
# in the same process, such as the OpenBLAS of NumPy or the OpenMP of PyTorch.
cmake_policy(VERSION 3.25)

function(patchelf)
  execute_process(COMMAND "${PATCHELF}" ${ARGN} COMMAND_ERROR_IS_FATAL ANY)
endfunction()

# The originals, unlike the installed ones, still know where their libraries are. Left out are
# ours, and those that every Linux system has.
file(GET_RUNTIME_DEPENDENCIES LIBRARIES ${originals} "${openblas}"
  RESOLVED_DEPENDENCIES_VAR dependencies
  PRE_EXCLUDE_REGEXES "^ld-linux" "^lib(srscale|c|m|dl|rt|pthread|gcc_s|stdc\\+\\+)\\.so")

list(TRANSFORM binaries PREPEND "${package}/")
set(replacements)
foreach(dependency IN LISTS dependencies openblas)
  cmake_path(GET dependency FILENAME soname)
  file(SHA256 "${dependency}" hash)
  string(SUBSTRING ${hash} 0 8 hash)
  string(REPLACE ".so" "-srscale-${hash}.so" name "${soname}")
  if(dependency STREQUAL openblas)
    set(name "${openblas_name}")  # It is not linked, but loaded by this name.
  endif()
  set(copy "${package}/lib/${name}")
  file(COPY_FILE "${dependency}" "${copy}")
  file(CHMOD "${copy}" PERMISSIONS OWNER_READ OWNER_WRITE GROUP_READ WORLD_READ)
  patchelf(--set-soname "${name}" "${copy}")
  list(APPEND replacements --replace-needed "${soname}" "${name}")
  list(APPEND binaries "${copy}")
endforeach()

foreach(binary IN LISTS binaries)
  patchelf(${replacements} "${binary}")
  patchelf(--force-rpath --set-rpath "$ORIGIN/../lib" "${binary}")
endforeach()

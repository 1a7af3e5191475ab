# Chooses the CUDA architectures from what the compiler has, and from the GPUs that are there.

# The compiler's architectures in ascending order, from Volta on: the kernels need its independent
# thread scheduling.
function(srscale_known_architectures result compiler)
  execute_process(COMMAND "${compiler}" --list-gpu-code OUTPUT_VARIABLE output ERROR_QUIET)
  string(REGEX MATCHALL "[0-9]+" known "${output}")
  list(FILTER known EXCLUDE REGEX "^[0-6].$")
  list(REMOVE_DUPLICATES known)
  list(SORT known COMPARE NATURAL)
  set(${result} ${known} PARENT_SCOPE)
endfunction()

# Machine code for each family, and PTX at both ends for the GPUs between and after them.
function(srscale_all_architectures result known)
  list(FILTER known INCLUDE REGEX "^(70|75|80|86|90|100|120)$")
  list(POP_FRONT known oldest)
  list(POP_BACK known newest)
  list(TRANSFORM known APPEND -real)
  set(${result} ${oldest} ${known} ${newest} PARENT_SCOPE)
endfunction()

# What the GPUs of this machine need, or else the PTX that every supported GPU can run.
function(srscale_local_architectures result known)
  execute_process(COMMAND nvidia-smi --query-gpu=compute_cap --format=csv,noheader
                  OUTPUT_VARIABLE output RESULT_VARIABLE failed ERROR_QUIET TIMEOUT 60)
  set(capabilities)
  if(NOT failed)
    string(REGEX MATCHALL "[0-9]+\\.[0-9]" capabilities "${output}")
  endif()
  list(REMOVE_DUPLICATES capabilities)
  list(GET known 0 oldest)

  set(chosen)
  foreach(capability IN LISTS capabilities)
    string(REPLACE "." "" gpu ${capability})
    if(gpu LESS oldest)
      message(WARNING "srscale cannot use the GPU of compute capability ${capability}. "
                      "It needs 7.0 or more with CUDA 12, and 7.5 or more with CUDA 13.")
      continue()
    endif()
    foreach(architecture IN LISTS known)
      if(architecture LESS_EQUAL gpu)
        set(nearest ${architecture})
      endif()
    endforeach()
    if(NOT nearest EQUAL gpu)
      string(APPEND nearest -virtual)
    endif()
    list(APPEND chosen ${nearest})
  endforeach()
  list(REMOVE_DUPLICATES chosen)
  if(NOT chosen)
    set(chosen ${oldest}-virtual)
  endif()
  set(${result} ${chosen} PARENT_SCOPE)
endfunction()

# The value for CMAKE_CUDA_ARCHITECTURES: for all GPUs, or for this machine's.
function(srscale_choose_architectures result compiler all)
  srscale_known_architectures(known "${compiler}")
  if(NOT known)
    message(FATAL_ERROR "${compiler} does not list its architectures. "
                        "Name them in CMAKE_CUDA_ARCHITECTURES, or set SRSCALE_CUDA=OFF.")
  elseif(all)
    srscale_all_architectures(chosen "${known}")
  else()
    srscale_local_architectures(chosen "${known}")
  endif()
  set(${result} ${chosen} PARENT_SCOPE)
endfunction()

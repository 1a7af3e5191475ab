# Builds the substitute libraries in the current directory. The ptxrun script runs it with
# CUDA_INCLUDE and CUDA_LIB set.
VPATH := $(dir $(lastword $(MAKEFILE_LIST)))src
CXXFLAGS := -std=c++20 -fPIC -Wall -Wextra -ffp-contract=off -fno-math-errno \
            -fno-semantic-interposition -fvisibility-inlines-hidden -isystem $(CUDA_INCLUDE)
LINK = $(CXX) -shared -o $@ $(filter-out %.map,$^) \
       -Wl,-soname,$@,--version-script,$(filter %.map,$^),-Bsymbolic,-z,defs

# Each substitute takes the soname of the toolkit's own library.
soname = $(shell objdump -p $(CUDA_LIB)/lib$1.so | awk '$$1 == "SONAME" { print $$2 }')
CUDART := $(call soname,cudart)
CUBLAS := $(call soname,cublas)
CUSOLVER := $(call soname,cusolver)

FAST := ops_memory ops_move ops_integer ops_float ops_collective ops_control scheduler races stats \
        undefined memory common lexer
REST := parser module program fatbin device streams api_launch api_memory api_stream api_device
OPTIMISE := -O1
$(FAST:=.o): private OPTIMISE := -O2
cublas.o cusolver.o driver.o nvidia_smi.o: private OPTIMISE := -O0

preload: $(CUDART) $(CUBLAS) $(CUSOLVER) libcuda.so.1 nvidia-smi
	echo $(CUDART):$(CUBLAS):$(CUSOLVER) > $@

$(CUDART): $(FAST:=.o) $(REST:=.o) cudart-stubs.o $(CUDART).map
	$(LINK) -ldl
$(CUBLAS): cublas.o cublas-stubs.o $(CUBLAS).map $(CUDART)
	$(LINK) -ldl
$(CUSOLVER): cusolver.o cusolver-stubs.o $(CUSOLVER).map $(CUDART)
	$(LINK) -ldl
libcuda.so.1: driver.o cuda-stubs.o libcuda.so.1.map $(CUDART)
	$(LINK)
nvidia-smi: nvidia_smi.o $(CUDART)
	$(CXX) -o $@ $^

precompiled.h.gch:
	printf '#include <%s>\n' algorithm cmath deque functional memory optional string unordered_map \
	  vector cuda_runtime_api.h > precompiled.h
	$(CXX) $(CXXFLAGS) -O2 -x c++-header precompiled.h -o $@

%.o: %.cpp $(wildcard $(VPATH)/*.hpp) precompiled.h.gch
	$(CXX) $(CXXFLAGS) $(OPTIMISE) -I. -include precompiled.h -c $< -o $@

# Every function of the real library gets a weak definition that names itself and ends the program.
# A toolkit may come without the driver's stub.
real = $(firstword $(wildcard $(CUDA_LIB)/lib$1.so $(CUDA_LIB)/stubs/lib$1.so))
stub = __attribute__((weak)) void \1(void) { ptxrunUnsupported("$1", "\1"); }
%-stubs.o:
	echo 'void ptxrunUnsupported(const char*, const char*);' > $*-stubs.c
	$(if $(call real,$*),nm -D --defined-only $(call real,$*),true) | \
	  sed -nE 's/.* T (_*cu[A-Za-z0-9_]+).*/$(call stub,$*)/p' >> $*-stubs.c
	$(CXX) -x c -fPIC -c $*-stubs.c -o $@

# The real libraries version their symbols with their soname.
%.map:
	echo '$* { global: cu*; __cu*; ptxrun*; extern "C++" { ptxrun::*; }; local: *; };' > $@

.SECONDARY:

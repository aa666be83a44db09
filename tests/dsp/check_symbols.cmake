# Fails if an object built for a wider instruction set defines a weak function outside its own namespace.
# The linker could give that copy to plain code, which would then crash on an older processor.
execute_process(COMMAND ${NM} --demangle --defined-only ${OBJECTS} OUTPUT_VARIABLE symbols COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL " W [^\n]*" shared "${symbols}")
list(FILTER shared EXCLUDE REGEX "::${LEVEL}::|__clang_call_terminate")
if(shared)
  list(JOIN shared "\n" shared)
  message(FATAL_ERROR "Vector copies of shared functions:\n${shared}")
endif()

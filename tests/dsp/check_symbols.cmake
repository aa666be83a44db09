# Fails if an object built for a wider instruction set gives the linker a function outside its own namespace.
# The linker could hand that copy to plain code, which would then crash on an older processor. nm marks such a
# function W in ELF, and T in Mach-O and COFF.
execute_process(COMMAND ${NM} --demangle --defined-only ${OBJECTS} OUTPUT_VARIABLE symbols COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL " [TW] [^\n]*" shared "${symbols}")
if(NOT shared MATCHES "::${LEVEL}::")
  message(FATAL_ERROR "nm shows no function of ${LEVEL}, so this test cannot read its output:\n${symbols}")
endif()
list(FILTER shared EXCLUDE REGEX "::${LEVEL}::|__clang_call_terminate")
if(shared)
  list(JOIN shared "\n" shared)
  message(FATAL_ERROR "Vector copies of shared functions:\n${shared}")
endif()

/* Marks what the shared library exports. The build defines it; a program that uses the library need not. */
#ifndef WAVETILE_API
#define WAVETILE_API
#endif

"""Compiling inner loops with Numba: the decorators, machine code on disk, and who gets the compiler next."""

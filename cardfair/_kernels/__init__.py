"""How kernels are compiled, cached and interpreted, and the sort that they all use."""

"""How kernels are compiled and cached, and the sort that they all use."""

"""From the numbers users give to the integers that kernels take."""

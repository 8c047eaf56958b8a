"""What kernels are made of at run time: the codes of values, the chart, and how source is run."""

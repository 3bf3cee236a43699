# The grid's inspection and the OpenCL devices, from C.

TESTS += test-c-grid
.PHONY: test-c-grid

test-c-grid: $(BUILD)/c/grid
	@$(NEED) ocl-icd-libopencl1 pocl-opencl-icd
	$(call silently,$<)

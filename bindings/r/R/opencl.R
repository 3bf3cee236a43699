# The OpenCL devices.

opencl_devices <- function() {
  found <- lapply(seq_len(api("device_count")) - 1L, function(index) api("device_describe", index))
  column <- function(name, type = 0) vapply(found, `[[`, type, name)
  data.frame(
    name = column("name", ""), type = c("CPU", "GPU", "other")[column("device_type")],
    compute_units = as.integer(column("compute_units")),
    double_precision = column("double_precision") == 1
  )
}

preferred_device <- function() {
  tryCatch(api("device_best") + 1, iidglm_device = function(failure) NULL)
}

has_opencl <- function() !is.null(preferred_device())

get_opencl_core_count <- function() sum(opencl_devices()$compute_units[preferred_device()])

gpu_names <- function() {
  devices <- opencl_devices()
  devices$name[devices$type == "GPU"]
}

diagnose_iidglm <- function() {
  diagnosis <- api("device_diagnosis")
  writeLines(diagnosis)
  invisible(list(has_opencl = has_opencl(), devices = opencl_devices(), diagnosis = diagnosis))
}

diagnose_glmbayes <- diagnose_iidglm

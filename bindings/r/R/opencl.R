# The OpenCL devices.

opencl_devices <- function() {
  found <- native("devices")
  data.frame(
    name = found$name, type = c("CPU", "GPU", "other")[found$type],
    compute_units = as.integer(found$compute_units), double_precision = found$double_precision == 1
  )
}

preferred_device <- function() native("devices")$best

has_opencl <- function() !is.null(preferred_device())

get_opencl_core_count <- function() sum(opencl_devices()$compute_units[preferred_device()])

gpu_names <- function() {
  devices <- opencl_devices()
  devices$name[devices$type == "GPU"]
}

diagnose_iidglm <- function() {
  diagnosis <- native("diagnosis")$text
  writeLines(diagnosis)
  invisible(list(has_opencl = has_opencl(), devices = opencl_devices(), diagnosis = diagnosis))
}

diagnose_glmbayes <- diagnose_iidglm

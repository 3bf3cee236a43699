\name{has_opencl}
\alias{has_opencl}
\alias{opencl_devices}
\alias{get_opencl_core_count}
\alias{gpu_names}
\alias{diagnose_iidglm}
\alias{diagnose_glmbayes}
\title{OpenCL Devices}
\description{
OpenCL is optional, is found at run time, and serves only to build a grid envelope. These functions
load its drivers, which cannot then be used in a child forked by \code{parallel::mclapply}.
}
\usage{
has_opencl()
opencl_devices()
get_opencl_core_count()
gpu_names()
diagnose_iidglm()
diagnose_glmbayes()
}
\value{
\item{has_opencl}{Whether there is a device with double precision.}
\item{opencl_devices}{A data frame of names, types, compute units and double precision support.}
\item{get_opencl_core_count}{The compute units of the device that \code{use_opencl} takes, or 0.}
\item{gpu_names}{The names of the graphics processors.}
\item{diagnose_iidglm, diagnose_glmbayes}{They print what works and what is missing, and return it
invisibly.}
}
\examples{
has_opencl()
}

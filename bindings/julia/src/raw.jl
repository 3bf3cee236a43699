# Generated from include/iidglm.h by `make api`. Do not edit.

"The C API under its own names. The header documents it."
module Raw

using Libdl: dlsym

"The loaded library."
const LIBRARY = Ref{Ptr{Cvoid}}(C_NULL)

const IIDGLM_VERSION = v"0.1.0"

const IIDGLM_ZELLNER_WEIGHT = 1
const IIDGLM_ZELLNER_DEFAULT_WEIGHTS = 2
const IIDGLM_ZELLNER_PRIOR_SAMPLE_SIZE = 3
const IIDGLM_ZELLNER_SD = 4
const IIDGLM_ZELLNER_MEAN = 5
const IIDGLM_ZELLNER_DISPERSION = 6
const IIDGLM_ZELLNER_EXTRA_DF = 7
const IIDGLM_ZELLNER_SAMPLE_SIZE = 8
const IIDGLM_ZELLNER_UNIT_COVARIANCE = 9
const IIDGLM_ZELLNER_ESTIMATE = 10
const IIDGLM_SOURCE_NULL_MODEL = 1
const IIDGLM_SOURCE_FULL_MODEL = 2
const IIDGLM_CALIBRATED_NORMAL = 1
const IIDGLM_CALIBRATED_NORMAL_GAMMA = 2
const IIDGLM_CALIBRATED_INDEPENDENT_NORMAL_GAMMA = 3
const IIDGLM_CALIBRATED_GAMMA = 4
const IIDGLM_LAW_LKJ = 5
const IIDGLM_LAW_NORMAL = 6
const IIDGLM_LAW_LAPLACE = 7
const IIDGLM_COMPLETE_DISPERSION = 1
const IIDGLM_COMPLETE_DEFAULT_COEFFICIENTS = 2
const IIDGLM_COMPLETE_PER_SCALE = 4
const IIDGLM_FAMILY_GAUSSIAN = 1
const IIDGLM_FAMILY_BINOMIAL = 2
const IIDGLM_FAMILY_POISSON = 3
const IIDGLM_FAMILY_GAMMA = 4
const IIDGLM_FAMILY_QUASIBINOMIAL = 5
const IIDGLM_FAMILY_QUASIPOISSON = 6
const IIDGLM_FAMILY_NEGATIVE_BINOMIAL = 7
const IIDGLM_FAMILY_CUMULATIVE = 8
const IIDGLM_FAMILY_STOPPING_RATIO = 9
const IIDGLM_FAMILY_WEIBULL = 10
const IIDGLM_FAMILY_EXPONENTIAL = 11
const IIDGLM_FAMILY_LOGNORMAL = 12
const IIDGLM_FAMILY_LOGLOGISTIC = 13
const IIDGLM_FAMILY_CENSORED_GAUSSIAN = 14
const IIDGLM_FAMILY_COX = 15
const IIDGLM_FAMILY_CONDITIONAL_LOGIT = 16
const IIDGLM_FAMILY_MULTINOMIAL = 17
const IIDGLM_FAMILY_HURDLE_POISSON = 18
const IIDGLM_FAMILY_TRUNCATED_POISSON = 19
const IIDGLM_FAMILY_CALLBACK = 20
const IIDGLM_LINK_IDENTITY = 1
const IIDGLM_LINK_LOG = 2
const IIDGLM_LINK_LOGIT = 3
const IIDGLM_LINK_PROBIT = 4
const IIDGLM_LINK_CLOGLOG = 5
const IIDGLM_LINK_INVERSE = 6
const IIDGLM_LINK_SQRT = 7
const IIDGLM_LAYOUT_ROW_MAJOR = 1
const IIDGLM_LAYOUT_COLUMN_MAJOR = 2
const IIDGLM_METHOD_AUTO = 0
const IIDGLM_METHOD_GRID = 1
const IIDGLM_METHOD_TRANSPORT = 2
const IIDGLM_METHOD_CLOSED_FORM = 3
const IIDGLM_METHOD_PRECISION = 4
const IIDGLM_METHOD_TALL = 5
const IIDGLM_METHOD_MIXTURE = 6
const IIDGLM_METHOD_MARGINAL = 7
const IIDGLM_WEIGHTING_PRECISION = 1
const IIDGLM_WEIGHTING_FREQUENCY = 2
const IIDGLM_STAGE_MODE = 1
const IIDGLM_STAGE_ENVELOPE = 2
const IIDGLM_STAGE_SAMPLING = 3
const IIDGLM_STAGE_ANALYSIS = 4
const IIDGLM_SCALE_DEFAULT = 0
const IIDGLM_TERM_DISPERSION = -1
const IIDGLM_DEVICE_NATIVE = -1
const IIDGLM_DEVICE_BEST_OPENCL = -2
const IIDGLM_DEVICE_TYPE_CPU = 1
const IIDGLM_DEVICE_TYPE_GPU = 2
const IIDGLM_DEVICE_TYPE_OTHER = 3
const IIDGLM_LEVEL_NONE = 4294967295
const IIDGLM_FIELD_MEAN = 1
const IIDGLM_FIELD_SD = 2
const IIDGLM_FIELD_MONTE_CARLO_ERROR = 3
const IIDGLM_FIELD_QUANTILES = 4
const IIDGLM_FIELD_COVARIANCE = 5
const IIDGLM_FIELD_TAIL_PROBABILITY = 6
const IIDGLM_FIELD_DISTANCE = 7
const IIDGLM_FIELD_SHIFT = 8
const IIDGLM_FIELD_WHITENED = 9
const IIDGLM_FIELD_IN_TAIL = 10
const IIDGLM_FIELD_COEFFICIENTS = 11
const IIDGLM_FIELD_INFORMATION = 12
const IIDGLM_FIELD_DISPERSION = 13
const IIDGLM_FIELD_UNIT_COVARIANCE = 14
const IIDGLM_FIELD_SHAPE = 15
const IIDGLM_FIELD_INDEPENDENT_SHAPE = 16
const IIDGLM_FIELD_RATE = 17
const IIDGLM_FIELD_FIXED_RATE = 18
const IIDGLM_FIELD_PRIOR_WEIGHT = 19
const IIDGLM_FIELD_PRIOR_SAMPLE_SIZE = 20
const IIDGLM_FIELD_SAMPLE_SIZE = 21
const IIDGLM_FIELD_DISPERSION_MOMENTS = 22
const IIDGLM_FIELD_PRECISION_MOMENTS = 23
const IIDGLM_FIELD_LOG_LIKELIHOOD = 24
const IIDGLM_FIELD_DEVIANCE = 25
const IIDGLM_FIELD_DEVIANCE_DROP = 26
const IIDGLM_FIELD_RESIDUAL_DF = 27
const IIDGLM_FIELD_D_BAR = 28
const IIDGLM_FIELD_D_AT_MEAN = 29
const IIDGLM_FIELD_EFFECTIVE_PARAMETERS = 30
const IIDGLM_FIELD_DIC = 31
const IIDGLM_FIELD_WAIC = 32
const IIDGLM_FIELD_WAIC_ERROR = 33
const IIDGLM_FIELD_POINTWISE = 34
const IIDGLM_FIELD_LOG_EVIDENCE = 35
const IIDGLM_FIELD_LOG_EVIDENCE_ERROR = 36
const IIDGLM_FIELD_HAT = 37
const IIDGLM_FIELD_DELETED_SIGMA = 38
const IIDGLM_FIELD_DFBETA = 39
const IIDGLM_FIELD_DFBETAS = 40
const IIDGLM_FIELD_DFFITS = 41
const IIDGLM_FIELD_COVARIANCE_RATIO = 42
const IIDGLM_FIELD_COOKS_DISTANCE = 43
const IIDGLM_FIELD_DEVIANCE_RESIDUALS = 44
const IIDGLM_FIELD_PEARSON_RESIDUALS = 45
const IIDGLM_FIELD_STANDARDISED = 46
const IIDGLM_FIELD_STANDARDISED_PEARSON = 47
const IIDGLM_FIELD_STUDENTISED = 48
const IIDGLM_FIELD_WORKING_WEIGHTS = 49
const IIDGLM_FIELD_INFLUENTIAL = 50
const IIDGLM_FIELD_AT_LOWER_BOUND = 51
const IIDGLM_FIELD_AT_UPPER_BOUND = 52
const IIDGLM_FIELD_SCALE_BOUNDS = 53
const IIDGLM_FIELD_ROOT = 80
const IIDGLM_FIELD_DISPERSION_BOUNDS = 81
const IIDGLM_FIELD_DISPERSION_SCALE = 82
const IIDGLM_FIELD_GROUP_SCALES = 83
const IIDGLM_FIELD_PULL = 84
const IIDGLM_FIELD_PULLED = 85
const IIDGLM_FIELD_ALIASED = 86
const IIDGLM_FIELD_PRIOR_ROWS = 87
const IIDGLM_FIELD_PENALTY = 88
const IIDGLM_FIELD_INVERSE_ROOT = 89
const IIDGLM_FIELD_NAME = 90
const IIDGLM_FIELD_ROLE = 91
const IIDGLM_FIELD_TERM = 92
const IIDGLM_FIELD_PARTS = 93
const IIDGLM_FIELD_DRAWN = 94
const IIDGLM_FIELD_LAWS = 95
const IIDGLM_FIELD_ORTHOGONALISED = 96
const IIDGLM_FIELD_STORED = 97
const IIDGLM_FIELD_DESCRIPTION = 98
const IIDGLM_FIELD_WARNING = 99
const IIDGLM_FIELD_KIND = 140
const IIDGLM_FIELD_MAP = 141
const IIDGLM_FIELD_BASIS = 142
const IIDGLM_FIELD_VARIANCES = 143
const IIDGLM_FIELD_GROUP_SD = 144
const IIDGLM_FIELD_ELPD = 145
const IIDGLM_FIELD_ELPD_ERROR = 146
const IIDGLM_QUANTITY_LINEAR_PREDICTOR = 1
const IIDGLM_QUANTITY_MEAN = 2
const IIDGLM_QUANTITY_LOG_LIKELIHOOD = 3
const IIDGLM_QUANTITY_DEVIANCE_RESIDUAL = 4
const IIDGLM_QUANTITY_PEARSON_RESIDUAL = 5
const IIDGLM_QUANTITY_RESPONSE_RESIDUAL = 6
const IIDGLM_QUANTITY_WORKING_RESIDUAL = 7
const IIDGLM_QUANTITY_INTEGRATED_LOG_LIKELIHOOD = 8
const IIDGLM_SIZING_THRESHOLD = 1
const IIDGLM_SIZING_COST_OPTIMAL = 2
const IIDGLM_SIZING_THREE_POINTS = 3
const IIDGLM_SIZING_ONE_POINT = 4
const IIDGLM_GRID_VECTOR_ORIGIN = 1
const IIDGLM_GRID_VECTOR_MODE = 2
const IIDGLM_GRID_VECTOR_DATA_PRECISION = 3
const IIDGLM_GRID_VECTOR_WIDTHS = 4
const IIDGLM_GRID_VECTOR_LOWER_CUTS = 5
const IIDGLM_GRID_VECTOR_UPPER_CUTS = 6
const IIDGLM_GRID_MATRIX_TRANSFORM = 1
const IIDGLM_GRID_MATRIX_INVERSE_TRANSFORM = 2
const IIDGLM_GRID_MATRIX_WHITENING = 3
const IIDGLM_GRID_MATRIX_ROTATION = 4
const IIDGLM_GRID_MATRIX_MOVED_PRECISION = 5
const IIDGLM_LABEL_COLUMN = 1
const IIDGLM_LABEL_TERM = 2
const IIDGLM_LABEL_GROUP = 3
const IIDGLM_LABEL_EFFECT = 4
const IIDGLM_LABEL_DISPERSION_LEVEL = 5
const IIDGLM_LABEL_CATEGORY = 6
const IIDGLM_LABEL_PRIOR_ARGUMENT = 7
const IIDGLM_LABEL_SCALES_ARGUMENT = 8
const IIDGLM_LABEL_DISPERSION_ARGUMENT = 9
const IIDGLM_UNSEEN_REFUSE = 1
const IIDGLM_UNSEEN_DRAW = 2
const IIDGLM_UNSEEN_ZERO = 3
const IIDGLM_MENTION_ARGUMENT = 1
const IIDGLM_MENTION_ROW = 2
const IIDGLM_MENTION_COLUMN = 3
const IIDGLM_MENTION_TERM = 4
const IIDGLM_NAMES_FAMILY = 1
const IIDGLM_NAMES_LINK = 2
const IIDGLM_NAMES_METHOD = 3
const IIDGLM_NAMES_ERROR = 4
const IIDGLM_NAMES_STAGE = 5
const IIDGLM_NAMES_REQUESTED_METHOD = 6
const IIDGLM_NAMES_ROLE = 7
const IIDGLM_TRAIT_UNIT_DISPERSION = 1
const IIDGLM_TRAIT_QUASI = 2
const IIDGLM_TRAIT_DRAWN_DISPERSION = 4
const IIDGLM_TRAIT_SCALED_VARIANCE = 8
const IIDGLM_TRAIT_TRIALS = 16
const IIDGLM_TRAIT_COUNTS = 32
const IIDGLM_TRAIT_NORMAL = 64
const IIDGLM_TRAIT_CATEGORIES = 128
const IIDGLM_TRAIT_ORDERED = 256
const IIDGLM_TRAIT_CENSORING = 512
const IIDGLM_TRAIT_SCALE = 1024
const IIDGLM_TRAIT_STRATA = 2048
const IIDGLM_TRAIT_NO_INTERCEPT = 4096
const IIDGLM_TRAIT_ZERO_PART = 8192
const IIDGLM_TRAIT_NO_POINTWISE = 16384
const IIDGLM_TRAIT_NO_TERMS = 32768
const IIDGLM_CENSORING_NONE = 0
const IIDGLM_CENSORING_RIGHT = 1
const IIDGLM_CENSORING_LEFT = 2
const IIDGLM_ROLE_COEFFICIENT = 1
const IIDGLM_ROLE_SD = 2
const IIDGLM_ROLE_CORRELATION = 3
const IIDGLM_ROLE_DISPERSION = 4
const IIDGLM_ROLE_THRESHOLD = 5
const IIDGLM_ROLE_SCALE = 6
const IIDGLM_SCALE_EXPONENTIAL = 1
const IIDGLM_SCALE_HALF_T = 2
const IIDGLM_SCALE_GAMMA_PRECISION = 3
const IIDGLM_SCALE_FIXED = 4
const IIDGLM_FIELD_CENTRE = 100
const IIDGLM_FIELD_DATA_PRECISION = 101
const IIDGLM_FIELD_DESIGN = 102
const IIDGLM_FIELD_OFFSET = 103
const IIDGLM_FIELD_MOVED_PRECISION = 104
const IIDGLM_FIELD_TRANSFORM = 105
const IIDGLM_FIELD_WHITENING = 106
const IIDGLM_FIELD_ROTATION = 107
const IIDGLM_FIELD_REGIONS = 108
const IIDGLM_FIELD_TANGENT_POINTS = 109
const IIDGLM_FIELD_GRADIENTS = 110
const IIDGLM_FIELD_LOSSES = 111
const IIDGLM_FIELD_CONSTANTS = 112
const IIDGLM_FIELD_LOG_PROBABILITIES = 113
const IIDGLM_FIELD_LOWER_CUTS = 114
const IIDGLM_FIELD_UPPER_CUTS = 115
const IIDGLM_FIELD_EXPECTED_SQUARES = 116
const IIDGLM_FIELD_LEAST_SQUARES = 117
const IIDGLM_TERM_CORRELATED = 1
const IIDGLM_TERM_SHARED = 2
const IIDGLM_GAMMA_LOG = 1
const IIDGLM_GAMMA_UPPER_TAIL = 2
const IIDGLM_NORMAL_LOG = 1
const IIDGLM_NORMAL_UPPER_TAIL = 2
const IIDGLM_NORMAL_WIDTH = 4
const IIDGLM_OK = 0
const IIDGLM_ERROR_NULL_POINTER = 1
const IIDGLM_ERROR_INVALID_ARGUMENT = 2
const IIDGLM_ERROR_INVALID_DATA = 3
const IIDGLM_ERROR_INVALID_PRIOR = 4
const IIDGLM_ERROR_BUFFER_TOO_SMALL = 5
const IIDGLM_ERROR_UNSUPPORTED = 6
const IIDGLM_ERROR_TOO_COSTLY = 7
const IIDGLM_ERROR_OUT_OF_MEMORY = 8
const IIDGLM_ERROR_NUMERICAL = 9
const IIDGLM_ERROR_CANCELLED = 10
const IIDGLM_ERROR_DEVICE = 11
const IIDGLM_ERROR_ENVELOPE_FAULT = 12
const IIDGLM_ERROR_INTERNAL = 13
const IIDGLM_ERROR_NO_MAXIMUM_LIKELIHOOD = 14

abstract type iidglm_envelope end
abstract type iidglm_fit end
abstract type iidglm_labels end
abstract type iidglm_model end
abstract type iidglm_options end
abstract type iidglm_prior end
abstract type iidglm_result end
abstract type iidglm_sampler end
abstract type iidglm_scale_prior end
abstract type iidglm_standard_model end
abstract type iidglm_zellner end

function iidglm_zellner_new(out_)
    return ccall(dlsym(LIBRARY[], :iidglm_zellner_new), Int32, (Ptr{Ptr{iidglm_zellner}},), out_)
end

function iidglm_zellner_set(zellner_, setting_, values_, values_length_)
    return ccall(dlsym(LIBRARY[], :iidglm_zellner_set), Int32, (Ptr{iidglm_zellner}, Int32, Ptr{Cdouble}, Csize_t,), zellner_, setting_, values_, values_length_)
end

function iidglm_zellner_set_sources(zellner_, intercept_, effects_)
    return ccall(dlsym(LIBRARY[], :iidglm_zellner_set_sources), Int32, (Ptr{iidglm_zellner}, Int32, Int32,), zellner_, intercept_, effects_)
end

function iidglm_zellner_free(zellner_)
    return ccall(dlsym(LIBRARY[], :iidglm_zellner_free), Cvoid, (Ptr{iidglm_zellner},), zellner_)
end

function iidglm_calibrate_zellner(model_, zellner_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_calibrate_zellner), Int32, (Ptr{iidglm_model}, Ptr{iidglm_zellner}, Ptr{iidglm_options}, Ptr{Ptr{iidglm_result}},), model_, zellner_, options_, out_)
end

function iidglm_calibrate_weak(model_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_calibrate_weak), Int32, (Ptr{iidglm_model}, Ptr{iidglm_options}, Ptr{Ptr{iidglm_result}},), model_, options_, out_)
end

function iidglm_prior_calibrated(result_, kind_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_calibrated), Int32, (Ptr{iidglm_result}, Int32, Ptr{Ptr{iidglm_prior}},), result_, kind_, out_)
end

function iidglm_prior_moments(prior_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_moments), Int32, (Ptr{iidglm_prior}, Ptr{Ptr{iidglm_result}},), prior_, out_)
end

function iidglm_prior_conflict(model_, prior_, level_, options_, ratios_, ratios_length_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_conflict), Int32, (Ptr{iidglm_model}, Ptr{iidglm_prior}, Cdouble, Ptr{iidglm_options}, Ptr{Cdouble}, Csize_t,), model_, prior_, level_, options_, ratios_, ratios_length_)
end

function iidglm_maximum_likelihood(model_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_maximum_likelihood), Int32, (Ptr{iidglm_model}, Ptr{iidglm_options}, Ptr{Ptr{iidglm_result}},), model_, options_, out_)
end

function iidglm_unidentified_columns(model_, options_, flags_, flags_length_)
    return ccall(dlsym(LIBRARY[], :iidglm_unidentified_columns), Int32, (Ptr{iidglm_model}, Ptr{iidglm_options}, Ptr{Int32}, Csize_t,), model_, options_, flags_, flags_length_)
end

function iidglm_null_coefficients(model_, options_, coefficients_, coefficients_length_)
    return ccall(dlsym(LIBRARY[], :iidglm_null_coefficients), Int32, (Ptr{iidglm_model}, Ptr{iidglm_options}, Ptr{Cdouble}, Csize_t,), model_, options_, coefficients_, coefficients_length_)
end

function iidglm_model_from_loss(rows_, columns_, x_, layout_, offset_, loss_, user_data_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_model_from_loss), Int32, (Csize_t, Csize_t, Ptr{Cdouble}, Int32, Ptr{Cdouble}, Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Ptr{iidglm_model}},), rows_, columns_, x_, layout_, offset_, loss_, user_data_, out_)
end

function iidglm_envelope_from_likelihood(loss_, user_data_, start_, prior_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_envelope_from_likelihood), Int32, (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cdouble}, Ptr{iidglm_prior}, Ptr{iidglm_options}, Ptr{Ptr{iidglm_envelope}},), loss_, user_data_, start_, prior_, options_, out_)
end

function iidglm_fit_dic(fit_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_dic), Int32, (Ptr{iidglm_fit}, Ptr{iidglm_options}, Ptr{Ptr{iidglm_result}},), fit_, options_, out_)
end

function iidglm_fit_waic(fit_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_waic), Int32, (Ptr{iidglm_fit}, Ptr{iidglm_options}, Ptr{Ptr{iidglm_result}},), fit_, options_, out_)
end

function iidglm_fit_r_squared(fit_, options_, values_, values_length_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_r_squared), Int32, (Ptr{iidglm_fit}, Ptr{iidglm_options}, Ptr{Cdouble}, Csize_t,), fit_, options_, values_, values_length_)
end

function iidglm_analysis_of_deviance(model_, prior_, terms_, terms_length_, draws_, seed_, stream_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_analysis_of_deviance), Int32, (Ptr{iidglm_model}, Ptr{iidglm_prior}, Ptr{Csize_t}, Csize_t, Csize_t, UInt64, UInt64, Ptr{iidglm_options}, Ptr{Ptr{iidglm_result}},), model_, prior_, terms_, terms_length_, draws_, seed_, stream_, options_, out_)
end

function iidglm_bayes_factor(first_, first_error_, second_, second_error_, log_factor_, standard_error_, probability_)
    return ccall(dlsym(LIBRARY[], :iidglm_bayes_factor), Int32, (Cdouble, Cdouble, Cdouble, Cdouble, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble},), first_, first_error_, second_, second_error_, log_factor_, standard_error_, probability_)
end

function iidglm_influence(model_, prior_, mode_, mode_length_, dispersion_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_influence), Int32, (Ptr{iidglm_model}, Ptr{iidglm_prior}, Ptr{Cdouble}, Csize_t, Cdouble, Ptr{iidglm_options}, Ptr{Ptr{iidglm_result}},), model_, prior_, mode_, mode_length_, dispersion_, options_, out_)
end

function iidglm_prior_complete(model_, base_, given_, count_, flags_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_complete), Int32, (Ptr{iidglm_model}, Ptr{iidglm_prior}, Ptr{Cdouble}, Csize_t, UInt32, Ptr{iidglm_options}, Ptr{Ptr{iidglm_prior}},), model_, base_, given_, count_, flags_, options_, out_)
end

function iidglm_prior_parameter_density(model_, prior_, row_, points_, count_, densities_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_parameter_density), Int32, (Ptr{iidglm_model}, Ptr{iidglm_prior}, Csize_t, Ptr{Cdouble}, Csize_t, Ptr{Cdouble},), model_, prior_, row_, points_, count_, densities_)
end

function iidglm_fit_cautions(fit_, prior_, labels_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_cautions), Int32, (Ptr{iidglm_fit}, Ptr{iidglm_prior}, Ptr{iidglm_labels}, Ptr{iidglm_options}, Ptr{Ptr{iidglm_result}},), fit_, prior_, labels_, options_, out_)
end

function iidglm_prior_default(model_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_default), Int32, (Ptr{iidglm_model}, Ptr{iidglm_options}, Ptr{Ptr{iidglm_prior}},), model_, options_, out_)
end

function iidglm_prior_with_default_dispersion(prior_, model_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_with_default_dispersion), Int32, (Ptr{iidglm_prior}, Ptr{iidglm_model}, Ptr{iidglm_options}, Ptr{Ptr{iidglm_prior}},), prior_, model_, options_, out_)
end

function iidglm_scale_prior_for(model_, term_, kind_, first_, second_, lower_, upper_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_scale_prior_for), Int32, (Ptr{iidglm_model}, Int32, Int32, Cdouble, Cdouble, Cdouble, Cdouble, Ptr{iidglm_options}, Ptr{Ptr{iidglm_scale_prior}},), model_, term_, kind_, first_, second_, lower_, upper_, options_, out_)
end

function iidglm_fit_check_prior(fit_, prior_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_check_prior), Int32, (Ptr{iidglm_fit}, Ptr{iidglm_prior}, Ptr{iidglm_options}, Ptr{Ptr{iidglm_result}},), fit_, prior_, options_, out_)
end

function iidglm_options_set_device(options_, device_)
    return ccall(dlsym(LIBRARY[], :iidglm_options_set_device), Int32, (Ptr{iidglm_options}, Int32,), options_, device_)
end

function iidglm_device_count(count_)
    return ccall(dlsym(LIBRARY[], :iidglm_device_count), Int32, (Ptr{Csize_t},), count_)
end

function iidglm_device_best(device_)
    return ccall(dlsym(LIBRARY[], :iidglm_device_best), Int32, (Ptr{Int32},), device_)
end

function iidglm_device_describe(device_, name_, device_type_, compute_units_, double_precision_)
    return ccall(dlsym(LIBRARY[], :iidglm_device_describe), Int32, (Int32, Ptr{Ptr{Cchar}}, Ptr{Int32}, Ptr{Csize_t}, Ptr{Int32},), device_, name_, device_type_, compute_units_, double_precision_)
end

function iidglm_device_diagnosis(text_)
    return ccall(dlsym(LIBRARY[], :iidglm_device_diagnosis), Int32, (Ptr{Ptr{Cchar}},), text_)
end

function iidglm_options_set_dispersion_percentile(options_, percentile_)
    return ccall(dlsym(LIBRARY[], :iidglm_options_set_dispersion_percentile), Int32, (Ptr{iidglm_options}, Cdouble,), options_, percentile_)
end

function iidglm_options_set_estimate_dispersion(options_, estimate_)
    return ccall(dlsym(LIBRARY[], :iidglm_options_set_estimate_dispersion), Int32, (Ptr{iidglm_options}, Int32,), options_, estimate_)
end

function iidglm_envelope_dispersion_bounds(envelope_, lower_, upper_)
    return ccall(dlsym(LIBRARY[], :iidglm_envelope_dispersion_bounds), Int32, (Ptr{iidglm_envelope}, Ptr{Cdouble}, Ptr{Cdouble},), envelope_, lower_, upper_)
end

function iidglm_fit_with_scales(fit_, draws_, terms_, scales_, layout_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_with_scales), Int32, (Ptr{iidglm_fit}, Csize_t, Csize_t, Ptr{Cdouble}, Int32, Ptr{Ptr{iidglm_fit}},), fit_, draws_, terms_, scales_, layout_, out_)
end

function iidglm_fit_with_levels(fit_, term_, level_, values_, rows_, seed_, stream_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_with_levels), Int32, (Ptr{iidglm_fit}, Csize_t, Ptr{UInt32}, Ptr{Cdouble}, Csize_t, UInt64, UInt64, Ptr{Ptr{iidglm_fit}},), fit_, term_, level_, values_, rows_, seed_, stream_, out_)
end

function iidglm_fit_with_term_rows(fit_, term_, level_, rows_, width_, values_, layout_, seed_, stream_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_with_term_rows), Int32, (Ptr{iidglm_fit}, Csize_t, Ptr{UInt32}, Csize_t, Csize_t, Ptr{Cdouble}, Int32, UInt64, UInt64, Ptr{Ptr{iidglm_fit}},), fit_, term_, level_, rows_, width_, values_, layout_, seed_, stream_, out_)
end

function iidglm_fit_with_dispersion_levels(fit_, level_, rows_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_with_dispersion_levels), Int32, (Ptr{iidglm_fit}, Ptr{UInt32}, Csize_t, Ptr{Ptr{iidglm_fit}},), fit_, level_, rows_, out_)
end

function iidglm_fit_with_effects(fit_, term_, effects_, effects_length_, layout_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_with_effects), Int32, (Ptr{iidglm_fit}, Csize_t, Ptr{Cdouble}, Csize_t, Int32, Ptr{Ptr{iidglm_fit}},), fit_, term_, effects_, effects_length_, layout_, out_)
end

function iidglm_fit_without_term(fit_, term_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_without_term), Int32, (Ptr{iidglm_fit}, Csize_t, Ptr{Ptr{iidglm_fit}},), fit_, term_, out_)
end

function iidglm_fit_effects_summary(fit_, term_, probabilities_, probabilities_length_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_effects_summary), Int32, (Ptr{iidglm_fit}, Csize_t, Ptr{Cdouble}, Csize_t, Ptr{iidglm_options}, Ptr{Ptr{iidglm_result}},), fit_, term_, probabilities_, probabilities_length_, options_, out_)
end

function iidglm_fit_scales_summary(fit_, probabilities_, probabilities_length_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_scales_summary), Int32, (Ptr{iidglm_fit}, Ptr{Cdouble}, Csize_t, Ptr{iidglm_options}, Ptr{Ptr{iidglm_result}},), fit_, probabilities_, probabilities_length_, options_, out_)
end

function iidglm_fit_piled_scales(fit_, prior_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_piled_scales), Int32, (Ptr{iidglm_fit}, Ptr{iidglm_prior}, Ptr{Ptr{iidglm_result}},), fit_, prior_, out_)
end

function iidglm_envelope_new(model_, prior_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_envelope_new), Int32, (Ptr{iidglm_model}, Ptr{iidglm_prior}, Ptr{iidglm_options}, Ptr{Ptr{iidglm_envelope}},), model_, prior_, options_, out_)
end

function iidglm_envelope_columns(envelope_, columns_)
    return ccall(dlsym(LIBRARY[], :iidglm_envelope_columns), Int32, (Ptr{iidglm_envelope}, Ptr{Csize_t},), envelope_, columns_)
end

function iidglm_envelope_method(envelope_, method_)
    return ccall(dlsym(LIBRARY[], :iidglm_envelope_method), Int32, (Ptr{iidglm_envelope}, Ptr{Int32},), envelope_, method_)
end

function iidglm_envelope_mode(envelope_, mode_, mode_length_)
    return ccall(dlsym(LIBRARY[], :iidglm_envelope_mode), Int32, (Ptr{iidglm_envelope}, Ptr{Cdouble}, Csize_t,), envelope_, mode_, mode_length_)
end

function iidglm_envelope_dispersion(envelope_, dispersion_)
    return ccall(dlsym(LIBRARY[], :iidglm_envelope_dispersion), Int32, (Ptr{iidglm_envelope}, Ptr{Cdouble},), envelope_, dispersion_)
end

function iidglm_envelope_log_evidence_bound(envelope_, bound_)
    return ccall(dlsym(LIBRARY[], :iidglm_envelope_log_evidence_bound), Int32, (Ptr{iidglm_envelope}, Ptr{Cdouble},), envelope_, bound_)
end

function iidglm_envelope_predicted_cost(envelope_, candidates_, seconds_)
    return ccall(dlsym(LIBRARY[], :iidglm_envelope_predicted_cost), Int32, (Ptr{iidglm_envelope}, Ptr{Cdouble}, Ptr{Cdouble},), envelope_, candidates_, seconds_)
end

function iidglm_envelope_free(envelope_)
    return ccall(dlsym(LIBRARY[], :iidglm_envelope_free), Cvoid, (Ptr{iidglm_envelope},), envelope_)
end

function iidglm_fit_new(model_, draws_, columns_, coefficients_, layout_, dispersion_, dispersion_length_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_new), Int32, (Ptr{iidglm_model}, Csize_t, Csize_t, Ptr{Cdouble}, Int32, Ptr{Cdouble}, Csize_t, Ptr{Ptr{iidglm_fit}},), model_, draws_, columns_, coefficients_, layout_, dispersion_, dispersion_length_, out_)
end

function iidglm_fit_for_rows(fit_, rows_, columns_, x_, layout_, weights_, offset_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_for_rows), Int32, (Ptr{iidglm_fit}, Csize_t, Csize_t, Ptr{Cdouble}, Int32, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Ptr{iidglm_fit}},), fit_, rows_, columns_, x_, layout_, weights_, offset_, out_)
end

function iidglm_fit_shape(fit_, draws_, rows_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_shape), Int32, (Ptr{iidglm_fit}, Ptr{Csize_t}, Ptr{Csize_t},), fit_, draws_, rows_)
end

function iidglm_fit_values(fit_, quantity_, options_, layout_, values_, values_length_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_values), Int32, (Ptr{iidglm_fit}, Int32, Ptr{iidglm_options}, Int32, Ptr{Cdouble}, Csize_t,), fit_, quantity_, options_, layout_, values_, values_length_)
end

function iidglm_fit_simulate(fit_, seed_, stream_, options_, layout_, values_, values_length_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_simulate), Int32, (Ptr{iidglm_fit}, UInt64, UInt64, Ptr{iidglm_options}, Int32, Ptr{Cdouble}, Csize_t,), fit_, seed_, stream_, options_, layout_, values_, values_length_)
end

function iidglm_fit_summary(fit_, quantity_, probabilities_, probabilities_length_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_summary), Int32, (Ptr{iidglm_fit}, Int32, Ptr{Cdouble}, Csize_t, Ptr{iidglm_options}, Ptr{Ptr{iidglm_result}},), fit_, quantity_, probabilities_, probabilities_length_, options_, out_)
end

function iidglm_fit_predictive_summary(fit_, seed_, stream_, probabilities_, probabilities_length_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_predictive_summary), Int32, (Ptr{iidglm_fit}, UInt64, UInt64, Ptr{Cdouble}, Csize_t, Ptr{iidglm_options}, Ptr{Ptr{iidglm_result}},), fit_, seed_, stream_, probabilities_, probabilities_length_, options_, out_)
end

function iidglm_fit_residuals_of(fit_, residual_, responses_, responses_length_, options_, layout_, values_, values_length_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_residuals_of), Int32, (Ptr{iidglm_fit}, Int32, Ptr{Cdouble}, Csize_t, Ptr{iidglm_options}, Int32, Ptr{Cdouble}, Csize_t,), fit_, residual_, responses_, responses_length_, options_, layout_, values_, values_length_)
end

function iidglm_fit_simulate_around(fit_, draws_, rows_, means_, weights_, seed_, stream_, options_, layout_, values_, values_length_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_simulate_around), Int32, (Ptr{iidglm_fit}, Csize_t, Csize_t, Ptr{Cdouble}, Ptr{Cdouble}, UInt64, UInt64, Ptr{iidglm_options}, Int32, Ptr{Cdouble}, Csize_t,), fit_, draws_, rows_, means_, weights_, seed_, stream_, options_, layout_, values_, values_length_)
end

function iidglm_fit_free(fit_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_free), Cvoid, (Ptr{iidglm_fit},), fit_)
end

function iidglm_options_set_grid_sizing(options_, sizing_)
    return ccall(dlsym(LIBRARY[], :iidglm_options_set_grid_sizing), Int32, (Ptr{iidglm_options}, Int32,), options_, sizing_)
end

function iidglm_options_set_grid_memory(options_, bytes_)
    return ccall(dlsym(LIBRARY[], :iidglm_options_set_grid_memory), Int32, (Ptr{iidglm_options}, UInt64,), options_, bytes_)
end

function iidglm_grid_size(envelope_, cells_, points_, points_length_)
    return ccall(dlsym(LIBRARY[], :iidglm_grid_size), Int32, (Ptr{iidglm_envelope}, Ptr{Csize_t}, Ptr{Csize_t}, Csize_t,), envelope_, cells_, points_, points_length_)
end

function iidglm_grid_vector(envelope_, vector_, values_, values_length_)
    return ccall(dlsym(LIBRARY[], :iidglm_grid_vector), Int32, (Ptr{iidglm_envelope}, Int32, Ptr{Cdouble}, Csize_t,), envelope_, vector_, values_, values_length_)
end

function iidglm_grid_matrix(envelope_, matrix_, layout_, values_, values_length_)
    return ccall(dlsym(LIBRARY[], :iidglm_grid_matrix), Int32, (Ptr{iidglm_envelope}, Int32, Int32, Ptr{Cdouble}, Csize_t,), envelope_, matrix_, layout_, values_, values_length_)
end

function iidglm_grid_cells(envelope_, options_, first_, count_, layout_, regions_, tangent_points_, gradients_, matrices_length_, values_, constants_, log_probabilities_)
    return ccall(dlsym(LIBRARY[], :iidglm_grid_cells), Int32, (Ptr{iidglm_envelope}, Ptr{iidglm_options}, Csize_t, Csize_t, Int32, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Csize_t, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble},), envelope_, options_, first_, count_, layout_, regions_, tangent_points_, gradients_, matrices_length_, values_, constants_, log_probabilities_)
end

function iidglm_model_negative_log_likelihood(model_, options_, dispersion_, count_, points_, layout_, values_, gradients_, gradients_length_)
    return ccall(dlsym(LIBRARY[], :iidglm_model_negative_log_likelihood), Int32, (Ptr{iidglm_model}, Ptr{iidglm_options}, Cdouble, Csize_t, Ptr{Cdouble}, Int32, Ptr{Cdouble}, Ptr{Cdouble}, Csize_t,), model_, options_, dispersion_, count_, points_, layout_, values_, gradients_, gradients_length_)
end

function iidglm_labels_new(out_)
    return ccall(dlsym(LIBRARY[], :iidglm_labels_new), Int32, (Ptr{Ptr{iidglm_labels}},), out_)
end

function iidglm_labels_set(labels_, kind_, index_, part_, text_)
    return ccall(dlsym(LIBRARY[], :iidglm_labels_set), Int32, (Ptr{iidglm_labels}, Int32, Csize_t, Csize_t, Ptr{Cchar},), labels_, kind_, index_, part_, text_)
end

function iidglm_labels_free(labels_)
    return ccall(dlsym(LIBRARY[], :iidglm_labels_free), Cvoid, (Ptr{iidglm_labels},), labels_)
end

function iidglm_number_levels(term_, fitted_, fitted_count_, labels_, count_, matched_, unseen_, advice_, level_)
    return ccall(dlsym(LIBRARY[], :iidglm_number_levels), Int32, (Ptr{Cchar}, Ptr{Ptr{Cchar}}, Csize_t, Ptr{Ptr{Cchar}}, Csize_t, Ptr{UInt32}, Int32, Ptr{Cchar}, Ptr{UInt32},), term_, fitted_, fitted_count_, labels_, count_, matched_, unseen_, advice_, level_)
end

function iidglm_last_error_argument()
    return ccall(dlsym(LIBRARY[], :iidglm_last_error_argument), Ptr{Cchar}, ())
end

function iidglm_last_error_row()
    return ccall(dlsym(LIBRARY[], :iidglm_last_error_row), Csize_t, ())
end

function iidglm_last_error_column()
    return ccall(dlsym(LIBRARY[], :iidglm_last_error_column), Csize_t, ())
end

function iidglm_last_error_mention(index_, kind_, number_, start_, length_)
    return ccall(dlsym(LIBRARY[], :iidglm_last_error_mention), Int32, (Csize_t, Ptr{Int32}, Ptr{Csize_t}, Ptr{Csize_t}, Ptr{Csize_t},), index_, kind_, number_, start_, length_)
end

function iidglm_model_new(family_, link_, rows_, columns_, x_, layout_, y_, weights_, offset_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_model_new), Int32, (Int32, Int32, Csize_t, Csize_t, Ptr{Cdouble}, Int32, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Ptr{iidglm_model}},), family_, link_, rows_, columns_, x_, layout_, y_, weights_, offset_, out_)
end

function iidglm_model_with_response(model_, y_, y_length_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_model_with_response), Int32, (Ptr{iidglm_model}, Ptr{Cdouble}, Csize_t, Ptr{Ptr{iidglm_model}},), model_, y_, y_length_, out_)
end

function iidglm_model_with_weights(model_, weights_, weights_length_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_model_with_weights), Int32, (Ptr{iidglm_model}, Ptr{Cdouble}, Csize_t, Ptr{Ptr{iidglm_model}},), model_, weights_, weights_length_, out_)
end

function iidglm_model_with_offset(model_, offset_, offset_length_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_model_with_offset), Int32, (Ptr{iidglm_model}, Ptr{Cdouble}, Csize_t, Ptr{Ptr{iidglm_model}},), model_, offset_, offset_length_, out_)
end

function iidglm_model_with_weighting(model_, weighting_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_model_with_weighting), Int32, (Ptr{iidglm_model}, Int32, Ptr{Ptr{iidglm_model}},), model_, weighting_, out_)
end

function iidglm_model_with_groups(model_, levels_, level_, values_, rows_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_model_with_groups), Int32, (Ptr{iidglm_model}, Csize_t, Ptr{UInt32}, Ptr{Cdouble}, Csize_t, Ptr{Ptr{iidglm_model}},), model_, levels_, level_, values_, rows_, out_)
end

function iidglm_model_terms(model_, terms_, effects_)
    return ccall(dlsym(LIBRARY[], :iidglm_model_terms), Int32, (Ptr{iidglm_model}, Ptr{Csize_t}, Ptr{Csize_t},), model_, terms_, effects_)
end

function iidglm_model_term_levels(model_, term_, levels_)
    return ccall(dlsym(LIBRARY[], :iidglm_model_term_levels), Int32, (Ptr{iidglm_model}, Csize_t, Ptr{Csize_t},), model_, term_, levels_)
end

function iidglm_model_shape(model_, rows_, columns_)
    return ccall(dlsym(LIBRARY[], :iidglm_model_shape), Int32, (Ptr{iidglm_model}, Ptr{Csize_t}, Ptr{Csize_t},), model_, rows_, columns_)
end

function iidglm_model_free(model_)
    return ccall(dlsym(LIBRARY[], :iidglm_model_free), Cvoid, (Ptr{iidglm_model},), model_)
end

function iidglm_names_count(kind_, count_)
    return ccall(dlsym(LIBRARY[], :iidglm_names_count), Int32, (Int32, Ptr{Csize_t},), kind_, count_)
end

function iidglm_names_entry(kind_, index_, code_, name_)
    return ccall(dlsym(LIBRARY[], :iidglm_names_entry), Int32, (Int32, Csize_t, Ptr{Int32}, Ptr{Ptr{Cchar}},), kind_, index_, code_, name_)
end

function iidglm_name_of(kind_, code_, name_)
    return ccall(dlsym(LIBRARY[], :iidglm_name_of), Int32, (Int32, Int32, Ptr{Ptr{Cchar}},), kind_, code_, name_)
end

function iidglm_code_of(kind_, name_, code_)
    return ccall(dlsym(LIBRARY[], :iidglm_code_of), Int32, (Int32, Ptr{Cchar}, Ptr{Int32},), kind_, name_, code_)
end

function iidglm_family_link(family_, index_, link_)
    return ccall(dlsym(LIBRARY[], :iidglm_family_link), Int32, (Int32, Csize_t, Ptr{Int32},), family_, index_, link_)
end

function iidglm_family_traits(family_, traits_)
    return ccall(dlsym(LIBRARY[], :iidglm_family_traits), Int32, (Int32, Ptr{UInt32},), family_, traits_)
end

function iidglm_model_with_categories(model_, categories_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_model_with_categories), Int32, (Ptr{iidglm_model}, Csize_t, Ptr{Ptr{iidglm_model}},), model_, categories_, out_)
end

function iidglm_model_with_censoring(model_, censoring_, rows_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_model_with_censoring), Int32, (Ptr{iidglm_model}, Ptr{Int32}, Csize_t, Ptr{Ptr{iidglm_model}},), model_, censoring_, rows_, out_)
end

function iidglm_model_with_strata(model_, strata_, rows_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_model_with_strata), Int32, (Ptr{iidglm_model}, Ptr{UInt32}, Csize_t, Ptr{Ptr{iidglm_model}},), model_, strata_, rows_, out_)
end

function iidglm_model_with_zero_part(model_, columns_, terms_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_model_with_zero_part), Int32, (Ptr{iidglm_model}, Csize_t, Csize_t, Ptr{Ptr{iidglm_model}},), model_, columns_, terms_, out_)
end

function iidglm_model_family(model_, family_, link_)
    return ccall(dlsym(LIBRARY[], :iidglm_model_family), Int32, (Ptr{iidglm_model}, Ptr{Int32}, Ptr{Int32},), model_, family_, link_)
end

function iidglm_model_coefficients(model_, coefficients_, added_, categories_)
    return ccall(dlsym(LIBRARY[], :iidglm_model_coefficients), Int32, (Ptr{iidglm_model}, Ptr{Csize_t}, Ptr{Csize_t}, Ptr{Csize_t},), model_, coefficients_, added_, categories_)
end

function iidglm_prior_per_scale(prior_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_per_scale), Int32, (Ptr{iidglm_prior}, Ptr{Ptr{iidglm_prior}},), prior_, out_)
end

function iidglm_prior_with_laplace(prior_, coefficient_, location_, scale_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_with_laplace), Int32, (Ptr{iidglm_prior}, Csize_t, Cdouble, Cdouble, Ptr{Ptr{iidglm_prior}},), prior_, coefficient_, location_, scale_, out_)
end

function iidglm_prior_with_bounds(prior_, coefficient_, lower_, upper_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_with_bounds), Int32, (Ptr{iidglm_prior}, Csize_t, Cdouble, Cdouble, Ptr{Ptr{iidglm_prior}},), prior_, coefficient_, lower_, upper_, out_)
end

function iidglm_fit_with_strata(fit_, strata_, rows_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_with_strata), Int32, (Ptr{iidglm_fit}, Ptr{UInt32}, Csize_t, Ptr{Ptr{iidglm_fit}},), fit_, strata_, rows_, out_)
end

function iidglm_fit_probabilities(fit_, options_, layout_, values_, values_length_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_probabilities), Int32, (Ptr{iidglm_fit}, Ptr{iidglm_options}, Int32, Ptr{Cdouble}, Csize_t,), fit_, options_, layout_, values_, values_length_)
end

function iidglm_fit_survival(fit_, times_, times_length_, seed_, options_, layout_, values_, values_length_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_survival), Int32, (Ptr{iidglm_fit}, Ptr{Cdouble}, Csize_t, UInt64, Ptr{iidglm_options}, Int32, Ptr{Cdouble}, Csize_t,), fit_, times_, times_length_, seed_, options_, layout_, values_, values_length_)
end

function iidglm_options_new(out_)
    return ccall(dlsym(LIBRARY[], :iidglm_options_new), Int32, (Ptr{Ptr{iidglm_options}},), out_)
end

function iidglm_options_set_method(options_, method_)
    return ccall(dlsym(LIBRARY[], :iidglm_options_set_method), Int32, (Ptr{iidglm_options}, Int32,), options_, method_)
end

function iidglm_options_set_threads(options_, threads_)
    return ccall(dlsym(LIBRARY[], :iidglm_options_set_threads), Int32, (Ptr{iidglm_options}, Csize_t,), options_, threads_)
end

function iidglm_options_set_expected_draws(options_, draws_)
    return ccall(dlsym(LIBRARY[], :iidglm_options_set_expected_draws), Int32, (Ptr{iidglm_options}, UInt64,), options_, draws_)
end

function iidglm_options_set_max_candidates(options_, per_draw_)
    return ccall(dlsym(LIBRARY[], :iidglm_options_set_max_candidates), Int32, (Ptr{iidglm_options}, Cdouble,), options_, per_draw_)
end

function iidglm_options_set_memory(options_, bytes_)
    return ccall(dlsym(LIBRARY[], :iidglm_options_set_memory), Int32, (Ptr{iidglm_options}, UInt64,), options_, bytes_)
end

function iidglm_options_set_progress(options_, callback_, user_data_)
    return ccall(dlsym(LIBRARY[], :iidglm_options_set_progress), Int32, (Ptr{iidglm_options}, Ptr{Cvoid}, Ptr{Cvoid},), options_, callback_, user_data_)
end

function iidglm_options_free(options_)
    return ccall(dlsym(LIBRARY[], :iidglm_options_free), Cvoid, (Ptr{iidglm_options},), options_)
end

function iidglm_model_parameters(model_, prior_, labels_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_model_parameters), Int32, (Ptr{iidglm_model}, Ptr{iidglm_prior}, Ptr{iidglm_labels}, Ptr{Ptr{iidglm_result}},), model_, prior_, labels_, out_)
end

function iidglm_sampler_draw_parameters(sampler_, draws_, layout_, coefficients_, coefficients_length_, parameters_, parameters_length_, candidates_)
    return ccall(dlsym(LIBRARY[], :iidglm_sampler_draw_parameters), Int32, (Ptr{iidglm_sampler}, Csize_t, Int32, Ptr{Cdouble}, Csize_t, Ptr{Cdouble}, Csize_t, Ptr{UInt64},), sampler_, draws_, layout_, coefficients_, coefficients_length_, parameters_, parameters_length_, candidates_)
end

function iidglm_sampler_draw_apart(sampler_, draws_, layout_, coefficients_, coefficients_length_, parameters_, parameters_length_, effects_, terms_, moments_, moments_length_, candidates_)
    return ccall(dlsym(LIBRARY[], :iidglm_sampler_draw_apart), Int32, (Ptr{iidglm_sampler}, Csize_t, Int32, Ptr{Cdouble}, Csize_t, Ptr{Cdouble}, Csize_t, Ptr{Ptr{Cdouble}}, Csize_t, Ptr{Cdouble}, Csize_t, Ptr{UInt64},), sampler_, draws_, layout_, coefficients_, coefficients_length_, parameters_, parameters_length_, effects_, terms_, moments_, moments_length_, candidates_)
end

function iidglm_prior_draw_parameters(model_, prior_, draws_, seed_, stream_, layout_, coefficients_, coefficients_length_, parameters_, parameters_length_, options_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_draw_parameters), Int32, (Ptr{iidglm_model}, Ptr{iidglm_prior}, Csize_t, UInt64, UInt64, Int32, Ptr{Cdouble}, Csize_t, Ptr{Cdouble}, Csize_t, Ptr{iidglm_options},), model_, prior_, draws_, seed_, stream_, layout_, coefficients_, coefficients_length_, parameters_, parameters_length_, options_)
end

function iidglm_fit_from_draws(model_, draws_, coefficients_, coefficients_length_, parameters_, parameters_length_, layout_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_from_draws), Int32, (Ptr{iidglm_model}, Csize_t, Ptr{Cdouble}, Csize_t, Ptr{Cdouble}, Csize_t, Int32, Ptr{Ptr{iidglm_fit}},), model_, draws_, coefficients_, coefficients_length_, parameters_, parameters_length_, layout_, out_)
end

function iidglm_prior_normal(columns_, mean_, covariance_, dispersion_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_normal), Int32, (Csize_t, Ptr{Cdouble}, Ptr{Cdouble}, Cdouble, Ptr{Ptr{iidglm_prior}},), columns_, mean_, covariance_, dispersion_, out_)
end

function iidglm_prior_normal_root(columns_, mean_, root_, layout_, dispersion_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_normal_root), Int32, (Csize_t, Ptr{Cdouble}, Ptr{Cdouble}, Int32, Cdouble, Ptr{Ptr{iidglm_prior}},), columns_, mean_, root_, layout_, dispersion_, out_)
end

function iidglm_prior_normal_gamma(columns_, mean_, covariance_, shape_, rate_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_normal_gamma), Int32, (Csize_t, Ptr{Cdouble}, Ptr{Cdouble}, Cdouble, Cdouble, Ptr{Ptr{iidglm_prior}},), columns_, mean_, covariance_, shape_, rate_, out_)
end

function iidglm_prior_independent_normal_gamma(columns_, mean_, covariance_, shape_, rate_, dispersion_lower_, dispersion_upper_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_independent_normal_gamma), Int32, (Csize_t, Ptr{Cdouble}, Ptr{Cdouble}, Cdouble, Cdouble, Cdouble, Cdouble, Ptr{Ptr{iidglm_prior}},), columns_, mean_, covariance_, shape_, rate_, dispersion_lower_, dispersion_upper_, out_)
end

function iidglm_prior_gamma(columns_, coefficients_, shape_, rate_, dispersion_lower_, dispersion_upper_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_gamma), Int32, (Csize_t, Ptr{Cdouble}, Cdouble, Cdouble, Cdouble, Cdouble, Ptr{Ptr{iidglm_prior}},), columns_, coefficients_, shape_, rate_, dispersion_lower_, dispersion_upper_, out_)
end

function iidglm_prior_with_group_scale(prior_, scale_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_with_group_scale), Int32, (Ptr{iidglm_prior}, Ptr{iidglm_scale_prior}, Ptr{Ptr{iidglm_prior}},), prior_, scale_, out_)
end

function iidglm_prior_with_dispersion_scale(prior_, scale_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_with_dispersion_scale), Int32, (Ptr{iidglm_prior}, Ptr{iidglm_scale_prior}, Ptr{Ptr{iidglm_prior}},), prior_, scale_, out_)
end

function iidglm_prior_with_gamma_precision(prior_, shape_, rate_, dispersion_lower_, dispersion_upper_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_with_gamma_precision), Int32, (Ptr{iidglm_prior}, Cdouble, Cdouble, Cdouble, Cdouble, Ptr{Ptr{iidglm_prior}},), prior_, shape_, rate_, dispersion_lower_, dispersion_upper_, out_)
end

function iidglm_prior_with_estimated_dispersion(prior_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_with_estimated_dispersion), Int32, (Ptr{iidglm_prior}, Ptr{Ptr{iidglm_prior}},), prior_, out_)
end

function iidglm_prior_parts(prior_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_parts), Int32, (Ptr{iidglm_prior}, Ptr{Ptr{iidglm_result}},), prior_, out_)
end

function iidglm_prior_density(prior_, parameter_, points_, count_, densities_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_density), Int32, (Ptr{iidglm_prior}, Csize_t, Ptr{Cdouble}, Csize_t, Ptr{Cdouble},), prior_, parameter_, points_, count_, densities_)
end

function iidglm_prior_draw(model_, prior_, draws_, seed_, stream_, layout_, coefficients_, coefficients_length_, dispersion_, scales_, scales_length_, options_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_draw), Int32, (Ptr{iidglm_model}, Ptr{iidglm_prior}, Csize_t, UInt64, UInt64, Int32, Ptr{Cdouble}, Csize_t, Ptr{Cdouble}, Ptr{Cdouble}, Csize_t, Ptr{iidglm_options},), model_, prior_, draws_, seed_, stream_, layout_, coefficients_, coefficients_length_, dispersion_, scales_, scales_length_, options_)
end

function iidglm_prior_free(prior_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_free), Cvoid, (Ptr{iidglm_prior},), prior_)
end

function iidglm_result_shape(result_, field_, rows_, columns_)
    return ccall(dlsym(LIBRARY[], :iidglm_result_shape), Int32, (Ptr{iidglm_result}, Int32, Ptr{Csize_t}, Ptr{Csize_t},), result_, field_, rows_, columns_)
end

function iidglm_result_get(result_, field_, layout_, values_, values_length_)
    return ccall(dlsym(LIBRARY[], :iidglm_result_get), Int32, (Ptr{iidglm_result}, Int32, Int32, Ptr{Cdouble}, Csize_t,), result_, field_, layout_, values_, values_length_)
end

function iidglm_result_text(result_, field_, index_, text_)
    return ccall(dlsym(LIBRARY[], :iidglm_result_text), Int32, (Ptr{iidglm_result}, Int32, Csize_t, Ptr{Ptr{Cchar}},), result_, field_, index_, text_)
end

function iidglm_result_free(result_)
    return ccall(dlsym(LIBRARY[], :iidglm_result_free), Cvoid, (Ptr{iidglm_result},), result_)
end

function iidglm_sampler_new(envelope_, seed_, stream_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_sampler_new), Int32, (Ptr{iidglm_envelope}, UInt64, UInt64, Ptr{Ptr{iidglm_sampler}},), envelope_, seed_, stream_, out_)
end

function iidglm_sampler_set_threads(sampler_, threads_)
    return ccall(dlsym(LIBRARY[], :iidglm_sampler_set_threads), Int32, (Ptr{iidglm_sampler}, Csize_t,), sampler_, threads_)
end

function iidglm_sampler_set_progress(sampler_, callback_, user_data_)
    return ccall(dlsym(LIBRARY[], :iidglm_sampler_set_progress), Int32, (Ptr{iidglm_sampler}, Ptr{Cvoid}, Ptr{Cvoid},), sampler_, callback_, user_data_)
end

function iidglm_sampler_draw(sampler_, draws_, layout_, coefficients_, coefficients_length_, dispersion_, candidates_)
    return ccall(dlsym(LIBRARY[], :iidglm_sampler_draw), Int32, (Ptr{iidglm_sampler}, Csize_t, Int32, Ptr{Cdouble}, Csize_t, Ptr{Cdouble}, Ptr{UInt64},), sampler_, draws_, layout_, coefficients_, coefficients_length_, dispersion_, candidates_)
end

function iidglm_sampler_draw_with_scales(sampler_, draws_, layout_, coefficients_, coefficients_length_, dispersion_, scales_, scales_length_, candidates_)
    return ccall(dlsym(LIBRARY[], :iidglm_sampler_draw_with_scales), Int32, (Ptr{iidglm_sampler}, Csize_t, Int32, Ptr{Cdouble}, Csize_t, Ptr{Cdouble}, Ptr{Cdouble}, Csize_t, Ptr{UInt64},), sampler_, draws_, layout_, coefficients_, coefficients_length_, dispersion_, scales_, scales_length_, candidates_)
end

function iidglm_sampler_candidates_tried(sampler_, candidates_)
    return ccall(dlsym(LIBRARY[], :iidglm_sampler_candidates_tried), Int32, (Ptr{iidglm_sampler}, Ptr{UInt64},), sampler_, candidates_)
end

function iidglm_sampler_log_evidence(sampler_, estimate_, standard_error_)
    return ccall(dlsym(LIBRARY[], :iidglm_sampler_log_evidence), Int32, (Ptr{iidglm_sampler}, Ptr{Cdouble}, Ptr{Cdouble},), sampler_, estimate_, standard_error_)
end

function iidglm_sampler_free(sampler_)
    return ccall(dlsym(LIBRARY[], :iidglm_sampler_free), Cvoid, (Ptr{iidglm_sampler},), sampler_)
end

function iidglm_scale_prior_new(kind_, first_, second_, lower_, upper_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_scale_prior_new), Int32, (Int32, Cdouble, Cdouble, Cdouble, Cdouble, Ptr{Ptr{iidglm_scale_prior}},), kind_, first_, second_, lower_, upper_, out_)
end

function iidglm_scale_prior_get(prior_, kind_, first_, second_, lower_, upper_)
    return ccall(dlsym(LIBRARY[], :iidglm_scale_prior_get), Int32, (Ptr{iidglm_scale_prior}, Ptr{Int32}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble},), prior_, kind_, first_, second_, lower_, upper_)
end

function iidglm_scale_prior_free(prior_)
    return ccall(dlsym(LIBRARY[], :iidglm_scale_prior_free), Cvoid, (Ptr{iidglm_scale_prior},), prior_)
end

function iidglm_smooth(rows_, columns_, basis_, layout_, penalties_, count_, centre_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_smooth), Int32, (Csize_t, Csize_t, Ptr{Cdouble}, Int32, Ptr{Cdouble}, Csize_t, Int32, Ptr{Ptr{iidglm_result}},), rows_, columns_, basis_, layout_, penalties_, count_, centre_, out_)
end

function iidglm_spline_knots(x_, rows_, count_, knots_)
    return ccall(dlsym(LIBRARY[], :iidglm_spline_knots), Int32, (Ptr{Cdouble}, Csize_t, Csize_t, Ptr{Cdouble},), x_, rows_, count_, knots_)
end

function iidglm_spline_basis(knots_, count_, x_, rows_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_spline_basis), Int32, (Ptr{Cdouble}, Csize_t, Ptr{Cdouble}, Csize_t, Ptr{Ptr{iidglm_result}},), knots_, count_, x_, rows_, out_)
end

function iidglm_standard_model_new(model_, prior_, mode_, hessian_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_standard_model_new), Int32, (Ptr{iidglm_model}, Ptr{iidglm_prior}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{iidglm_options}, Ptr{Ptr{iidglm_standard_model}},), model_, prior_, mode_, hessian_, options_, out_)
end

function iidglm_standard_model_from_parts(model_, dispersion_, centre_, data_precision_, moved_mean_, moved_precision_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_standard_model_from_parts), Int32, (Ptr{iidglm_model}, Cdouble, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Ptr{iidglm_standard_model}},), model_, dispersion_, centre_, data_precision_, moved_mean_, moved_precision_, out_)
end

function iidglm_standard_model_parts(standard_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_standard_model_parts), Int32, (Ptr{iidglm_standard_model}, Ptr{Ptr{iidglm_result}},), standard_, out_)
end

function iidglm_standard_model_prior(standard_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_standard_model_prior), Int32, (Ptr{iidglm_standard_model}, Ptr{Ptr{iidglm_prior}},), standard_, out_)
end

function iidglm_grid_plan(columns_, data_precision_, options_, points_, widths_, candidates_)
    return ccall(dlsym(LIBRARY[], :iidglm_grid_plan), Int32, (Csize_t, Ptr{Cdouble}, Ptr{iidglm_options}, Ptr{Csize_t}, Ptr{Cdouble}, Ptr{Cdouble},), columns_, data_precision_, options_, points_, widths_, candidates_)
end

function iidglm_standard_model_loss(standard_, count_, points_, layout_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_standard_model_loss), Int32, (Ptr{iidglm_standard_model}, Csize_t, Ptr{Cdouble}, Int32, Ptr{iidglm_options}, Ptr{Ptr{iidglm_result}},), standard_, count_, points_, layout_, options_, out_)
end

function iidglm_standard_model_envelope(standard_, points_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_standard_model_envelope), Int32, (Ptr{iidglm_standard_model}, Ptr{Csize_t}, Ptr{iidglm_options}, Ptr{Ptr{iidglm_envelope}},), standard_, points_, options_, out_)
end

function iidglm_standard_model_cells(standard_, points_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_standard_model_cells), Int32, (Ptr{iidglm_standard_model}, Ptr{Csize_t}, Ptr{iidglm_options}, Ptr{Ptr{iidglm_result}},), standard_, points_, options_, out_)
end

function iidglm_dispersion_centre(model_, prior_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_dispersion_centre), Int32, (Ptr{iidglm_model}, Ptr{iidglm_prior}, Ptr{iidglm_options}, Ptr{Ptr{iidglm_result}},), model_, prior_, options_, out_)
end

function iidglm_standard_model_joint_envelope(standard_, shape_, rate_, dispersion_lower_, dispersion_upper_, expected_squares_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_standard_model_joint_envelope), Int32, (Ptr{iidglm_standard_model}, Cdouble, Cdouble, Cdouble, Cdouble, Cdouble, Ptr{iidglm_options}, Ptr{Ptr{iidglm_envelope}},), standard_, shape_, rate_, dispersion_lower_, dispersion_upper_, expected_squares_, options_, out_)
end

function iidglm_standard_model_free(standard_)
    return ccall(dlsym(LIBRARY[], :iidglm_standard_model_free), Cvoid, (Ptr{iidglm_standard_model},), standard_)
end

function iidglm_last_error()
    return ccall(dlsym(LIBRARY[], :iidglm_last_error), Ptr{Cchar}, ())
end

function iidglm_prior_restore(values_, length_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_restore), Int32, (Ptr{Cdouble}, Csize_t, Ptr{Ptr{iidglm_prior}},), values_, length_, out_)
end

function iidglm_draws_summary(draws_, columns_, values_, layout_, probabilities_, probabilities_length_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_draws_summary), Int32, (Csize_t, Csize_t, Ptr{Cdouble}, Int32, Ptr{Cdouble}, Csize_t, Ptr{iidglm_options}, Ptr{Ptr{iidglm_result}},), draws_, columns_, values_, layout_, probabilities_, probabilities_length_, options_, out_)
end

function iidglm_draws_covariance(draws_, columns_, values_, layout_, options_, covariance_, covariance_length_)
    return ccall(dlsym(LIBRARY[], :iidglm_draws_covariance), Int32, (Csize_t, Csize_t, Ptr{Cdouble}, Int32, Ptr{iidglm_options}, Ptr{Cdouble}, Csize_t,), draws_, columns_, values_, layout_, options_, covariance_, covariance_length_)
end

function iidglm_draws_tails(draws_, columns_, values_, layout_, reference_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_draws_tails), Int32, (Csize_t, Csize_t, Ptr{Cdouble}, Int32, Ptr{Cdouble}, Ptr{Ptr{iidglm_result}},), draws_, columns_, values_, layout_, reference_, out_)
end

function iidglm_draws_directional_tail(draws_, columns_, values_, layout_, reference_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_draws_directional_tail), Int32, (Csize_t, Csize_t, Ptr{Cdouble}, Int32, Ptr{Cdouble}, Ptr{iidglm_options}, Ptr{Ptr{iidglm_result}},), draws_, columns_, values_, layout_, reference_, options_, out_)
end

function iidglm_model_with_term(model_, kind_, levels_, level_, rows_, width_, values_, layout_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_model_with_term), Int32, (Ptr{iidglm_model}, Int32, Csize_t, Ptr{UInt32}, Csize_t, Csize_t, Ptr{Cdouble}, Int32, Ptr{Ptr{iidglm_model}},), model_, kind_, levels_, level_, rows_, width_, values_, layout_, out_)
end

function iidglm_model_with_dispersion_levels(model_, levels_, level_, rows_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_model_with_dispersion_levels), Int32, (Ptr{iidglm_model}, Csize_t, Ptr{UInt32}, Csize_t, Ptr{Ptr{iidglm_model}},), model_, levels_, level_, rows_, out_)
end

function iidglm_model_with_known_covariance(model_, term_, levels_, covariance_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_model_with_known_covariance), Int32, (Ptr{iidglm_model}, Csize_t, Csize_t, Ptr{Cdouble}, Ptr{Ptr{iidglm_model}},), model_, term_, levels_, covariance_, out_)
end

function iidglm_prior_with_group_covariance(prior_, scales_, width_, lkj_shape_, least_eigenvalue_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_prior_with_group_covariance), Int32, (Ptr{iidglm_prior}, Ptr{Ptr{iidglm_scale_prior}}, Csize_t, Cdouble, Cdouble, Ptr{Ptr{iidglm_prior}},), prior_, scales_, width_, lkj_shape_, least_eigenvalue_, out_)
end

function iidglm_truncated_gamma_probability(count_, from_, to_, shape_, rate_, lower_, upper_, flags_, probabilities_)
    return ccall(dlsym(LIBRARY[], :iidglm_truncated_gamma_probability), Int32, (Csize_t, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Int32, Ptr{Cdouble},), count_, from_, to_, shape_, rate_, lower_, upper_, flags_, probabilities_)
end

function iidglm_truncated_gamma_quantile(count_, probabilities_, shape_, rate_, lower_, upper_, flags_, quantiles_)
    return ccall(dlsym(LIBRARY[], :iidglm_truncated_gamma_quantile), Int32, (Csize_t, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Int32, Ptr{Cdouble},), count_, probabilities_, shape_, rate_, lower_, upper_, flags_, quantiles_)
end

function iidglm_truncated_gamma_draw(count_, shape_, rate_, lower_, upper_, seed_, stream_, draws_)
    return ccall(dlsym(LIBRARY[], :iidglm_truncated_gamma_draw), Int32, (Csize_t, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, UInt64, UInt64, Ptr{Cdouble},), count_, shape_, rate_, lower_, upper_, seed_, stream_, draws_)
end

function iidglm_truncated_inverse_gamma_probability(count_, from_, to_, shape_, rate_, lower_, upper_, flags_, probabilities_)
    return ccall(dlsym(LIBRARY[], :iidglm_truncated_inverse_gamma_probability), Int32, (Csize_t, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Int32, Ptr{Cdouble},), count_, from_, to_, shape_, rate_, lower_, upper_, flags_, probabilities_)
end

function iidglm_truncated_inverse_gamma_quantile(count_, probabilities_, shape_, rate_, lower_, upper_, flags_, quantiles_)
    return ccall(dlsym(LIBRARY[], :iidglm_truncated_inverse_gamma_quantile), Int32, (Csize_t, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Int32, Ptr{Cdouble},), count_, probabilities_, shape_, rate_, lower_, upper_, flags_, quantiles_)
end

function iidglm_truncated_inverse_gamma_draw(count_, shape_, rate_, lower_, upper_, seed_, stream_, draws_)
    return ccall(dlsym(LIBRARY[], :iidglm_truncated_inverse_gamma_draw), Int32, (Csize_t, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, UInt64, UInt64, Ptr{Cdouble},), count_, shape_, rate_, lower_, upper_, seed_, stream_, draws_)
end

function iidglm_truncated_normal_probability(count_, from_, to_, mean_, sd_, lower_, upper_, flags_, probabilities_)
    return ccall(dlsym(LIBRARY[], :iidglm_truncated_normal_probability), Int32, (Csize_t, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Int32, Ptr{Cdouble},), count_, from_, to_, mean_, sd_, lower_, upper_, flags_, probabilities_)
end

function iidglm_truncated_normal_quantile(count_, probabilities_, mean_, sd_, lower_, upper_, flags_, quantiles_)
    return ccall(dlsym(LIBRARY[], :iidglm_truncated_normal_quantile), Int32, (Csize_t, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Int32, Ptr{Cdouble},), count_, probabilities_, mean_, sd_, lower_, upper_, flags_, quantiles_)
end

function iidglm_truncated_normal_draw(count_, mean_, sd_, lower_, upper_, seed_, stream_, draws_)
    return ccall(dlsym(LIBRARY[], :iidglm_truncated_normal_draw), Int32, (Csize_t, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, UInt64, UInt64, Ptr{Cdouble},), count_, mean_, sd_, lower_, upper_, seed_, stream_, draws_)
end

function iidglm_folds(rows_, group_, folds_, seed_, fold_)
    return ccall(dlsym(LIBRARY[], :iidglm_folds), Int32, (Csize_t, Ptr{UInt32}, Csize_t, UInt64, Ptr{UInt32},), rows_, group_, folds_, seed_, fold_)
end

function iidglm_cross_validate(model_, prior_, fold_, rows_, draws_, seed_, stream_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_cross_validate), Int32, (Ptr{iidglm_model}, Ptr{iidglm_prior}, Ptr{UInt32}, Csize_t, Csize_t, UInt64, UInt64, Ptr{iidglm_options}, Ptr{Ptr{iidglm_result}},), model_, prior_, fold_, rows_, draws_, seed_, stream_, options_, out_)
end

function iidglm_fit_variances(fit_, options_, out_)
    return ccall(dlsym(LIBRARY[], :iidglm_fit_variances), Int32, (Ptr{iidglm_fit}, Ptr{iidglm_options}, Ptr{Ptr{iidglm_result}},), fit_, options_, out_)
end

function iidglm_version()
    return ccall(dlsym(LIBRARY[], :iidglm_version), Ptr{Cchar}, ())
end

function iidglm_check_version(major_, minor_, patch_)
    return ccall(dlsym(LIBRARY[], :iidglm_check_version), Int32, (UInt32, UInt32, UInt32,), major_, minor_, patch_)
end

end

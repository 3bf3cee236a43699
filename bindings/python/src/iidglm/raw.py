# Generated from include/iidglm.h by `make api`. Do not edit.
"""The C API under its own names. The header documents it.

An array of numbers is a C-contiguous NumPy array of that type, and NULL is None.
"""
# fmt: off

import ctypes as c

from ._library import Array, Handle, Pointer, array_of, bind, handle_of

IIDGLM_VERSION = "0.1.0"
IIDGLM_ZELLNER_WEIGHT = 1
IIDGLM_ZELLNER_DEFAULT_WEIGHTS = 2
IIDGLM_ZELLNER_PRIOR_SAMPLE_SIZE = 3
IIDGLM_ZELLNER_SD = 4
IIDGLM_ZELLNER_MEAN = 5
IIDGLM_ZELLNER_DISPERSION = 6
IIDGLM_ZELLNER_EXTRA_DF = 7
IIDGLM_ZELLNER_SAMPLE_SIZE = 8
IIDGLM_ZELLNER_UNIT_COVARIANCE = 9
IIDGLM_ZELLNER_ESTIMATE = 10
IIDGLM_SOURCE_NULL_MODEL = 1
IIDGLM_SOURCE_FULL_MODEL = 2
IIDGLM_CALIBRATED_NORMAL = 1
IIDGLM_CALIBRATED_NORMAL_GAMMA = 2
IIDGLM_CALIBRATED_INDEPENDENT_NORMAL_GAMMA = 3
IIDGLM_CALIBRATED_GAMMA = 4
IIDGLM_LAW_LKJ = 5
IIDGLM_LAW_NORMAL = 6
IIDGLM_LAW_LAPLACE = 7
IIDGLM_COMPLETE_DISPERSION = 1
IIDGLM_COMPLETE_DEFAULT_COEFFICIENTS = 2
IIDGLM_COMPLETE_PER_SCALE = 4
IIDGLM_FAMILY_GAUSSIAN = 1
IIDGLM_FAMILY_BINOMIAL = 2
IIDGLM_FAMILY_POISSON = 3
IIDGLM_FAMILY_GAMMA = 4
IIDGLM_FAMILY_QUASIBINOMIAL = 5
IIDGLM_FAMILY_QUASIPOISSON = 6
IIDGLM_FAMILY_NEGATIVE_BINOMIAL = 7
IIDGLM_FAMILY_CUMULATIVE = 8
IIDGLM_FAMILY_STOPPING_RATIO = 9
IIDGLM_FAMILY_WEIBULL = 10
IIDGLM_FAMILY_EXPONENTIAL = 11
IIDGLM_FAMILY_LOGNORMAL = 12
IIDGLM_FAMILY_LOGLOGISTIC = 13
IIDGLM_FAMILY_CENSORED_GAUSSIAN = 14
IIDGLM_FAMILY_COX = 15
IIDGLM_FAMILY_CONDITIONAL_LOGIT = 16
IIDGLM_FAMILY_MULTINOMIAL = 17
IIDGLM_FAMILY_HURDLE_POISSON = 18
IIDGLM_FAMILY_TRUNCATED_POISSON = 19
IIDGLM_FAMILY_CALLBACK = 20
IIDGLM_LINK_IDENTITY = 1
IIDGLM_LINK_LOG = 2
IIDGLM_LINK_LOGIT = 3
IIDGLM_LINK_PROBIT = 4
IIDGLM_LINK_CLOGLOG = 5
IIDGLM_LINK_INVERSE = 6
IIDGLM_LINK_SQRT = 7
IIDGLM_LAYOUT_ROW_MAJOR = 1
IIDGLM_LAYOUT_COLUMN_MAJOR = 2
IIDGLM_METHOD_AUTO = 0
IIDGLM_METHOD_GRID = 1
IIDGLM_METHOD_TRANSPORT = 2
IIDGLM_METHOD_CLOSED_FORM = 3
IIDGLM_METHOD_PRECISION = 4
IIDGLM_METHOD_TALL = 5
IIDGLM_METHOD_MIXTURE = 6
IIDGLM_METHOD_MARGINAL = 7
IIDGLM_WEIGHTING_PRECISION = 1
IIDGLM_WEIGHTING_FREQUENCY = 2
IIDGLM_STAGE_MODE = 1
IIDGLM_STAGE_ENVELOPE = 2
IIDGLM_STAGE_SAMPLING = 3
IIDGLM_STAGE_ANALYSIS = 4
IIDGLM_SCALE_DEFAULT = 0
IIDGLM_TERM_DISPERSION = -1
IIDGLM_DEVICE_NATIVE = -1
IIDGLM_DEVICE_BEST_OPENCL = -2
IIDGLM_DEVICE_TYPE_CPU = 1
IIDGLM_DEVICE_TYPE_GPU = 2
IIDGLM_DEVICE_TYPE_OTHER = 3
IIDGLM_LEVEL_NONE = 4294967295
IIDGLM_FIELD_MEAN = 1
IIDGLM_FIELD_SD = 2
IIDGLM_FIELD_MONTE_CARLO_ERROR = 3
IIDGLM_FIELD_QUANTILES = 4
IIDGLM_FIELD_COVARIANCE = 5
IIDGLM_FIELD_TAIL_PROBABILITY = 6
IIDGLM_FIELD_DISTANCE = 7
IIDGLM_FIELD_SHIFT = 8
IIDGLM_FIELD_WHITENED = 9
IIDGLM_FIELD_IN_TAIL = 10
IIDGLM_FIELD_COEFFICIENTS = 11
IIDGLM_FIELD_INFORMATION = 12
IIDGLM_FIELD_DISPERSION = 13
IIDGLM_FIELD_UNIT_COVARIANCE = 14
IIDGLM_FIELD_SHAPE = 15
IIDGLM_FIELD_INDEPENDENT_SHAPE = 16
IIDGLM_FIELD_RATE = 17
IIDGLM_FIELD_FIXED_RATE = 18
IIDGLM_FIELD_PRIOR_WEIGHT = 19
IIDGLM_FIELD_PRIOR_SAMPLE_SIZE = 20
IIDGLM_FIELD_SAMPLE_SIZE = 21
IIDGLM_FIELD_DISPERSION_MOMENTS = 22
IIDGLM_FIELD_PRECISION_MOMENTS = 23
IIDGLM_FIELD_LOG_LIKELIHOOD = 24
IIDGLM_FIELD_DEVIANCE = 25
IIDGLM_FIELD_DEVIANCE_DROP = 26
IIDGLM_FIELD_RESIDUAL_DF = 27
IIDGLM_FIELD_D_BAR = 28
IIDGLM_FIELD_D_AT_MEAN = 29
IIDGLM_FIELD_EFFECTIVE_PARAMETERS = 30
IIDGLM_FIELD_DIC = 31
IIDGLM_FIELD_WAIC = 32
IIDGLM_FIELD_WAIC_ERROR = 33
IIDGLM_FIELD_POINTWISE = 34
IIDGLM_FIELD_LOG_EVIDENCE = 35
IIDGLM_FIELD_LOG_EVIDENCE_ERROR = 36
IIDGLM_FIELD_HAT = 37
IIDGLM_FIELD_DELETED_SIGMA = 38
IIDGLM_FIELD_DFBETA = 39
IIDGLM_FIELD_DFBETAS = 40
IIDGLM_FIELD_DFFITS = 41
IIDGLM_FIELD_COVARIANCE_RATIO = 42
IIDGLM_FIELD_COOKS_DISTANCE = 43
IIDGLM_FIELD_DEVIANCE_RESIDUALS = 44
IIDGLM_FIELD_PEARSON_RESIDUALS = 45
IIDGLM_FIELD_STANDARDISED = 46
IIDGLM_FIELD_STANDARDISED_PEARSON = 47
IIDGLM_FIELD_STUDENTISED = 48
IIDGLM_FIELD_WORKING_WEIGHTS = 49
IIDGLM_FIELD_INFLUENTIAL = 50
IIDGLM_FIELD_AT_LOWER_BOUND = 51
IIDGLM_FIELD_AT_UPPER_BOUND = 52
IIDGLM_FIELD_SCALE_BOUNDS = 53
IIDGLM_FIELD_ROOT = 80
IIDGLM_FIELD_DISPERSION_BOUNDS = 81
IIDGLM_FIELD_DISPERSION_SCALE = 82
IIDGLM_FIELD_GROUP_SCALES = 83
IIDGLM_FIELD_PULL = 84
IIDGLM_FIELD_PULLED = 85
IIDGLM_FIELD_ALIASED = 86
IIDGLM_FIELD_PRIOR_ROWS = 87
IIDGLM_FIELD_PENALTY = 88
IIDGLM_FIELD_INVERSE_ROOT = 89
IIDGLM_FIELD_NAME = 90
IIDGLM_FIELD_ROLE = 91
IIDGLM_FIELD_TERM = 92
IIDGLM_FIELD_PARTS = 93
IIDGLM_FIELD_DRAWN = 94
IIDGLM_FIELD_LAWS = 95
IIDGLM_FIELD_ORTHOGONALISED = 96
IIDGLM_FIELD_STORED = 97
IIDGLM_FIELD_DESCRIPTION = 98
IIDGLM_FIELD_WARNING = 99
IIDGLM_FIELD_KIND = 140
IIDGLM_FIELD_MAP = 141
IIDGLM_FIELD_BASIS = 142
IIDGLM_FIELD_VARIANCES = 143
IIDGLM_FIELD_GROUP_SD = 144
IIDGLM_FIELD_ELPD = 145
IIDGLM_FIELD_ELPD_ERROR = 146
IIDGLM_QUANTITY_LINEAR_PREDICTOR = 1
IIDGLM_QUANTITY_MEAN = 2
IIDGLM_QUANTITY_LOG_LIKELIHOOD = 3
IIDGLM_QUANTITY_DEVIANCE_RESIDUAL = 4
IIDGLM_QUANTITY_PEARSON_RESIDUAL = 5
IIDGLM_QUANTITY_RESPONSE_RESIDUAL = 6
IIDGLM_QUANTITY_WORKING_RESIDUAL = 7
IIDGLM_QUANTITY_INTEGRATED_LOG_LIKELIHOOD = 8
IIDGLM_SIZING_THRESHOLD = 1
IIDGLM_SIZING_COST_OPTIMAL = 2
IIDGLM_SIZING_THREE_POINTS = 3
IIDGLM_SIZING_ONE_POINT = 4
IIDGLM_GRID_VECTOR_ORIGIN = 1
IIDGLM_GRID_VECTOR_MODE = 2
IIDGLM_GRID_VECTOR_DATA_PRECISION = 3
IIDGLM_GRID_VECTOR_WIDTHS = 4
IIDGLM_GRID_VECTOR_LOWER_CUTS = 5
IIDGLM_GRID_VECTOR_UPPER_CUTS = 6
IIDGLM_GRID_MATRIX_TRANSFORM = 1
IIDGLM_GRID_MATRIX_INVERSE_TRANSFORM = 2
IIDGLM_GRID_MATRIX_WHITENING = 3
IIDGLM_GRID_MATRIX_ROTATION = 4
IIDGLM_GRID_MATRIX_MOVED_PRECISION = 5
IIDGLM_LABEL_COLUMN = 1
IIDGLM_LABEL_TERM = 2
IIDGLM_LABEL_GROUP = 3
IIDGLM_LABEL_EFFECT = 4
IIDGLM_LABEL_DISPERSION_LEVEL = 5
IIDGLM_LABEL_CATEGORY = 6
IIDGLM_LABEL_PRIOR_ARGUMENT = 7
IIDGLM_LABEL_SCALES_ARGUMENT = 8
IIDGLM_LABEL_DISPERSION_ARGUMENT = 9
IIDGLM_UNSEEN_REFUSE = 1
IIDGLM_UNSEEN_DRAW = 2
IIDGLM_UNSEEN_ZERO = 3
IIDGLM_MENTION_ARGUMENT = 1
IIDGLM_MENTION_ROW = 2
IIDGLM_MENTION_COLUMN = 3
IIDGLM_MENTION_TERM = 4
IIDGLM_NAMES_FAMILY = 1
IIDGLM_NAMES_LINK = 2
IIDGLM_NAMES_METHOD = 3
IIDGLM_NAMES_ERROR = 4
IIDGLM_NAMES_STAGE = 5
IIDGLM_NAMES_REQUESTED_METHOD = 6
IIDGLM_NAMES_ROLE = 7
IIDGLM_TRAIT_UNIT_DISPERSION = 1
IIDGLM_TRAIT_QUASI = 2
IIDGLM_TRAIT_DRAWN_DISPERSION = 4
IIDGLM_TRAIT_SCALED_VARIANCE = 8
IIDGLM_TRAIT_TRIALS = 16
IIDGLM_TRAIT_COUNTS = 32
IIDGLM_TRAIT_NORMAL = 64
IIDGLM_TRAIT_CATEGORIES = 128
IIDGLM_TRAIT_ORDERED = 256
IIDGLM_TRAIT_CENSORING = 512
IIDGLM_TRAIT_SCALE = 1024
IIDGLM_TRAIT_STRATA = 2048
IIDGLM_TRAIT_NO_INTERCEPT = 4096
IIDGLM_TRAIT_ZERO_PART = 8192
IIDGLM_TRAIT_NO_POINTWISE = 16384
IIDGLM_TRAIT_NO_TERMS = 32768
IIDGLM_CENSORING_NONE = 0
IIDGLM_CENSORING_RIGHT = 1
IIDGLM_CENSORING_LEFT = 2
IIDGLM_ROLE_COEFFICIENT = 1
IIDGLM_ROLE_SD = 2
IIDGLM_ROLE_CORRELATION = 3
IIDGLM_ROLE_DISPERSION = 4
IIDGLM_ROLE_THRESHOLD = 5
IIDGLM_ROLE_SCALE = 6
IIDGLM_SCALE_EXPONENTIAL = 1
IIDGLM_SCALE_HALF_T = 2
IIDGLM_SCALE_GAMMA_PRECISION = 3
IIDGLM_SCALE_FIXED = 4
IIDGLM_FIELD_CENTRE = 100
IIDGLM_FIELD_DATA_PRECISION = 101
IIDGLM_FIELD_DESIGN = 102
IIDGLM_FIELD_OFFSET = 103
IIDGLM_FIELD_MOVED_PRECISION = 104
IIDGLM_FIELD_TRANSFORM = 105
IIDGLM_FIELD_WHITENING = 106
IIDGLM_FIELD_ROTATION = 107
IIDGLM_FIELD_REGIONS = 108
IIDGLM_FIELD_TANGENT_POINTS = 109
IIDGLM_FIELD_GRADIENTS = 110
IIDGLM_FIELD_LOSSES = 111
IIDGLM_FIELD_CONSTANTS = 112
IIDGLM_FIELD_LOG_PROBABILITIES = 113
IIDGLM_FIELD_LOWER_CUTS = 114
IIDGLM_FIELD_UPPER_CUTS = 115
IIDGLM_FIELD_EXPECTED_SQUARES = 116
IIDGLM_FIELD_LEAST_SQUARES = 117
IIDGLM_TERM_CORRELATED = 1
IIDGLM_TERM_SHARED = 2
IIDGLM_GAMMA_LOG = 1
IIDGLM_GAMMA_UPPER_TAIL = 2
IIDGLM_NORMAL_LOG = 1
IIDGLM_NORMAL_UPPER_TAIL = 2
IIDGLM_NORMAL_WIDTH = 4
IIDGLM_OK = 0
IIDGLM_ERROR_NULL_POINTER = 1
IIDGLM_ERROR_INVALID_ARGUMENT = 2
IIDGLM_ERROR_INVALID_DATA = 3
IIDGLM_ERROR_INVALID_PRIOR = 4
IIDGLM_ERROR_BUFFER_TOO_SMALL = 5
IIDGLM_ERROR_UNSUPPORTED = 6
IIDGLM_ERROR_TOO_COSTLY = 7
IIDGLM_ERROR_OUT_OF_MEMORY = 8
IIDGLM_ERROR_NUMERICAL = 9
IIDGLM_ERROR_CANCELLED = 10
IIDGLM_ERROR_DEVICE = 11
IIDGLM_ERROR_ENVELOPE_FAULT = 12
IIDGLM_ERROR_INTERNAL = 13
IIDGLM_ERROR_NO_MAXIMUM_LIKELIHOOD = 14

iidglm_row_loss = c.CFUNCTYPE(c.c_int32, c.c_void_p, c.c_size_t, c.c_void_p, c.c_void_p, c.c_void_p, c.c_void_p, c.c_void_p)

iidglm_likelihood = c.CFUNCTYPE(c.c_int32, c.c_void_p, c.c_size_t, c.c_void_p, c.c_void_p, c.c_void_p)

iidglm_progress_callback = c.CFUNCTYPE(c.c_int32, c.c_void_p, c.c_int32, c.c_uint64, c.c_uint64)


def iidglm_zellner_new(out: Pointer) -> int:
    returned: int = bind("iidglm_zellner_new", c.c_int32, c.c_void_p)(out)
    return returned


def iidglm_zellner_set(zellner: Handle | None, setting: int, values: Array, values_length: int) -> int:
    returned: int = bind("iidglm_zellner_set", c.c_int32, handle_of("iidglm_zellner"), c.c_int32, array_of(c.c_double), c.c_size_t)(zellner, setting, values, values_length)
    return returned


def iidglm_zellner_set_sources(zellner: Handle | None, intercept: int, effects: int) -> int:
    returned: int = bind("iidglm_zellner_set_sources", c.c_int32, handle_of("iidglm_zellner"), c.c_int32, c.c_int32)(zellner, intercept, effects)
    return returned


def iidglm_zellner_free(zellner: Handle | None) -> None:
    bind("iidglm_zellner_free", None, handle_of("iidglm_zellner"))(zellner)


def iidglm_calibrate_zellner(model: Handle | None, zellner: Handle | None, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_calibrate_zellner", c.c_int32, handle_of("iidglm_model"), handle_of("iidglm_zellner"), handle_of("iidglm_options"), c.c_void_p)(model, zellner, options, out)
    return returned


def iidglm_calibrate_weak(model: Handle | None, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_calibrate_weak", c.c_int32, handle_of("iidglm_model"), handle_of("iidglm_options"), c.c_void_p)(model, options, out)
    return returned


def iidglm_prior_calibrated(result: Handle | None, kind: int, out: Pointer) -> int:
    returned: int = bind("iidglm_prior_calibrated", c.c_int32, handle_of("iidglm_result"), c.c_int32, c.c_void_p)(result, kind, out)
    return returned


def iidglm_prior_moments(prior: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_prior_moments", c.c_int32, handle_of("iidglm_prior"), c.c_void_p)(prior, out)
    return returned


def iidglm_prior_conflict(model: Handle | None, prior: Handle | None, level: float, options: Handle | None, ratios: Array, ratios_length: int) -> int:
    returned: int = bind("iidglm_prior_conflict", c.c_int32, handle_of("iidglm_model"), handle_of("iidglm_prior"), c.c_double, handle_of("iidglm_options"), array_of(c.c_double), c.c_size_t)(model, prior, level, options, ratios, ratios_length)
    return returned


def iidglm_maximum_likelihood(model: Handle | None, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_maximum_likelihood", c.c_int32, handle_of("iidglm_model"), handle_of("iidglm_options"), c.c_void_p)(model, options, out)
    return returned


def iidglm_unidentified_columns(model: Handle | None, options: Handle | None, flags: Array, flags_length: int) -> int:
    returned: int = bind("iidglm_unidentified_columns", c.c_int32, handle_of("iidglm_model"), handle_of("iidglm_options"), array_of(c.c_int32), c.c_size_t)(model, options, flags, flags_length)
    return returned


def iidglm_null_coefficients(model: Handle | None, options: Handle | None, coefficients: Array, coefficients_length: int) -> int:
    returned: int = bind("iidglm_null_coefficients", c.c_int32, handle_of("iidglm_model"), handle_of("iidglm_options"), array_of(c.c_double), c.c_size_t)(model, options, coefficients, coefficients_length)
    return returned


def iidglm_model_from_loss(rows: int, columns: int, x: Array, layout: int, offset: Array, loss: Pointer, user_data: Pointer, out: Pointer) -> int:
    returned: int = bind("iidglm_model_from_loss", c.c_int32, c.c_size_t, c.c_size_t, array_of(c.c_double), c.c_int32, array_of(c.c_double), c.c_void_p, c.c_void_p, c.c_void_p)(rows, columns, x, layout, offset, loss, user_data, out)
    return returned


def iidglm_envelope_from_likelihood(loss: Pointer, user_data: Pointer, start: Array, prior: Handle | None, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_envelope_from_likelihood", c.c_int32, c.c_void_p, c.c_void_p, array_of(c.c_double), handle_of("iidglm_prior"), handle_of("iidglm_options"), c.c_void_p)(loss, user_data, start, prior, options, out)
    return returned


def iidglm_fit_dic(fit: Handle | None, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_fit_dic", c.c_int32, handle_of("iidglm_fit"), handle_of("iidglm_options"), c.c_void_p)(fit, options, out)
    return returned


def iidglm_fit_waic(fit: Handle | None, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_fit_waic", c.c_int32, handle_of("iidglm_fit"), handle_of("iidglm_options"), c.c_void_p)(fit, options, out)
    return returned


def iidglm_fit_r_squared(fit: Handle | None, options: Handle | None, values: Array, values_length: int) -> int:
    returned: int = bind("iidglm_fit_r_squared", c.c_int32, handle_of("iidglm_fit"), handle_of("iidglm_options"), array_of(c.c_double), c.c_size_t)(fit, options, values, values_length)
    return returned


def iidglm_analysis_of_deviance(model: Handle | None, prior: Handle | None, terms: Array, terms_length: int, draws: int, seed: int, stream: int, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_analysis_of_deviance", c.c_int32, handle_of("iidglm_model"), handle_of("iidglm_prior"), array_of(c.c_size_t), c.c_size_t, c.c_size_t, c.c_uint64, c.c_uint64, handle_of("iidglm_options"), c.c_void_p)(model, prior, terms, terms_length, draws, seed, stream, options, out)
    return returned


def iidglm_bayes_factor(first: float, first_error: float, second: float, second_error: float, log_factor: Array, standard_error: Array, probability: Array) -> int:
    returned: int = bind("iidglm_bayes_factor", c.c_int32, c.c_double, c.c_double, c.c_double, c.c_double, array_of(c.c_double), array_of(c.c_double), array_of(c.c_double))(first, first_error, second, second_error, log_factor, standard_error, probability)
    return returned


def iidglm_influence(model: Handle | None, prior: Handle | None, mode: Array, mode_length: int, dispersion: float, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_influence", c.c_int32, handle_of("iidglm_model"), handle_of("iidglm_prior"), array_of(c.c_double), c.c_size_t, c.c_double, handle_of("iidglm_options"), c.c_void_p)(model, prior, mode, mode_length, dispersion, options, out)
    return returned


def iidglm_prior_complete(model: Handle | None, base: Handle | None, given: Array, count: int, flags: int, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_prior_complete", c.c_int32, handle_of("iidglm_model"), handle_of("iidglm_prior"), array_of(c.c_double), c.c_size_t, c.c_uint32, handle_of("iidglm_options"), c.c_void_p)(model, base, given, count, flags, options, out)
    return returned


def iidglm_prior_parameter_density(model: Handle | None, prior: Handle | None, row: int, points: Array, count: int, densities: Array) -> int:
    returned: int = bind("iidglm_prior_parameter_density", c.c_int32, handle_of("iidglm_model"), handle_of("iidglm_prior"), c.c_size_t, array_of(c.c_double), c.c_size_t, array_of(c.c_double))(model, prior, row, points, count, densities)
    return returned


def iidglm_fit_cautions(fit: Handle | None, prior: Handle | None, labels: Handle | None, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_fit_cautions", c.c_int32, handle_of("iidglm_fit"), handle_of("iidglm_prior"), handle_of("iidglm_labels"), handle_of("iidglm_options"), c.c_void_p)(fit, prior, labels, options, out)
    return returned


def iidglm_prior_default(model: Handle | None, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_prior_default", c.c_int32, handle_of("iidglm_model"), handle_of("iidglm_options"), c.c_void_p)(model, options, out)
    return returned


def iidglm_prior_with_default_dispersion(prior: Handle | None, model: Handle | None, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_prior_with_default_dispersion", c.c_int32, handle_of("iidglm_prior"), handle_of("iidglm_model"), handle_of("iidglm_options"), c.c_void_p)(prior, model, options, out)
    return returned


def iidglm_scale_prior_for(model: Handle | None, term: int, kind: int, first: float, second: float, lower: float, upper: float, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_scale_prior_for", c.c_int32, handle_of("iidglm_model"), c.c_int32, c.c_int32, c.c_double, c.c_double, c.c_double, c.c_double, handle_of("iidglm_options"), c.c_void_p)(model, term, kind, first, second, lower, upper, options, out)
    return returned


def iidglm_fit_check_prior(fit: Handle | None, prior: Handle | None, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_fit_check_prior", c.c_int32, handle_of("iidglm_fit"), handle_of("iidglm_prior"), handle_of("iidglm_options"), c.c_void_p)(fit, prior, options, out)
    return returned


def iidglm_options_set_device(options: Handle | None, device: int) -> int:
    returned: int = bind("iidglm_options_set_device", c.c_int32, handle_of("iidglm_options"), c.c_int32)(options, device)
    return returned


def iidglm_device_count(count: Array) -> int:
    returned: int = bind("iidglm_device_count", c.c_int32, array_of(c.c_size_t))(count)
    return returned


def iidglm_device_best(device: Array) -> int:
    returned: int = bind("iidglm_device_best", c.c_int32, array_of(c.c_int32))(device)
    return returned


def iidglm_device_describe(device: int, name: Pointer, device_type: Array, compute_units: Array, double_precision: Array) -> int:
    returned: int = bind("iidglm_device_describe", c.c_int32, c.c_int32, c.c_void_p, array_of(c.c_int32), array_of(c.c_size_t), array_of(c.c_int32))(device, name, device_type, compute_units, double_precision)
    return returned


def iidglm_device_diagnosis(text: Pointer) -> int:
    returned: int = bind("iidglm_device_diagnosis", c.c_int32, c.c_void_p)(text)
    return returned


def iidglm_options_set_dispersion_percentile(options: Handle | None, percentile: float) -> int:
    returned: int = bind("iidglm_options_set_dispersion_percentile", c.c_int32, handle_of("iidglm_options"), c.c_double)(options, percentile)
    return returned


def iidglm_options_set_estimate_dispersion(options: Handle | None, estimate: int) -> int:
    returned: int = bind("iidglm_options_set_estimate_dispersion", c.c_int32, handle_of("iidglm_options"), c.c_int32)(options, estimate)
    return returned


def iidglm_envelope_dispersion_bounds(envelope: Handle | None, lower: Array, upper: Array) -> int:
    returned: int = bind("iidglm_envelope_dispersion_bounds", c.c_int32, handle_of("iidglm_envelope"), array_of(c.c_double), array_of(c.c_double))(envelope, lower, upper)
    return returned


def iidglm_fit_with_scales(fit: Handle | None, draws: int, terms: int, scales: Array, layout: int, out: Pointer) -> int:
    returned: int = bind("iidglm_fit_with_scales", c.c_int32, handle_of("iidglm_fit"), c.c_size_t, c.c_size_t, array_of(c.c_double), c.c_int32, c.c_void_p)(fit, draws, terms, scales, layout, out)
    return returned


def iidglm_fit_with_levels(fit: Handle | None, term: int, level: Array, values: Array, rows: int, seed: int, stream: int, out: Pointer) -> int:
    returned: int = bind("iidglm_fit_with_levels", c.c_int32, handle_of("iidglm_fit"), c.c_size_t, array_of(c.c_uint32), array_of(c.c_double), c.c_size_t, c.c_uint64, c.c_uint64, c.c_void_p)(fit, term, level, values, rows, seed, stream, out)
    return returned


def iidglm_fit_with_term_rows(fit: Handle | None, term: int, level: Array, rows: int, width: int, values: Array, layout: int, seed: int, stream: int, out: Pointer) -> int:
    returned: int = bind("iidglm_fit_with_term_rows", c.c_int32, handle_of("iidglm_fit"), c.c_size_t, array_of(c.c_uint32), c.c_size_t, c.c_size_t, array_of(c.c_double), c.c_int32, c.c_uint64, c.c_uint64, c.c_void_p)(fit, term, level, rows, width, values, layout, seed, stream, out)
    return returned


def iidglm_fit_with_dispersion_levels(fit: Handle | None, level: Array, rows: int, out: Pointer) -> int:
    returned: int = bind("iidglm_fit_with_dispersion_levels", c.c_int32, handle_of("iidglm_fit"), array_of(c.c_uint32), c.c_size_t, c.c_void_p)(fit, level, rows, out)
    return returned


def iidglm_fit_with_effects(fit: Handle | None, term: int, effects: Array, effects_length: int, layout: int, out: Pointer) -> int:
    returned: int = bind("iidglm_fit_with_effects", c.c_int32, handle_of("iidglm_fit"), c.c_size_t, array_of(c.c_double), c.c_size_t, c.c_int32, c.c_void_p)(fit, term, effects, effects_length, layout, out)
    return returned


def iidglm_fit_without_term(fit: Handle | None, term: int, out: Pointer) -> int:
    returned: int = bind("iidglm_fit_without_term", c.c_int32, handle_of("iidglm_fit"), c.c_size_t, c.c_void_p)(fit, term, out)
    return returned


def iidglm_fit_effects_summary(fit: Handle | None, term: int, probabilities: Array, probabilities_length: int, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_fit_effects_summary", c.c_int32, handle_of("iidglm_fit"), c.c_size_t, array_of(c.c_double), c.c_size_t, handle_of("iidglm_options"), c.c_void_p)(fit, term, probabilities, probabilities_length, options, out)
    return returned


def iidglm_fit_scales_summary(fit: Handle | None, probabilities: Array, probabilities_length: int, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_fit_scales_summary", c.c_int32, handle_of("iidglm_fit"), array_of(c.c_double), c.c_size_t, handle_of("iidglm_options"), c.c_void_p)(fit, probabilities, probabilities_length, options, out)
    return returned


def iidglm_fit_piled_scales(fit: Handle | None, prior: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_fit_piled_scales", c.c_int32, handle_of("iidglm_fit"), handle_of("iidglm_prior"), c.c_void_p)(fit, prior, out)
    return returned


def iidglm_envelope_new(model: Handle | None, prior: Handle | None, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_envelope_new", c.c_int32, handle_of("iidglm_model"), handle_of("iidglm_prior"), handle_of("iidglm_options"), c.c_void_p)(model, prior, options, out)
    return returned


def iidglm_envelope_columns(envelope: Handle | None, columns: Array) -> int:
    returned: int = bind("iidglm_envelope_columns", c.c_int32, handle_of("iidglm_envelope"), array_of(c.c_size_t))(envelope, columns)
    return returned


def iidglm_envelope_method(envelope: Handle | None, method: Array) -> int:
    returned: int = bind("iidglm_envelope_method", c.c_int32, handle_of("iidglm_envelope"), array_of(c.c_int32))(envelope, method)
    return returned


def iidglm_envelope_mode(envelope: Handle | None, mode: Array, mode_length: int) -> int:
    returned: int = bind("iidglm_envelope_mode", c.c_int32, handle_of("iidglm_envelope"), array_of(c.c_double), c.c_size_t)(envelope, mode, mode_length)
    return returned


def iidglm_envelope_dispersion(envelope: Handle | None, dispersion: Array) -> int:
    returned: int = bind("iidglm_envelope_dispersion", c.c_int32, handle_of("iidglm_envelope"), array_of(c.c_double))(envelope, dispersion)
    return returned


def iidglm_envelope_log_evidence_bound(envelope: Handle | None, bound: Array) -> int:
    returned: int = bind("iidglm_envelope_log_evidence_bound", c.c_int32, handle_of("iidglm_envelope"), array_of(c.c_double))(envelope, bound)
    return returned


def iidglm_envelope_predicted_cost(envelope: Handle | None, candidates: Array, seconds: Array) -> int:
    returned: int = bind("iidglm_envelope_predicted_cost", c.c_int32, handle_of("iidglm_envelope"), array_of(c.c_double), array_of(c.c_double))(envelope, candidates, seconds)
    return returned


def iidglm_envelope_free(envelope: Handle | None) -> None:
    bind("iidglm_envelope_free", None, handle_of("iidglm_envelope"))(envelope)


def iidglm_fit_new(model: Handle | None, draws: int, columns: int, coefficients: Array, layout: int, dispersion: Array, dispersion_length: int, out: Pointer) -> int:
    returned: int = bind("iidglm_fit_new", c.c_int32, handle_of("iidglm_model"), c.c_size_t, c.c_size_t, array_of(c.c_double), c.c_int32, array_of(c.c_double), c.c_size_t, c.c_void_p)(model, draws, columns, coefficients, layout, dispersion, dispersion_length, out)
    return returned


def iidglm_fit_for_rows(fit: Handle | None, rows: int, columns: int, x: Array, layout: int, weights: Array, offset: Array, out: Pointer) -> int:
    returned: int = bind("iidglm_fit_for_rows", c.c_int32, handle_of("iidglm_fit"), c.c_size_t, c.c_size_t, array_of(c.c_double), c.c_int32, array_of(c.c_double), array_of(c.c_double), c.c_void_p)(fit, rows, columns, x, layout, weights, offset, out)
    return returned


def iidglm_fit_shape(fit: Handle | None, draws: Array, rows: Array) -> int:
    returned: int = bind("iidglm_fit_shape", c.c_int32, handle_of("iidglm_fit"), array_of(c.c_size_t), array_of(c.c_size_t))(fit, draws, rows)
    return returned


def iidglm_fit_values(fit: Handle | None, quantity: int, options: Handle | None, layout: int, values: Array, values_length: int) -> int:
    returned: int = bind("iidglm_fit_values", c.c_int32, handle_of("iidglm_fit"), c.c_int32, handle_of("iidglm_options"), c.c_int32, array_of(c.c_double), c.c_size_t)(fit, quantity, options, layout, values, values_length)
    return returned


def iidglm_fit_simulate(fit: Handle | None, seed: int, stream: int, options: Handle | None, layout: int, values: Array, values_length: int) -> int:
    returned: int = bind("iidglm_fit_simulate", c.c_int32, handle_of("iidglm_fit"), c.c_uint64, c.c_uint64, handle_of("iidglm_options"), c.c_int32, array_of(c.c_double), c.c_size_t)(fit, seed, stream, options, layout, values, values_length)
    return returned


def iidglm_fit_summary(fit: Handle | None, quantity: int, probabilities: Array, probabilities_length: int, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_fit_summary", c.c_int32, handle_of("iidglm_fit"), c.c_int32, array_of(c.c_double), c.c_size_t, handle_of("iidglm_options"), c.c_void_p)(fit, quantity, probabilities, probabilities_length, options, out)
    return returned


def iidglm_fit_predictive_summary(fit: Handle | None, seed: int, stream: int, probabilities: Array, probabilities_length: int, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_fit_predictive_summary", c.c_int32, handle_of("iidglm_fit"), c.c_uint64, c.c_uint64, array_of(c.c_double), c.c_size_t, handle_of("iidglm_options"), c.c_void_p)(fit, seed, stream, probabilities, probabilities_length, options, out)
    return returned


def iidglm_fit_residuals_of(fit: Handle | None, residual: int, responses: Array, responses_length: int, options: Handle | None, layout: int, values: Array, values_length: int) -> int:
    returned: int = bind("iidglm_fit_residuals_of", c.c_int32, handle_of("iidglm_fit"), c.c_int32, array_of(c.c_double), c.c_size_t, handle_of("iidglm_options"), c.c_int32, array_of(c.c_double), c.c_size_t)(fit, residual, responses, responses_length, options, layout, values, values_length)
    return returned


def iidglm_fit_simulate_around(fit: Handle | None, draws: int, rows: int, means: Array, weights: Array, seed: int, stream: int, options: Handle | None, layout: int, values: Array, values_length: int) -> int:
    returned: int = bind("iidglm_fit_simulate_around", c.c_int32, handle_of("iidglm_fit"), c.c_size_t, c.c_size_t, array_of(c.c_double), array_of(c.c_double), c.c_uint64, c.c_uint64, handle_of("iidglm_options"), c.c_int32, array_of(c.c_double), c.c_size_t)(fit, draws, rows, means, weights, seed, stream, options, layout, values, values_length)
    return returned


def iidglm_fit_free(fit: Handle | None) -> None:
    bind("iidglm_fit_free", None, handle_of("iidglm_fit"))(fit)


def iidglm_options_set_grid_sizing(options: Handle | None, sizing: int) -> int:
    returned: int = bind("iidglm_options_set_grid_sizing", c.c_int32, handle_of("iidglm_options"), c.c_int32)(options, sizing)
    return returned


def iidglm_options_set_grid_memory(options: Handle | None, bytes: int) -> int:
    returned: int = bind("iidglm_options_set_grid_memory", c.c_int32, handle_of("iidglm_options"), c.c_uint64)(options, bytes)
    return returned


def iidglm_grid_size(envelope: Handle | None, cells: Array, points: Array, points_length: int) -> int:
    returned: int = bind("iidglm_grid_size", c.c_int32, handle_of("iidglm_envelope"), array_of(c.c_size_t), array_of(c.c_size_t), c.c_size_t)(envelope, cells, points, points_length)
    return returned


def iidglm_grid_vector(envelope: Handle | None, vector: int, values: Array, values_length: int) -> int:
    returned: int = bind("iidglm_grid_vector", c.c_int32, handle_of("iidglm_envelope"), c.c_int32, array_of(c.c_double), c.c_size_t)(envelope, vector, values, values_length)
    return returned


def iidglm_grid_matrix(envelope: Handle | None, matrix: int, layout: int, values: Array, values_length: int) -> int:
    returned: int = bind("iidglm_grid_matrix", c.c_int32, handle_of("iidglm_envelope"), c.c_int32, c.c_int32, array_of(c.c_double), c.c_size_t)(envelope, matrix, layout, values, values_length)
    return returned


def iidglm_grid_cells(envelope: Handle | None, options: Handle | None, first: int, count: int, layout: int, regions: Array, tangent_points: Array, gradients: Array, matrices_length: int, values: Array, constants: Array, log_probabilities: Array) -> int:
    returned: int = bind("iidglm_grid_cells", c.c_int32, handle_of("iidglm_envelope"), handle_of("iidglm_options"), c.c_size_t, c.c_size_t, c.c_int32, array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), c.c_size_t, array_of(c.c_double), array_of(c.c_double), array_of(c.c_double))(envelope, options, first, count, layout, regions, tangent_points, gradients, matrices_length, values, constants, log_probabilities)
    return returned


def iidglm_model_negative_log_likelihood(model: Handle | None, options: Handle | None, dispersion: float, count: int, points: Array, layout: int, values: Array, gradients: Array, gradients_length: int) -> int:
    returned: int = bind("iidglm_model_negative_log_likelihood", c.c_int32, handle_of("iidglm_model"), handle_of("iidglm_options"), c.c_double, c.c_size_t, array_of(c.c_double), c.c_int32, array_of(c.c_double), array_of(c.c_double), c.c_size_t)(model, options, dispersion, count, points, layout, values, gradients, gradients_length)
    return returned


def iidglm_labels_new(out: Pointer) -> int:
    returned: int = bind("iidglm_labels_new", c.c_int32, c.c_void_p)(out)
    return returned


def iidglm_labels_set(labels: Handle | None, kind: int, index: int, part: int, text: bytes | None) -> int:
    returned: int = bind("iidglm_labels_set", c.c_int32, handle_of("iidglm_labels"), c.c_int32, c.c_size_t, c.c_size_t, c.c_char_p)(labels, kind, index, part, text)
    return returned


def iidglm_labels_free(labels: Handle | None) -> None:
    bind("iidglm_labels_free", None, handle_of("iidglm_labels"))(labels)


def iidglm_number_levels(term: bytes | None, fitted: Pointer, fitted_count: int, labels: Pointer, count: int, matched: Array, unseen: int, advice: bytes | None, level: Array) -> int:
    returned: int = bind("iidglm_number_levels", c.c_int32, c.c_char_p, c.c_void_p, c.c_size_t, c.c_void_p, c.c_size_t, array_of(c.c_uint32), c.c_int32, c.c_char_p, array_of(c.c_uint32))(term, fitted, fitted_count, labels, count, matched, unseen, advice, level)
    return returned


def iidglm_last_error_argument() -> bytes | None:
    returned: bytes | None = bind("iidglm_last_error_argument", c.c_char_p)()
    return returned


def iidglm_last_error_row() -> int:
    returned: int = bind("iidglm_last_error_row", c.c_size_t)()
    return returned


def iidglm_last_error_column() -> int:
    returned: int = bind("iidglm_last_error_column", c.c_size_t)()
    return returned


def iidglm_last_error_mention(index: int, kind: Array, number: Array, start: Array, length: Array) -> int:
    returned: int = bind("iidglm_last_error_mention", c.c_int32, c.c_size_t, array_of(c.c_int32), array_of(c.c_size_t), array_of(c.c_size_t), array_of(c.c_size_t))(index, kind, number, start, length)
    return returned


def iidglm_model_new(family: int, link: int, rows: int, columns: int, x: Array, layout: int, y: Array, weights: Array, offset: Array, out: Pointer) -> int:
    returned: int = bind("iidglm_model_new", c.c_int32, c.c_int32, c.c_int32, c.c_size_t, c.c_size_t, array_of(c.c_double), c.c_int32, array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), c.c_void_p)(family, link, rows, columns, x, layout, y, weights, offset, out)
    return returned


def iidglm_model_with_response(model: Handle | None, y: Array, y_length: int, out: Pointer) -> int:
    returned: int = bind("iidglm_model_with_response", c.c_int32, handle_of("iidglm_model"), array_of(c.c_double), c.c_size_t, c.c_void_p)(model, y, y_length, out)
    return returned


def iidglm_model_with_weights(model: Handle | None, weights: Array, weights_length: int, out: Pointer) -> int:
    returned: int = bind("iidglm_model_with_weights", c.c_int32, handle_of("iidglm_model"), array_of(c.c_double), c.c_size_t, c.c_void_p)(model, weights, weights_length, out)
    return returned


def iidglm_model_with_offset(model: Handle | None, offset: Array, offset_length: int, out: Pointer) -> int:
    returned: int = bind("iidglm_model_with_offset", c.c_int32, handle_of("iidglm_model"), array_of(c.c_double), c.c_size_t, c.c_void_p)(model, offset, offset_length, out)
    return returned


def iidglm_model_with_weighting(model: Handle | None, weighting: int, out: Pointer) -> int:
    returned: int = bind("iidglm_model_with_weighting", c.c_int32, handle_of("iidglm_model"), c.c_int32, c.c_void_p)(model, weighting, out)
    return returned


def iidglm_model_with_groups(model: Handle | None, levels: int, level: Array, values: Array, rows: int, out: Pointer) -> int:
    returned: int = bind("iidglm_model_with_groups", c.c_int32, handle_of("iidglm_model"), c.c_size_t, array_of(c.c_uint32), array_of(c.c_double), c.c_size_t, c.c_void_p)(model, levels, level, values, rows, out)
    return returned


def iidglm_model_terms(model: Handle | None, terms: Array, effects: Array) -> int:
    returned: int = bind("iidglm_model_terms", c.c_int32, handle_of("iidglm_model"), array_of(c.c_size_t), array_of(c.c_size_t))(model, terms, effects)
    return returned


def iidglm_model_term_levels(model: Handle | None, term: int, levels: Array) -> int:
    returned: int = bind("iidglm_model_term_levels", c.c_int32, handle_of("iidglm_model"), c.c_size_t, array_of(c.c_size_t))(model, term, levels)
    return returned


def iidglm_model_shape(model: Handle | None, rows: Array, columns: Array) -> int:
    returned: int = bind("iidglm_model_shape", c.c_int32, handle_of("iidglm_model"), array_of(c.c_size_t), array_of(c.c_size_t))(model, rows, columns)
    return returned


def iidglm_model_free(model: Handle | None) -> None:
    bind("iidglm_model_free", None, handle_of("iidglm_model"))(model)


def iidglm_names_count(kind: int, count: Array) -> int:
    returned: int = bind("iidglm_names_count", c.c_int32, c.c_int32, array_of(c.c_size_t))(kind, count)
    return returned


def iidglm_names_entry(kind: int, index: int, code: Array, name: Pointer) -> int:
    returned: int = bind("iidglm_names_entry", c.c_int32, c.c_int32, c.c_size_t, array_of(c.c_int32), c.c_void_p)(kind, index, code, name)
    return returned


def iidglm_name_of(kind: int, code: int, name: Pointer) -> int:
    returned: int = bind("iidglm_name_of", c.c_int32, c.c_int32, c.c_int32, c.c_void_p)(kind, code, name)
    return returned


def iidglm_code_of(kind: int, name: bytes | None, code: Array) -> int:
    returned: int = bind("iidglm_code_of", c.c_int32, c.c_int32, c.c_char_p, array_of(c.c_int32))(kind, name, code)
    return returned


def iidglm_family_link(family: int, index: int, link: Array) -> int:
    returned: int = bind("iidglm_family_link", c.c_int32, c.c_int32, c.c_size_t, array_of(c.c_int32))(family, index, link)
    return returned


def iidglm_family_traits(family: int, traits: Array) -> int:
    returned: int = bind("iidglm_family_traits", c.c_int32, c.c_int32, array_of(c.c_uint32))(family, traits)
    return returned


def iidglm_model_with_categories(model: Handle | None, categories: int, out: Pointer) -> int:
    returned: int = bind("iidglm_model_with_categories", c.c_int32, handle_of("iidglm_model"), c.c_size_t, c.c_void_p)(model, categories, out)
    return returned


def iidglm_model_with_censoring(model: Handle | None, censoring: Array, rows: int, out: Pointer) -> int:
    returned: int = bind("iidglm_model_with_censoring", c.c_int32, handle_of("iidglm_model"), array_of(c.c_int32), c.c_size_t, c.c_void_p)(model, censoring, rows, out)
    return returned


def iidglm_model_with_strata(model: Handle | None, strata: Array, rows: int, out: Pointer) -> int:
    returned: int = bind("iidglm_model_with_strata", c.c_int32, handle_of("iidglm_model"), array_of(c.c_uint32), c.c_size_t, c.c_void_p)(model, strata, rows, out)
    return returned


def iidglm_model_with_zero_part(model: Handle | None, columns: int, terms: int, out: Pointer) -> int:
    returned: int = bind("iidglm_model_with_zero_part", c.c_int32, handle_of("iidglm_model"), c.c_size_t, c.c_size_t, c.c_void_p)(model, columns, terms, out)
    return returned


def iidglm_model_family(model: Handle | None, family: Array, link: Array) -> int:
    returned: int = bind("iidglm_model_family", c.c_int32, handle_of("iidglm_model"), array_of(c.c_int32), array_of(c.c_int32))(model, family, link)
    return returned


def iidglm_model_coefficients(model: Handle | None, coefficients: Array, added: Array, categories: Array) -> int:
    returned: int = bind("iidglm_model_coefficients", c.c_int32, handle_of("iidglm_model"), array_of(c.c_size_t), array_of(c.c_size_t), array_of(c.c_size_t))(model, coefficients, added, categories)
    return returned


def iidglm_prior_per_scale(prior: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_prior_per_scale", c.c_int32, handle_of("iidglm_prior"), c.c_void_p)(prior, out)
    return returned


def iidglm_prior_with_laplace(prior: Handle | None, coefficient: int, location: float, scale: float, out: Pointer) -> int:
    returned: int = bind("iidglm_prior_with_laplace", c.c_int32, handle_of("iidglm_prior"), c.c_size_t, c.c_double, c.c_double, c.c_void_p)(prior, coefficient, location, scale, out)
    return returned


def iidglm_prior_with_bounds(prior: Handle | None, coefficient: int, lower: float, upper: float, out: Pointer) -> int:
    returned: int = bind("iidglm_prior_with_bounds", c.c_int32, handle_of("iidglm_prior"), c.c_size_t, c.c_double, c.c_double, c.c_void_p)(prior, coefficient, lower, upper, out)
    return returned


def iidglm_fit_with_strata(fit: Handle | None, strata: Array, rows: int, out: Pointer) -> int:
    returned: int = bind("iidglm_fit_with_strata", c.c_int32, handle_of("iidglm_fit"), array_of(c.c_uint32), c.c_size_t, c.c_void_p)(fit, strata, rows, out)
    return returned


def iidglm_fit_probabilities(fit: Handle | None, options: Handle | None, layout: int, values: Array, values_length: int) -> int:
    returned: int = bind("iidglm_fit_probabilities", c.c_int32, handle_of("iidglm_fit"), handle_of("iidglm_options"), c.c_int32, array_of(c.c_double), c.c_size_t)(fit, options, layout, values, values_length)
    return returned


def iidglm_fit_survival(fit: Handle | None, times: Array, times_length: int, seed: int, options: Handle | None, layout: int, values: Array, values_length: int) -> int:
    returned: int = bind("iidglm_fit_survival", c.c_int32, handle_of("iidglm_fit"), array_of(c.c_double), c.c_size_t, c.c_uint64, handle_of("iidglm_options"), c.c_int32, array_of(c.c_double), c.c_size_t)(fit, times, times_length, seed, options, layout, values, values_length)
    return returned


def iidglm_options_new(out: Pointer) -> int:
    returned: int = bind("iidglm_options_new", c.c_int32, c.c_void_p)(out)
    return returned


def iidglm_options_set_method(options: Handle | None, method: int) -> int:
    returned: int = bind("iidglm_options_set_method", c.c_int32, handle_of("iidglm_options"), c.c_int32)(options, method)
    return returned


def iidglm_options_set_threads(options: Handle | None, threads: int) -> int:
    returned: int = bind("iidglm_options_set_threads", c.c_int32, handle_of("iidglm_options"), c.c_size_t)(options, threads)
    return returned


def iidglm_options_set_expected_draws(options: Handle | None, draws: int) -> int:
    returned: int = bind("iidglm_options_set_expected_draws", c.c_int32, handle_of("iidglm_options"), c.c_uint64)(options, draws)
    return returned


def iidglm_options_set_max_candidates(options: Handle | None, per_draw: float) -> int:
    returned: int = bind("iidglm_options_set_max_candidates", c.c_int32, handle_of("iidglm_options"), c.c_double)(options, per_draw)
    return returned


def iidglm_options_set_memory(options: Handle | None, bytes: int) -> int:
    returned: int = bind("iidglm_options_set_memory", c.c_int32, handle_of("iidglm_options"), c.c_uint64)(options, bytes)
    return returned


def iidglm_options_set_progress(options: Handle | None, callback: Pointer, user_data: Pointer) -> int:
    returned: int = bind("iidglm_options_set_progress", c.c_int32, handle_of("iidglm_options"), c.c_void_p, c.c_void_p)(options, callback, user_data)
    return returned


def iidglm_options_free(options: Handle | None) -> None:
    bind("iidglm_options_free", None, handle_of("iidglm_options"))(options)


def iidglm_model_parameters(model: Handle | None, prior: Handle | None, labels: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_model_parameters", c.c_int32, handle_of("iidglm_model"), handle_of("iidglm_prior"), handle_of("iidglm_labels"), c.c_void_p)(model, prior, labels, out)
    return returned


def iidglm_sampler_draw_parameters(sampler: Handle | None, draws: int, layout: int, coefficients: Array, coefficients_length: int, parameters: Array, parameters_length: int, candidates: Array) -> int:
    returned: int = bind("iidglm_sampler_draw_parameters", c.c_int32, handle_of("iidglm_sampler"), c.c_size_t, c.c_int32, array_of(c.c_double), c.c_size_t, array_of(c.c_double), c.c_size_t, array_of(c.c_uint64))(sampler, draws, layout, coefficients, coefficients_length, parameters, parameters_length, candidates)
    return returned


def iidglm_sampler_draw_apart(sampler: Handle | None, draws: int, layout: int, coefficients: Array, coefficients_length: int, parameters: Array, parameters_length: int, effects: Pointer, terms: int, moments: Array, moments_length: int, candidates: Array) -> int:
    returned: int = bind("iidglm_sampler_draw_apart", c.c_int32, handle_of("iidglm_sampler"), c.c_size_t, c.c_int32, array_of(c.c_double), c.c_size_t, array_of(c.c_double), c.c_size_t, c.c_void_p, c.c_size_t, array_of(c.c_double), c.c_size_t, array_of(c.c_uint64))(sampler, draws, layout, coefficients, coefficients_length, parameters, parameters_length, effects, terms, moments, moments_length, candidates)
    return returned


def iidglm_prior_draw_parameters(model: Handle | None, prior: Handle | None, draws: int, seed: int, stream: int, layout: int, coefficients: Array, coefficients_length: int, parameters: Array, parameters_length: int, options: Handle | None) -> int:
    returned: int = bind("iidglm_prior_draw_parameters", c.c_int32, handle_of("iidglm_model"), handle_of("iidglm_prior"), c.c_size_t, c.c_uint64, c.c_uint64, c.c_int32, array_of(c.c_double), c.c_size_t, array_of(c.c_double), c.c_size_t, handle_of("iidglm_options"))(model, prior, draws, seed, stream, layout, coefficients, coefficients_length, parameters, parameters_length, options)
    return returned


def iidglm_fit_from_draws(model: Handle | None, draws: int, coefficients: Array, coefficients_length: int, parameters: Array, parameters_length: int, layout: int, out: Pointer) -> int:
    returned: int = bind("iidglm_fit_from_draws", c.c_int32, handle_of("iidglm_model"), c.c_size_t, array_of(c.c_double), c.c_size_t, array_of(c.c_double), c.c_size_t, c.c_int32, c.c_void_p)(model, draws, coefficients, coefficients_length, parameters, parameters_length, layout, out)
    return returned


def iidglm_prior_normal(columns: int, mean: Array, covariance: Array, dispersion: float, out: Pointer) -> int:
    returned: int = bind("iidglm_prior_normal", c.c_int32, c.c_size_t, array_of(c.c_double), array_of(c.c_double), c.c_double, c.c_void_p)(columns, mean, covariance, dispersion, out)
    return returned


def iidglm_prior_normal_root(columns: int, mean: Array, root: Array, layout: int, dispersion: float, out: Pointer) -> int:
    returned: int = bind("iidglm_prior_normal_root", c.c_int32, c.c_size_t, array_of(c.c_double), array_of(c.c_double), c.c_int32, c.c_double, c.c_void_p)(columns, mean, root, layout, dispersion, out)
    return returned


def iidglm_prior_normal_gamma(columns: int, mean: Array, covariance: Array, shape: float, rate: float, out: Pointer) -> int:
    returned: int = bind("iidglm_prior_normal_gamma", c.c_int32, c.c_size_t, array_of(c.c_double), array_of(c.c_double), c.c_double, c.c_double, c.c_void_p)(columns, mean, covariance, shape, rate, out)
    return returned


def iidglm_prior_independent_normal_gamma(columns: int, mean: Array, covariance: Array, shape: float, rate: float, dispersion_lower: float, dispersion_upper: float, out: Pointer) -> int:
    returned: int = bind("iidglm_prior_independent_normal_gamma", c.c_int32, c.c_size_t, array_of(c.c_double), array_of(c.c_double), c.c_double, c.c_double, c.c_double, c.c_double, c.c_void_p)(columns, mean, covariance, shape, rate, dispersion_lower, dispersion_upper, out)
    return returned


def iidglm_prior_gamma(columns: int, coefficients: Array, shape: float, rate: float, dispersion_lower: float, dispersion_upper: float, out: Pointer) -> int:
    returned: int = bind("iidglm_prior_gamma", c.c_int32, c.c_size_t, array_of(c.c_double), c.c_double, c.c_double, c.c_double, c.c_double, c.c_void_p)(columns, coefficients, shape, rate, dispersion_lower, dispersion_upper, out)
    return returned


def iidglm_prior_with_group_scale(prior: Handle | None, scale: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_prior_with_group_scale", c.c_int32, handle_of("iidglm_prior"), handle_of("iidglm_scale_prior"), c.c_void_p)(prior, scale, out)
    return returned


def iidglm_prior_with_dispersion_scale(prior: Handle | None, scale: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_prior_with_dispersion_scale", c.c_int32, handle_of("iidglm_prior"), handle_of("iidglm_scale_prior"), c.c_void_p)(prior, scale, out)
    return returned


def iidglm_prior_with_gamma_precision(prior: Handle | None, shape: float, rate: float, dispersion_lower: float, dispersion_upper: float, out: Pointer) -> int:
    returned: int = bind("iidglm_prior_with_gamma_precision", c.c_int32, handle_of("iidglm_prior"), c.c_double, c.c_double, c.c_double, c.c_double, c.c_void_p)(prior, shape, rate, dispersion_lower, dispersion_upper, out)
    return returned


def iidglm_prior_with_estimated_dispersion(prior: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_prior_with_estimated_dispersion", c.c_int32, handle_of("iidglm_prior"), c.c_void_p)(prior, out)
    return returned


def iidglm_prior_parts(prior: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_prior_parts", c.c_int32, handle_of("iidglm_prior"), c.c_void_p)(prior, out)
    return returned


def iidglm_prior_density(prior: Handle | None, parameter: int, points: Array, count: int, densities: Array) -> int:
    returned: int = bind("iidglm_prior_density", c.c_int32, handle_of("iidglm_prior"), c.c_size_t, array_of(c.c_double), c.c_size_t, array_of(c.c_double))(prior, parameter, points, count, densities)
    return returned


def iidglm_prior_draw(model: Handle | None, prior: Handle | None, draws: int, seed: int, stream: int, layout: int, coefficients: Array, coefficients_length: int, dispersion: Array, scales: Array, scales_length: int, options: Handle | None) -> int:
    returned: int = bind("iidglm_prior_draw", c.c_int32, handle_of("iidglm_model"), handle_of("iidglm_prior"), c.c_size_t, c.c_uint64, c.c_uint64, c.c_int32, array_of(c.c_double), c.c_size_t, array_of(c.c_double), array_of(c.c_double), c.c_size_t, handle_of("iidglm_options"))(model, prior, draws, seed, stream, layout, coefficients, coefficients_length, dispersion, scales, scales_length, options)
    return returned


def iidglm_prior_free(prior: Handle | None) -> None:
    bind("iidglm_prior_free", None, handle_of("iidglm_prior"))(prior)


def iidglm_result_shape(result: Handle | None, field: int, rows: Array, columns: Array) -> int:
    returned: int = bind("iidglm_result_shape", c.c_int32, handle_of("iidglm_result"), c.c_int32, array_of(c.c_size_t), array_of(c.c_size_t))(result, field, rows, columns)
    return returned


def iidglm_result_get(result: Handle | None, field: int, layout: int, values: Array, values_length: int) -> int:
    returned: int = bind("iidglm_result_get", c.c_int32, handle_of("iidglm_result"), c.c_int32, c.c_int32, array_of(c.c_double), c.c_size_t)(result, field, layout, values, values_length)
    return returned


def iidglm_result_text(result: Handle | None, field: int, index: int, text: Pointer) -> int:
    returned: int = bind("iidglm_result_text", c.c_int32, handle_of("iidglm_result"), c.c_int32, c.c_size_t, c.c_void_p)(result, field, index, text)
    return returned


def iidglm_result_free(result: Handle | None) -> None:
    bind("iidglm_result_free", None, handle_of("iidglm_result"))(result)


def iidglm_sampler_new(envelope: Handle | None, seed: int, stream: int, out: Pointer) -> int:
    returned: int = bind("iidglm_sampler_new", c.c_int32, handle_of("iidglm_envelope"), c.c_uint64, c.c_uint64, c.c_void_p)(envelope, seed, stream, out)
    return returned


def iidglm_sampler_set_threads(sampler: Handle | None, threads: int) -> int:
    returned: int = bind("iidglm_sampler_set_threads", c.c_int32, handle_of("iidglm_sampler"), c.c_size_t)(sampler, threads)
    return returned


def iidglm_sampler_set_progress(sampler: Handle | None, callback: Pointer, user_data: Pointer) -> int:
    returned: int = bind("iidglm_sampler_set_progress", c.c_int32, handle_of("iidglm_sampler"), c.c_void_p, c.c_void_p)(sampler, callback, user_data)
    return returned


def iidglm_sampler_draw(sampler: Handle | None, draws: int, layout: int, coefficients: Array, coefficients_length: int, dispersion: Array, candidates: Array) -> int:
    returned: int = bind("iidglm_sampler_draw", c.c_int32, handle_of("iidglm_sampler"), c.c_size_t, c.c_int32, array_of(c.c_double), c.c_size_t, array_of(c.c_double), array_of(c.c_uint64))(sampler, draws, layout, coefficients, coefficients_length, dispersion, candidates)
    return returned


def iidglm_sampler_draw_with_scales(sampler: Handle | None, draws: int, layout: int, coefficients: Array, coefficients_length: int, dispersion: Array, scales: Array, scales_length: int, candidates: Array) -> int:
    returned: int = bind("iidglm_sampler_draw_with_scales", c.c_int32, handle_of("iidglm_sampler"), c.c_size_t, c.c_int32, array_of(c.c_double), c.c_size_t, array_of(c.c_double), array_of(c.c_double), c.c_size_t, array_of(c.c_uint64))(sampler, draws, layout, coefficients, coefficients_length, dispersion, scales, scales_length, candidates)
    return returned


def iidglm_sampler_candidates_tried(sampler: Handle | None, candidates: Array) -> int:
    returned: int = bind("iidglm_sampler_candidates_tried", c.c_int32, handle_of("iidglm_sampler"), array_of(c.c_uint64))(sampler, candidates)
    return returned


def iidglm_sampler_log_evidence(sampler: Handle | None, estimate: Array, standard_error: Array) -> int:
    returned: int = bind("iidglm_sampler_log_evidence", c.c_int32, handle_of("iidglm_sampler"), array_of(c.c_double), array_of(c.c_double))(sampler, estimate, standard_error)
    return returned


def iidglm_sampler_free(sampler: Handle | None) -> None:
    bind("iidglm_sampler_free", None, handle_of("iidglm_sampler"))(sampler)


def iidglm_scale_prior_new(kind: int, first: float, second: float, lower: float, upper: float, out: Pointer) -> int:
    returned: int = bind("iidglm_scale_prior_new", c.c_int32, c.c_int32, c.c_double, c.c_double, c.c_double, c.c_double, c.c_void_p)(kind, first, second, lower, upper, out)
    return returned


def iidglm_scale_prior_get(prior: Handle | None, kind: Array, first: Array, second: Array, lower: Array, upper: Array) -> int:
    returned: int = bind("iidglm_scale_prior_get", c.c_int32, handle_of("iidglm_scale_prior"), array_of(c.c_int32), array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), array_of(c.c_double))(prior, kind, first, second, lower, upper)
    return returned


def iidglm_scale_prior_free(prior: Handle | None) -> None:
    bind("iidglm_scale_prior_free", None, handle_of("iidglm_scale_prior"))(prior)


def iidglm_smooth(rows: int, columns: int, basis: Array, layout: int, penalties: Array, count: int, centre: int, out: Pointer) -> int:
    returned: int = bind("iidglm_smooth", c.c_int32, c.c_size_t, c.c_size_t, array_of(c.c_double), c.c_int32, array_of(c.c_double), c.c_size_t, c.c_int32, c.c_void_p)(rows, columns, basis, layout, penalties, count, centre, out)
    return returned


def iidglm_spline_knots(x: Array, rows: int, count: int, knots: Array) -> int:
    returned: int = bind("iidglm_spline_knots", c.c_int32, array_of(c.c_double), c.c_size_t, c.c_size_t, array_of(c.c_double))(x, rows, count, knots)
    return returned


def iidglm_spline_basis(knots: Array, count: int, x: Array, rows: int, out: Pointer) -> int:
    returned: int = bind("iidglm_spline_basis", c.c_int32, array_of(c.c_double), c.c_size_t, array_of(c.c_double), c.c_size_t, c.c_void_p)(knots, count, x, rows, out)
    return returned


def iidglm_standard_model_new(model: Handle | None, prior: Handle | None, mode: Array, hessian: Array, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_standard_model_new", c.c_int32, handle_of("iidglm_model"), handle_of("iidglm_prior"), array_of(c.c_double), array_of(c.c_double), handle_of("iidglm_options"), c.c_void_p)(model, prior, mode, hessian, options, out)
    return returned


def iidglm_standard_model_from_parts(model: Handle | None, dispersion: float, centre: Array, data_precision: Array, moved_mean: Array, moved_precision: Array, out: Pointer) -> int:
    returned: int = bind("iidglm_standard_model_from_parts", c.c_int32, handle_of("iidglm_model"), c.c_double, array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), c.c_void_p)(model, dispersion, centre, data_precision, moved_mean, moved_precision, out)
    return returned


def iidglm_standard_model_parts(standard: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_standard_model_parts", c.c_int32, handle_of("iidglm_standard_model"), c.c_void_p)(standard, out)
    return returned


def iidglm_standard_model_prior(standard: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_standard_model_prior", c.c_int32, handle_of("iidglm_standard_model"), c.c_void_p)(standard, out)
    return returned


def iidglm_grid_plan(columns: int, data_precision: Array, options: Handle | None, points: Array, widths: Array, candidates: Array) -> int:
    returned: int = bind("iidglm_grid_plan", c.c_int32, c.c_size_t, array_of(c.c_double), handle_of("iidglm_options"), array_of(c.c_size_t), array_of(c.c_double), array_of(c.c_double))(columns, data_precision, options, points, widths, candidates)
    return returned


def iidglm_standard_model_loss(standard: Handle | None, count: int, points: Array, layout: int, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_standard_model_loss", c.c_int32, handle_of("iidglm_standard_model"), c.c_size_t, array_of(c.c_double), c.c_int32, handle_of("iidglm_options"), c.c_void_p)(standard, count, points, layout, options, out)
    return returned


def iidglm_standard_model_envelope(standard: Handle | None, points: Array, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_standard_model_envelope", c.c_int32, handle_of("iidglm_standard_model"), array_of(c.c_size_t), handle_of("iidglm_options"), c.c_void_p)(standard, points, options, out)
    return returned


def iidglm_standard_model_cells(standard: Handle | None, points: Array, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_standard_model_cells", c.c_int32, handle_of("iidglm_standard_model"), array_of(c.c_size_t), handle_of("iidglm_options"), c.c_void_p)(standard, points, options, out)
    return returned


def iidglm_dispersion_centre(model: Handle | None, prior: Handle | None, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_dispersion_centre", c.c_int32, handle_of("iidglm_model"), handle_of("iidglm_prior"), handle_of("iidglm_options"), c.c_void_p)(model, prior, options, out)
    return returned


def iidglm_standard_model_joint_envelope(standard: Handle | None, shape: float, rate: float, dispersion_lower: float, dispersion_upper: float, expected_squares: float, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_standard_model_joint_envelope", c.c_int32, handle_of("iidglm_standard_model"), c.c_double, c.c_double, c.c_double, c.c_double, c.c_double, handle_of("iidglm_options"), c.c_void_p)(standard, shape, rate, dispersion_lower, dispersion_upper, expected_squares, options, out)
    return returned


def iidglm_standard_model_free(standard: Handle | None) -> None:
    bind("iidglm_standard_model_free", None, handle_of("iidglm_standard_model"))(standard)


def iidglm_last_error() -> bytes | None:
    returned: bytes | None = bind("iidglm_last_error", c.c_char_p)()
    return returned


def iidglm_prior_restore(values: Array, length: int, out: Pointer) -> int:
    returned: int = bind("iidglm_prior_restore", c.c_int32, array_of(c.c_double), c.c_size_t, c.c_void_p)(values, length, out)
    return returned


def iidglm_draws_summary(draws: int, columns: int, values: Array, layout: int, probabilities: Array, probabilities_length: int, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_draws_summary", c.c_int32, c.c_size_t, c.c_size_t, array_of(c.c_double), c.c_int32, array_of(c.c_double), c.c_size_t, handle_of("iidglm_options"), c.c_void_p)(draws, columns, values, layout, probabilities, probabilities_length, options, out)
    return returned


def iidglm_draws_covariance(draws: int, columns: int, values: Array, layout: int, options: Handle | None, covariance: Array, covariance_length: int) -> int:
    returned: int = bind("iidglm_draws_covariance", c.c_int32, c.c_size_t, c.c_size_t, array_of(c.c_double), c.c_int32, handle_of("iidglm_options"), array_of(c.c_double), c.c_size_t)(draws, columns, values, layout, options, covariance, covariance_length)
    return returned


def iidglm_draws_tails(draws: int, columns: int, values: Array, layout: int, reference: Array, out: Pointer) -> int:
    returned: int = bind("iidglm_draws_tails", c.c_int32, c.c_size_t, c.c_size_t, array_of(c.c_double), c.c_int32, array_of(c.c_double), c.c_void_p)(draws, columns, values, layout, reference, out)
    return returned


def iidglm_draws_directional_tail(draws: int, columns: int, values: Array, layout: int, reference: Array, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_draws_directional_tail", c.c_int32, c.c_size_t, c.c_size_t, array_of(c.c_double), c.c_int32, array_of(c.c_double), handle_of("iidglm_options"), c.c_void_p)(draws, columns, values, layout, reference, options, out)
    return returned


def iidglm_model_with_term(model: Handle | None, kind: int, levels: int, level: Array, rows: int, width: int, values: Array, layout: int, out: Pointer) -> int:
    returned: int = bind("iidglm_model_with_term", c.c_int32, handle_of("iidglm_model"), c.c_int32, c.c_size_t, array_of(c.c_uint32), c.c_size_t, c.c_size_t, array_of(c.c_double), c.c_int32, c.c_void_p)(model, kind, levels, level, rows, width, values, layout, out)
    return returned


def iidglm_model_with_dispersion_levels(model: Handle | None, levels: int, level: Array, rows: int, out: Pointer) -> int:
    returned: int = bind("iidglm_model_with_dispersion_levels", c.c_int32, handle_of("iidglm_model"), c.c_size_t, array_of(c.c_uint32), c.c_size_t, c.c_void_p)(model, levels, level, rows, out)
    return returned


def iidglm_model_with_known_covariance(model: Handle | None, term: int, levels: int, covariance: Array, out: Pointer) -> int:
    returned: int = bind("iidglm_model_with_known_covariance", c.c_int32, handle_of("iidglm_model"), c.c_size_t, c.c_size_t, array_of(c.c_double), c.c_void_p)(model, term, levels, covariance, out)
    return returned


def iidglm_prior_with_group_covariance(prior: Handle | None, scales: Pointer, width: int, lkj_shape: float, least_eigenvalue: float, out: Pointer) -> int:
    returned: int = bind("iidglm_prior_with_group_covariance", c.c_int32, handle_of("iidglm_prior"), c.c_void_p, c.c_size_t, c.c_double, c.c_double, c.c_void_p)(prior, scales, width, lkj_shape, least_eigenvalue, out)
    return returned


def iidglm_truncated_gamma_probability(count: int, from_: Array, to: Array, shape: Array, rate: Array, lower: Array, upper: Array, flags: int, probabilities: Array) -> int:
    returned: int = bind("iidglm_truncated_gamma_probability", c.c_int32, c.c_size_t, array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), c.c_int32, array_of(c.c_double))(count, from_, to, shape, rate, lower, upper, flags, probabilities)
    return returned


def iidglm_truncated_gamma_quantile(count: int, probabilities: Array, shape: Array, rate: Array, lower: Array, upper: Array, flags: int, quantiles: Array) -> int:
    returned: int = bind("iidglm_truncated_gamma_quantile", c.c_int32, c.c_size_t, array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), c.c_int32, array_of(c.c_double))(count, probabilities, shape, rate, lower, upper, flags, quantiles)
    return returned


def iidglm_truncated_gamma_draw(count: int, shape: Array, rate: Array, lower: Array, upper: Array, seed: int, stream: int, draws: Array) -> int:
    returned: int = bind("iidglm_truncated_gamma_draw", c.c_int32, c.c_size_t, array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), c.c_uint64, c.c_uint64, array_of(c.c_double))(count, shape, rate, lower, upper, seed, stream, draws)
    return returned


def iidglm_truncated_inverse_gamma_probability(count: int, from_: Array, to: Array, shape: Array, rate: Array, lower: Array, upper: Array, flags: int, probabilities: Array) -> int:
    returned: int = bind("iidglm_truncated_inverse_gamma_probability", c.c_int32, c.c_size_t, array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), c.c_int32, array_of(c.c_double))(count, from_, to, shape, rate, lower, upper, flags, probabilities)
    return returned


def iidglm_truncated_inverse_gamma_quantile(count: int, probabilities: Array, shape: Array, rate: Array, lower: Array, upper: Array, flags: int, quantiles: Array) -> int:
    returned: int = bind("iidglm_truncated_inverse_gamma_quantile", c.c_int32, c.c_size_t, array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), c.c_int32, array_of(c.c_double))(count, probabilities, shape, rate, lower, upper, flags, quantiles)
    return returned


def iidglm_truncated_inverse_gamma_draw(count: int, shape: Array, rate: Array, lower: Array, upper: Array, seed: int, stream: int, draws: Array) -> int:
    returned: int = bind("iidglm_truncated_inverse_gamma_draw", c.c_int32, c.c_size_t, array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), c.c_uint64, c.c_uint64, array_of(c.c_double))(count, shape, rate, lower, upper, seed, stream, draws)
    return returned


def iidglm_truncated_normal_probability(count: int, from_: Array, to: Array, mean: Array, sd: Array, lower: Array, upper: Array, flags: int, probabilities: Array) -> int:
    returned: int = bind("iidglm_truncated_normal_probability", c.c_int32, c.c_size_t, array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), c.c_int32, array_of(c.c_double))(count, from_, to, mean, sd, lower, upper, flags, probabilities)
    return returned


def iidglm_truncated_normal_quantile(count: int, probabilities: Array, mean: Array, sd: Array, lower: Array, upper: Array, flags: int, quantiles: Array) -> int:
    returned: int = bind("iidglm_truncated_normal_quantile", c.c_int32, c.c_size_t, array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), c.c_int32, array_of(c.c_double))(count, probabilities, mean, sd, lower, upper, flags, quantiles)
    return returned


def iidglm_truncated_normal_draw(count: int, mean: Array, sd: Array, lower: Array, upper: Array, seed: int, stream: int, draws: Array) -> int:
    returned: int = bind("iidglm_truncated_normal_draw", c.c_int32, c.c_size_t, array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), array_of(c.c_double), c.c_uint64, c.c_uint64, array_of(c.c_double))(count, mean, sd, lower, upper, seed, stream, draws)
    return returned


def iidglm_folds(rows: int, group: Array, folds: int, seed: int, fold: Array) -> int:
    returned: int = bind("iidglm_folds", c.c_int32, c.c_size_t, array_of(c.c_uint32), c.c_size_t, c.c_uint64, array_of(c.c_uint32))(rows, group, folds, seed, fold)
    return returned


def iidglm_cross_validate(model: Handle | None, prior: Handle | None, fold: Array, rows: int, draws: int, seed: int, stream: int, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_cross_validate", c.c_int32, handle_of("iidglm_model"), handle_of("iidglm_prior"), array_of(c.c_uint32), c.c_size_t, c.c_size_t, c.c_uint64, c.c_uint64, handle_of("iidglm_options"), c.c_void_p)(model, prior, fold, rows, draws, seed, stream, options, out)
    return returned


def iidglm_fit_variances(fit: Handle | None, options: Handle | None, out: Pointer) -> int:
    returned: int = bind("iidglm_fit_variances", c.c_int32, handle_of("iidglm_fit"), handle_of("iidglm_options"), c.c_void_p)(fit, options, out)
    return returned


def iidglm_version() -> bytes | None:
    returned: bytes | None = bind("iidglm_version", c.c_char_p)()
    return returned


def iidglm_check_version(major: int, minor: int, patch: int) -> int:
    returned: int = bind("iidglm_check_version", c.c_int32, c.c_uint32, c.c_uint32, c.c_uint32)(major, minor, patch)
    return returned

/* Each loss of one row. They mirror src/model/loss, where the splitting is explained. */

#pragma OPENCL EXTENSION cl_khr_fp64 : enable

/* The loss is bend + linear * eta, and its slope is bend_slope + linear. */
typedef struct {
    double bend, bend_slope, curvature, linear;
} Parts;

/* A weight of zero silences an infinite value. */
double weighted(double weight, double value) {
    return weight > 0.0 ? weight * value : 0.0;
}

Parts gaussian_identity(double weight, double response, double eta) {
    double residual = eta - response;
    Parts parts = {weighted(weight, 0.5 * residual * residual), weighted(weight, residual), weight, 0.0};
    return parts;
}

Parts poisson_log(double weight, double events, double eta) {
    double bend = weighted(weight, exp(eta));
    Parts parts = {bend, bend, bend, -events};
    return parts;
}

Parts gamma_log(double shape, double log_response, double eta) {
    double bend = weighted(shape, exp(log_response - eta));
    Parts parts = {bend, -bend, bend, shape};
    return parts;
}

/* log(1 + x). Some drivers lose a subnormal argument, for which it is x itself. */
double log_one_plus(double x) {
    return fabs(x) < 1e-17 ? x : log1p(x);
}

Parts binomial_logit(double hits, double misses, double eta) {
    double trials = hits + misses, odds = exp(-fabs(eta));
    double likelier = 1.0 / (1.0 + odds), rarer = trials * odds * likelier;
    Parts parts = {trials * log_one_plus(odds), eta > 0.0 ? -rarer : rarer, rarer * likelier,
                   eta > 0.0 ? misses : -hits};
    return parts;
}

/* phi(x) / Phi(-x) - x for x >= 0. Far out the difference cancels, and Laplace's continued
 * fraction gives it directly. */
double hazard_excess(double x, double density) {
    if (x < 3.0) {
        return density / (0.5 * erfc(x * M_SQRT1_2)) - x;
    }
    double rest = 0.0;
    for (int k = 64; k >= 1; k--) {
        rest = k / (x + rest);
    }
    return rest;
}

Parts binomial_probit(double hits, double misses, double eta) {
    double x = fabs(eta), rare = eta > 0.0 ? misses : hits, common = eta > 0.0 ? hits : misses;
    double energy = 0.5 * x * x + 0.9189385332046728, density = exp(-energy);
    double excess = hazard_excess(x, density), hazard = x + excess;
    double tail = density / hazard, pull = density / (1.0 - tail);
    double outward = rare * hazard - common * pull;
    Parts parts = {weighted(rare, energy + log(hazard)) - common * log_one_plus(-tail),
                   eta > 0.0 ? outward : -outward,
                   rare * (hazard * excess) + common * (pull * (pull + x)), 0.0};
    return parts;
}

Parts binomial_cloglog(double hits, double misses, double eta) {
    double rate = exp(eta), bend, slope, curvature;
    if (eta > 0.0) {
        double large = fmin(rate, 800.0), survival = exp(-large);
        double pull = large * survival / (1.0 - survival);
        bend = -log_one_plus(-survival);
        slope = -pull;
        curvature = pull * (large + pull - 1.0);
    } else {
        /* Up to rate 1, a hit costs -eta plus a series in the rate. */
        double power = 1.0;
        bend = slope = curvature = 0.5 * rate;
        for (int k = 0; k < (int)(sizeof(BERNOULLI) / sizeof(double)); k++) {
            power *= rate * rate;
            bend -= BERNOULLI[k] * power / (2 * k + 2);
            slope -= BERNOULLI[k] * power;
            curvature -= BERNOULLI[k] * power * (2 * k + 2);
        }
    }
    double missed = weighted(misses, rate);
    Parts parts = {hits * bend + missed, hits * slope + missed, hits * curvature + missed,
                   eta > 0.0 ? 0.0 : -hits};
    return parts;
}

// C++17: smart pointers own the handles, and failures are exceptions. Predicts one woman's risk of
// diabetes under a weakly informative prior.

#include "pima.h"

#include <iidglm.h>
#include <iostream>
#include <memory>
#include <stdexcept>
#include <vector>

namespace {

struct Free {
    void operator()(iidglm_model *model) const { iidglm_model_free(model); }
    void operator()(iidglm_prior *prior) const { iidglm_prior_free(prior); }
    void operator()(iidglm_envelope *envelope) const { iidglm_envelope_free(envelope); }
    void operator()(iidglm_sampler *sampler) const { iidglm_sampler_free(sampler); }
    void operator()(iidglm_fit *fit) const { iidglm_fit_free(fit); }
    void operator()(iidglm_result *result) const { iidglm_result_free(result); }
};

template <typename T> using Handle = std::unique_ptr<T, Free>;

void check(iidglm_status status) {
    if (status != IIDGLM_OK) throw std::runtime_error(iidglm_last_error());
}

// Calls any function whose last argument receives a new handle.
template <typename T, typename Function, typename... Arguments>
Handle<T> make(Function function, Arguments... arguments) {
    T *handle = nullptr;
    check(function(arguments..., &handle));
    return Handle<T>(handle);
}

constexpr int32_t layout = IIDGLM_LAYOUT_ROW_MAJOR;
constexpr size_t draws = 20000;

Handle<iidglm_fit> fit_pima() {
    auto model = make<iidglm_model>(iidglm_model_new, IIDGLM_FAMILY_BINOMIAL, IIDGLM_LINK_LOGIT,
                                    ROWS, COLUMNS, pima_x, layout, pima_diabetic, nullptr, nullptr);
    auto weak = make<iidglm_result>(iidglm_calibrate_weak, model.get(), nullptr);
    auto prior = make<iidglm_prior>(iidglm_prior_calibrated, weak.get(), IIDGLM_CALIBRATED_NORMAL);
    auto envelope = make<iidglm_envelope>(iidglm_envelope_new, model.get(), prior.get(), nullptr);
    auto sampler = make<iidglm_sampler>(iidglm_sampler_new, envelope.get(), 1, 0);

    std::vector<double> coefficients(draws * COLUMNS), dispersion(draws);
    check(iidglm_sampler_draw(sampler.get(), draws, layout, coefficients.data(),
                              coefficients.size(), dispersion.data(), nullptr));
    // The fit keeps what it needs, so the other handles can go.
    return make<iidglm_fit>(iidglm_fit_new, model.get(), draws, COLUMNS, coefficients.data(),
                            layout, dispersion.data(), dispersion.size());
}

} // namespace

int main() try {
    const double woman[COLUMNS] = {1, 2, 150, 70, 30, 33, 0.5, 35};
    const double probabilities[] = {0.025, 0.5, 0.975};
    double risk[3];

    auto fit = make<iidglm_fit>(iidglm_fit_for_rows, fit_pima().get(), 1, COLUMNS, woman, layout,
                                nullptr, nullptr);
    auto summary = make<iidglm_result>(iidglm_fit_summary, fit.get(), IIDGLM_QUANTITY_MEAN,
                                       probabilities, 3, nullptr);
    check(iidglm_result_get(summary.get(), IIDGLM_FIELD_QUANTILES, layout, risk, 3));
    std::cout << "risk " << risk[1] << " with a 95% interval from " << risk[0] << " to " << risk[2]
              << '\n';
} catch (const std::exception &error) {
    std::cerr << "iidglm: " << error.what() << '\n';
    return 1;
}

# A logistic dose-response curve on made-up data, and the dose at which half respond.

using IIDGLM

dose = [0.5, 1, 2, 4, 8, 16]
responded = [1, 3, 8, 13, 17, 20]
trials = fill(20, 6)

model = Model([ones(6) log.(dose)], responded ./ trials, :binomial; weights = trials)
fit = posterior(model; seed = 1)
println("coefficients: ", summarize(fit).mean)
println("log evidence: ", log_evidence(fit).estimate)
println("response at dose 3: ", predict(fit, [1 log(3)]).mean)

# Any function of the draws has a posterior too.
median_dose = exp.(-fit.coefficients[1:1, :] ./ fit.coefficients[2:2, :])
interval = summarize(median_dose)
println("median dose: from ", interval.lower[1], " to ", interval.upper[1])

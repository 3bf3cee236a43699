/* Shares one job among MPI ranks: mpirun -np 2 shards > draws.csv
 *
 * Every rank builds the same envelope, and shard k is stream k of one seed. So the ranks exchange
 * nothing but finished draws, and their number does not change the result. */

#include "check.h"
#include "pima.h"

#include <iidglm.h>
#include <mpi.h>

enum { SHARDS = 8, DRAWS = 500, LENGTH = DRAWS * COLUMNS, SEED = 1 };
enum { LAYOUT = IIDGLM_LAYOUT_ROW_MAJOR };

static iidglm_envelope *build_envelope(void) {
    iidglm_model *model;
    iidglm_result *weak;
    iidglm_prior *prior;
    iidglm_options *options;
    iidglm_envelope *envelope;
    check(iidglm_options_new(&options));
    check(iidglm_options_set_threads(options, 1)); /* MPI has shared out the cores */
    check(iidglm_model_new(IIDGLM_FAMILY_BINOMIAL, IIDGLM_LINK_LOGIT, ROWS, COLUMNS, pima_x, LAYOUT,
                           pima_diabetic, NULL, NULL, &model));
    check(iidglm_calibrate_weak(model, options, &weak));
    check(iidglm_prior_calibrated(weak, IIDGLM_CALIBRATED_NORMAL, &prior));
    check(iidglm_envelope_new(model, prior, options, &envelope));
    iidglm_options_free(options);
    iidglm_prior_free(prior);
    iidglm_result_free(weak);
    iidglm_model_free(model);
    return envelope;
}

int main(int argc, char **argv) {
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);

    static double draws[SHARDS][LENGTH];
    iidglm_envelope *envelope = build_envelope();
    for (int shard = rank; shard < SHARDS; shard += ranks) {
        iidglm_sampler *sampler;
        check(iidglm_sampler_new(envelope, SEED, (uint64_t)shard, &sampler));
        check(iidglm_sampler_draw(sampler, DRAWS, LAYOUT, draws[shard], LENGTH, NULL, NULL));
        iidglm_sampler_free(sampler);
    }
    iidglm_envelope_free(envelope);

    for (int shard = 0; shard < SHARDS; shard++) {
        MPI_Bcast(draws[shard], LENGTH, MPI_DOUBLE, shard % ranks, MPI_COMM_WORLD);
    }
    if (rank == 0) {
        for (int j = 0; j < COLUMNS; j++)
            printf("%s%c", pima_names[j], j + 1 < COLUMNS ? ',' : '\n');
        for (int shard = 0; shard < SHARDS; shard++) {
            for (int i = 0; i < LENGTH; i++) {
                printf("%.17g%c", draws[shard][i], (i + 1) % COLUMNS ? ',' : '\n');
            }
        }
    }
    MPI_Finalize();
    return 0;
}

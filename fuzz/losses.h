/* A caller's likelihoods: convex ones, with a kink or a wall, and ones that fail or give NaN. */

#ifndef LOSSES_H
#define LOSSES_H

#include <iidglm.h>

iidglm_row_loss choose_row_loss(void);
iidglm_likelihood choose_likelihood(void);

#endif

//! The transport envelope of a model with group terms, in its sparse frame.

use super::whole_map::{Whitened, WholeMap};
use super::{Basis, Bound, MARGIN, Transport, effort, schedule};
use crate::envelope::Route;
use crate::envelope::proposal::EnvelopeFacts;
use crate::error::Result;
use crate::model::posterior::frame::Frame;
use crate::model::posterior::grouped::GroupedPosterior;
use crate::runtime::Runtime;

/// With `n` coefficients, `|y|^2 / 2` is above `n` plus this less often than once in 1e40 times.
const FAR_NORMALS: f64 = 200.0;

impl Transport {
    /// `draws` may be far below 1, for a knot that will hardly be used.
    pub fn grouped(
        mut posterior: GroupedPosterior,
        dispersion: f64,
        draws: f64,
        runtime: &Runtime,
    ) -> Result<Self> {
        let (mode, laplace) =
            (posterior.design.coefficients(&posterior.centre)?, posterior.laplace_evidence());
        let (cost, at_mode) =
            (effort::candidate_cost(&posterior), std::mem::take(&mut posterior.predictors));
        let Bound { blocks, anchors, tilt, log_ceiling, log_volume } =
            Bound::new(&mut posterior, at_mode, (draws, effort::slack(draws)), runtime)?;
        // The frame's error changes `|T|^2 / 2`, and apart from that `log det J`, by its share.
        let slip = posterior.error * (posterior.size() as f64 + FAR_NORMALS);
        let facts = EnvelopeFacts {
            route: Route::Transport,
            mode,
            dispersion,
            log_bound: posterior.log_peak + log_volume + 2.0 * slip,
            rough_log_evidence: Some(laplace),
            batch: effort::batch(anchors.len(), cost, f64::INFINITY),
            cost,
        };
        let (allowance, log_sparse_basis) =
            (MARGIN * posterior.size() as f64 + slip, posterior.log_basis());
        let GroupedPosterior { design, rows, ridge, centre, factor, rotated, error, .. } =
            posterior;
        let narrow = match design.narrow.clone().filter(|_| !rotated) {
            Some(design) => {
                Some(Whitened::Sparse { design, ridge: ridge.copy()?, factor: factor.copy()? })
            }
            None => None,
        };
        let whitened = Whitened::Sparse { design: design.wide.clone(), ridge, factor };
        let map = WholeMap { whitened, blocks };
        let narrow = narrow.filter(|_| map.fits_narrow()).map(|narrow| map.narrow(narrow));
        Ok(Self {
            facts,
            narrow: narrow.transpose()?,
            map,
            pairs: None,
            rows,
            anchors,
            centre: design.coefficients(&centre)?,
            rotation_root: rotated.then(|| design.prior_root.copy()).transpose()?,
            basis: Basis::Grouped(design),
            log_sparse_basis,
            frame_error: error,
            allowance,
            tilt,
            log_ceiling: log_ceiling + 2.0 * slip,
        })
    }

    /// Roughly the log of the candidates per draw that a well tuned envelope would need.
    pub fn forecast(mut posterior: GroupedPosterior, runtime: &Runtime) -> Result<f64> {
        let at_mode = std::mem::take(&mut posterior.predictors);
        schedule::forecast(&mut posterior, at_mode, runtime)
    }
}

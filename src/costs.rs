//! The unit costs behind every prediction of time, in nanoseconds on one core.
//!
//! They are constants and never timings, so that the choice of an envelope, and with it every draw,
//! is the same on each run. Only their ratios matter much. A loss states its own, as `Loss::COST`.

// Arithmetic.

/// One multiply-add of doubles in a dense product.
pub(crate) const FMA_COST: f64 = 0.045;
/// One of a large dense factor.
pub(crate) const BLOCKED_COST: f64 = 1.4 * FMA_COST;
/// Recording a draw.
pub(crate) const RECORD_COST: f64 = 10.0;
/// Reading one entry of a design from memory.
pub(crate) const DESIGN_COST: f64 = 0.3;
/// One multiply-add of a sparse kernel on a panel, and on a single vector.
pub(crate) const PANEL_COST: f64 = 3.0 * FMA_COST;
pub(crate) const SCALAR_COST: f64 = 1.0;
/// One normal variate.
pub(crate) const NORMAL_COST: f64 = 4.0;

// The transport envelope.

/// In each pass over a candidate: a row's map, and a coordinate's step.
pub(crate) const MAP_COST: f64 = 0.5;
pub(crate) const STEP_COST: f64 = 0.8;
/// A row's part of the squeeze, and a candidate's test.
pub(crate) const SQUEEZE_COST: f64 = 0.8;
pub(crate) const TEST_COST: f64 = 30.0;

// The tall envelope.

/// Surveying a row, and each of its columns.
pub(crate) const SURVEY_COSTS: [f64; 2] = [10.0, 0.5];
/// The squeeze of a candidate, and of each coordinate, apart from its products.
pub(crate) const CUBIC_COSTS: [f64; 2] = [80.0, 4.0];
/// A kept row's part in the shells' envelopes.
pub(crate) const KEPT_ROW_COST: f64 = 2e3;

// The grid.

/// Finding its axes: at all, and for the square and the cube of the columns.
pub(crate) const AXES_COSTS: [f64; 3] = [1000.0, 250.0, 8.0];
/// Turning a posterior to them: at all, for each row, and for each entry.
pub(crate) const FORM_COSTS: [f64; 3] = [4000.0, 5.0, 1.0];
/// Weighing a cell, and each of its dimensions.
pub(crate) const WEIGHING_COSTS: [f64; 2] = [15.0, 14.0];
/// In one dimension: placing a plane, and drawing a truncated normal.
pub(crate) const GRID_PLANE_COST: f64 = 2.0;
pub(crate) const WINDOW_COST: f64 = 22.0;

// Marginal knots.

/// One group at a node that needs neither its rows nor an exponential.
pub(crate) const BARE_COST: f64 = 0.3;
/// One group at a node that needs an exponential, apart from its rows, and one binary row in a product.
pub(crate) const NODE_COST: f64 = 1.5;
pub(crate) const FACTOR_COST: f64 = 0.1;
/// A candidate whatever its size, and each of its coordinates.
pub(crate) const CALL_COST: f64 = 300.0;
pub(crate) const PLANE_COST: f64 = 40.0;
/// Moving one group to a node of its outer effect.
pub(crate) const OUTER_COST: f64 = 10.0;
/// Drawing one group's effect, apart from the nodes that this visits.
pub(crate) const EFFECT_COST: f64 = 20.0;

// Unknown scales.

/// A knot, whatever its size.
pub(crate) const KNOT_COST: f64 = 10e3;
/// Weighing one cell, before and after its bounds are known.
pub(crate) const CELL_COST: f64 = 8e3;
/// Drawing one precision within a cell.
pub(crate) const AXIS_COST: f64 = 60.0;
/// Each corner of a cell, in the second test.
pub(crate) const CORNER_COST: f64 = 15.0;

// Boxes.

/// One lane's part of a multiply-add in a sparse factor.
pub(crate) const LANE_COST: f64 = 0.25;
/// An anchor, whatever its size.
pub(crate) const ANCHOR_COST: f64 = 2500.0;
/// One axis of a box's envelope, and of a point that is drawn under it.
pub(crate) const PROFILE_COST: f64 = 400.0;
pub(crate) const POINT_COST: f64 = 90.0;
/// A term's plane, by the side of its covariance.
pub(crate) const PLANE_COSTS: [f64; 4] = [200.0, 2500.0, 60e3, 3e6];
/// An anchor with row maps, and one of its candidates: for each row, for each pair of a row's
/// values, and in factorisations on one lane.
pub(crate) const RANGED_COSTS: [[f64; 3]; 2] = [[2000.0, 1.0, 80.0], [50.0, 0.4, 8.0]];

// A Gamma precision.

/// Proposing it from its marginal posterior.
pub(crate) const PROPOSAL_COST: f64 = 45.0;
/// One shape's term of that posterior, in the Gamma family.
pub(crate) const HEIGHT_COST: f64 = 30.0;
/// Its marginal density in the Gaussian family, and each term of that.
pub(crate) const SPECTRUM_COSTS: [f64; 2] = [25.0, 10.0];
/// The mass of the joint grid at one dispersion, and each split dimension's part.
pub(crate) const REGION_COSTS: [f64; 2] = [40.0, 60.0];
/// In the joint grid: proposing a dispersion, and each coordinate.
pub(crate) const DISPERSION_COST: f64 = 60.0;
pub(crate) const COORDINATE_COST: f64 = 30.0;

// OpenCL.

/// Starting work on a device that has already compiled its kernels.
pub(crate) const DEVICE_START: f64 = 2e6;
/// Placing one coordinate of a point, and taking its slope.
pub(crate) const COPY_COST: f64 = 5.0;

//! Where a fit's prior, and not its data, decided the answer, in the user's words.

mod beyond;
mod bounds;
mod design;

use super::fit::Fit;
use crate::error::Result;
use crate::model::Prior;
use crate::model::labels::{Label, Labels};
use crate::model::parameters::Parameter;
use crate::options::Options;

/// Something that the user of a fit should know.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Caution {
    /// One of `prior_pull`, `aliased`, `at_bound`, `beyond_bound`, `cut_prior`, `unidentified`,
    /// `uncentred` and `empty_category`. Later releases may add more.
    pub kind: &'static str,
    /// A sentence with no capital or full stop, which says what to change.
    pub description: String,
    /// False for a mere note.
    pub is_warning: bool,
}

/// The most columns that a caution lists.
const LISTED: usize = 12;

/// A fit being looked over.
struct Review<'a> {
    fit: &'a Fit,
    prior: &'a Prior,
    labels: &'a Labels,
    options: &'a Options,
    found: Vec<Caution>,
}

/// A number to three digits.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    if (1e-4..1e6).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

impl Review<'_> {
    fn warn(&mut self, kind: &'static str, description: String) {
        self.found.push(Caution { kind, description, is_warning: true });
    }

    fn note(&mut self, kind: &'static str, description: String) {
        self.found.push(Caution { kind, description, is_warning: false });
    }

    /// A scale or a correlation, as it stands in a sentence.
    fn name(&self, parameter: Parameter) -> String {
        let name = self.fit.model.name_of(parameter, self.labels);
        match parameter {
            Parameter::Dispersion(_) => format!("the square root of the {name}"),
            _ if self.prior.is_orthogonalised(parameter) => {
                format!("{name}, for orthogonalised columns,")
            }
            _ => name,
        }
    }

    /// The argument that holds a parameter's prior.
    fn argument(&self, parameter: Parameter) -> String {
        self.labels.quoted(match parameter {
            Parameter::Dispersion(_) => Label::DispersionArgument,
            _ => Label::ScalesArgument,
        })
    }

    fn columns(&self, flagged: impl Iterator<Item = usize>) -> Option<String> {
        let name = |j| self.labels.quoted(self.fit.model.label_of(j));
        let mut names: Vec<_> = flagged.map(name).collect();
        names.dedup();
        if names.len() > LISTED {
            names[LISTED - 1] = format!("{} more", names.len() - LISTED + 1);
            names.truncate(LISTED);
        }
        let last = names.pop()?;
        Some(if names.is_empty() { last } else { format!("{} and {last}", names.join(", ")) })
    }

    fn categories(&mut self) {
        for category in self.fit.model.empty_categories() {
            let words = format!(
                "no row is in the category {}, so the prior alone says how rare it is. Drop that \
                 level, unless it could have occurred",
                self.labels.quoted(Label::Category(category))
            );
            self.warn("empty_category", words);
        }
    }

    fn coefficients(&mut self) -> Result<()> {
        let Some(stated) = &self.prior.default_but_for else { return Ok(()) };
        let found = self.fit.prior_pull(self.prior, self.options)?;
        let flagged = |flags: &[bool]| {
            self.columns((0..flags.len()).filter(|&j| flags[j] && !stated.contains(&j)))
        };
        let (pulled, aliased) = (flagged(&found.pulled), flagged(&found.aliased));
        // The pull of a prior that the user chose is meant, and moves the other coefficients too.
        if let Some(columns) =
            pulled.filter(|_| !stated.iter().any(|&j| found.pulled.get(j) == Some(&true)))
        {
            let argument = self.labels.quoted(Label::PriorArgument);
            let words = format!(
                "the default prior pulls {columns} far from what the data say. Look for separation, \
                 a very steep effect or an outlying predictor, and give {argument}"
            );
            self.warn("prior_pull", words);
        }
        if let Some(columns) = aliased {
            let words = format!(
                "the earlier columns span {columns}, so the data cannot tell their effects apart, and \
                 only the prior does. If that is a power of a large number, centre it first"
            );
            self.note("aliased", words);
        }
        Ok(())
    }
}

impl Fit {
    /// Checks the draws against the prior that they were drawn under: the pull of a default prior,
    /// the bounds on each scale, and group terms that the data cannot inform.
    pub fn cautions(
        &self,
        prior: &Prior,
        labels: &Labels,
        options: &Options,
    ) -> Result<Vec<Caution>> {
        self.check_response()?;
        prior.check_suits(&self.model)?;
        let mut review = Review { fit: self, prior, labels, options, found: Vec::new() };
        review.coefficients()?;
        review.categories();
        review.design()?;
        review.bounds()?;
        Ok(review.found)
    }
}
